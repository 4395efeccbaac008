"""Tables and numbers as people read them."""

from __future__ import annotations

import html
import math
import re
import textwrap
from string import ascii_lowercase
from typing import TYPE_CHECKING, Any

from perilab.inputs.checks import is_number

if TYPE_CHECKING:
    import pandas

HEADINGS = {
    "dt": "τ",
    "length": "l / L",
    "computed_l2": "computed L²",
    "published_l2": "published L²",
    "computed_at_E1": "run at E = 1",
    "most_squared": "no root: at most",
    "least_rooted": "root: at least",
}
EXPLAINING = ("computed_at_E1", "most_squared", "least_rooted")
VERDICTS = {"matches": "good", "within 10%": "near", "does not match": "bad"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def typeset(text: str) -> str:
    """Numbers such as 1.5e-03 in our own text, as 1.5×10⁻³."""
    text = re.sub(r"(?<=\d)e\+00\b", "", text)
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
    if column.startswith(("most_", "least_")):
        return f"{value:.2e}"
    return f"{value:,}" if isinstance(value, int) else f"{value:.4g}"


def formatted(table: pandas.DataFrame) -> pandas.DataFrame:
    """The table with every cell as text."""
    return table.assign(**{name: [_cell(name, x) for x in table[name].tolist()] for name in table})


def _reasons(table: pandas.DataFrame) -> list[str]:
    return table["reason"].tolist() if "reason" in table else [""] * len(table)


def _marks(reasons: list[str]) -> dict[str, str]:
    """A letter for each different reason."""
    return dict(zip(dict.fromkeys(filter(None, reasons)), ascii_lowercase, strict=False))


def _sentence(reason: str) -> str:
    return f"{reason[0].upper()}{reason[1:]}."


def text_table(table: pandas.DataFrame) -> str:
    """The table for a terminal, with a `reason` column as notes below it."""
    reasons = _reasons(table)
    marks = _marks(reasons)
    cells = formatted(table.drop(columns="reason", errors="ignore"))
    if marks:
        cells["note"] = [why and f"({marks[why]})" for why in reasons]
    # A terminal keeps the names that Python uses, but for those that a note speaks of.
    cells = cells.rename(columns={name: HEADINGS[name] for name in EXPLAINING})
    notes = [textwrap.fill(f"({mark}) {_sentence(why)}", 100) for why, mark in marks.items()]
    return "\n".join([cells.to_string(index=False), *notes])


def _superscript(exponent: re.Match[str]) -> str:
    return f"×10<sup>{int(exponent[1])}</sup>" if int(exponent[1]) else ""


def html_table(table: pandas.DataFrame) -> str:
    """A `reason` column becomes notes below the table, which then fits a narrow page."""
    reasons = _reasons(table)
    table = table.drop(columns="reason", errors="ignore")
    marks = _marks(reasons)

    numeric = {name: table[name].dtype.kind in "iuf" for name in table}

    def cell(tag: str, name: str, text: str, reason: str = "") -> str:
        kind, text = "number" * numeric[name], html.escape(text)
        if kind and tag == "td":
            text = re.sub(r"e([+-]\d+)", _superscript, text).replace("-", "−")
        if name == "verdict":
            kind, text = VERDICTS.get(text, ""), text + (reason and f" <sup>{marks[reason]}</sup>")
        return f'<{tag} class="{kind}">{text}</{tag}>'

    head = "".join(cell("th", name, HEADINGS.get(name, name)) for name in table)
    columns = [
        [
            cell("td", name, _cell(name, x), why)
            for x, why in zip(table[name].tolist(), reasons, strict=True)
        ]
        for name in table
    ]
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    notes = "".join(
        f'<p class="perilab-reason"><sup>{mark}</sup> {html.escape(_sentence(why))}</p>'
        for why, mark in marks.items()
    )
    rows = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return f'<table class="perilab-table">{rows}</table>{notes}'
