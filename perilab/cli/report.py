"""The report: the comparison with the paper and the executed lessons in one HTML file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from pygments.formatters import HtmlFormatter

from perilab._version import __version__
from perilab.cli.execute import Outcome
from perilab.cli.markup import markdown, typeset

_POLICY = "default-src data: 'unsafe-inline'"  # whatever an output holds, nothing is fetched


def render(tables: Mapping[str, str], outcomes: Sequence[Outcome]) -> str:
    """The whole page; `tables` maps a title to an HTML table."""
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    failed = sum(bool(outcome.cause) for outcome in outcomes)
    contents = "".join(f'<a href="#{o.name}">{escape(o.name)} {_badge(o)}</a>' for o in outcomes)
    comparison = "".join(
        f'<h2>{escape(title)}</h2><div class="output">{table}</div>'
        for title, table in tables.items()
    )
    body = "".join(map(_lesson, outcomes))
    for outcome in outcomes:
        body = body.replace(f'<a href="{outcome.name}.ipynb">', f'<a href="#{outcome.name}">')
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>perilab report</title>
<style>{HtmlFormatter(style="friendly").get_style_defs(".highlight")}{style}</style></head>
<body><nav><b>perilab {__version__}</b>
<p>{len(outcomes) - failed} of {len(outcomes)} lessons pass</p>
<a href="#comparison">Comparison with the paper</a>{contents}</nav>
<main><section id="comparison"><h1>Comparison with the paper</h1>{typeset(comparison)}</section>
{body}</main></body></html>
"""


def _badge(outcome: Outcome) -> str:
    verdict = "fail" if outcome.cause else "pass"
    return f'<span class="badge {verdict}">{verdict}</span>'


def _lesson(outcome: Outcome) -> str:
    name = escape(outcome.name)
    parts = [
        f'<section id="{name}"><header><a download href="{name}.ipynb">{name}.ipynb</a>'
        f"<span>{outcome.seconds:.1f} s {_badge(outcome)}</span></header>"
    ]
    if outcome.cause:
        parts.append(_plain(outcome.cause, "error"))
    for cell in outcome.notebook.cells:
        if "papermill-error-cell-tag" in cell.metadata.get("tags", ()):
            continue
        if cell.cell_type == "markdown":
            parts.append(markdown(cell.source))
        elif cell.cell_type == "code":
            parts.append(markdown(f"`````python\n{cell.source}\n`````"))
            parts += [f'<div class="output">{_output(output)}</div>' for output in cell.outputs]
    return "\n".join([*parts, "</section>"])


def _output(output: Any) -> str:
    if output.output_type == "stream":
        return _plain(output.text)
    if output.output_type == "error":
        return _plain("\n".join(output.traceback), "error")
    data = output.data
    html = ""
    if kind := next((k for k in ("image/png", "image/jpeg", "image/gif") if k in data), None):
        source = f"data:{kind};base64,{data[kind].strip()}"
        html = f'<img class="picture" alt="figure" src="{source}">'
    if "text/html" in data:  # a panel has both: its picture, then its tables and notes
        html += typeset(data["text/html"])
    if html or "application/vnd.jupyter.widget-view+json" in data:
        return html
    text = data.get("text/markdown") or data.get("text/latex")
    return data.get("image/svg+xml") or (markdown(text) if text else _plain(data.get("text/plain")))


def _plain(text: str | None, kind: str = "text") -> str:
    """Terminal text without its colours and the overwritten states of progress bars."""
    text = re.sub(r"\x1b\[[0-9;]*[A-Za-z]|[^\r\n]*\r(?!\n)", "", text or "")
    return f'<pre class="{kind}">{escape(text)}</pre>' if text.strip() else ""
