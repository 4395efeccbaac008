"""Tables and numbers as people read them."""

from __future__ import annotations

import html
import math
import re
from typing import TYPE_CHECKING, Any

from perilab.inputs.checks import is_number

if TYPE_CHECKING:
    import pandas

HEADINGS = {
    "dt": "τ",
    "length": "l / L",
    "computed_l2": "computed L²",
    "published_l2": "published L²",
}
VERDICTS = {"matches": "good", "within 10%": "near", "does not match": "bad"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def typeset(text: str) -> str:
    """Numbers such as 1.5e-03 in our own text, as 1.5×10⁻³."""
    return re.sub(r"(?<=\d)e([+-]\d+)", lambda found: "×" + power_of_ten(int(found[1])), text)


def _cell(column: str, value: Any) -> str:
    if not is_number(value):
        return "" if value is None else str(value)
    if math.isnan(value):
        return ""
    if column == "difference":
        return f"{round(100 * value, 2) + 0.0:+.2f}%"
    if column in ("order", "slope"):
        return f"{round(value, 2) + 0.0:.2f}"
    if column.startswith(("computed", "published", "error")):
        return f"{value:.4e}"
    return f"{value:,}" if isinstance(value, int) else f"{value:.4g}"


def formatted(table: pandas.DataFrame) -> pandas.DataFrame:
    """The table with every cell as text."""
    return table.assign(**{name: [_cell(name, x) for x in table[name].tolist()] for name in table})


def _superscript(exponent: re.Match[str]) -> str:
    return f"×10<sup>{int(exponent[1])}</sup>" if int(exponent[1]) else ""


def html_table(table: pandas.DataFrame) -> str:
    if "reason" in table and not any(table["reason"]):
        table = table.drop(columns="reason")
    numeric = {name: table[name].dtype.kind in "iuf" for name in table}
    columns = [table[name].tolist() for name in table]

    def cell(tag: str, name: str, text: str) -> str:
        kind = "number" if numeric[name] else VERDICTS.get(text, "") if name == "verdict" else ""
        if numeric[name] and tag == "td":
            text = re.sub(r"e([+-]\d+)", _superscript, text).replace("-", "−")
        else:
            text = html.escape(text)
        return f'<{tag} class="{kind}">{text}</{tag}>'

    head = "".join(cell("th", name, HEADINGS.get(name, name)) for name in table)
    body = "".join(
        "<tr>"
        + "".join(cell("td", n, _cell(n, x)) for n, x in zip(table, row, strict=True))
        + "</tr>"
        for row in zip(*columns, strict=True)
    )
    return (
        f'<table class="perilab-table"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    )
