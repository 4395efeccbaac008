"""The report, which is the course's book: contents, the paper's tables and lessons in one file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

from pygments.formatters import HtmlFormatter

from perilab._version import __version__
from perilab.cli import chapter
from perilab.cli.execute import Outcome
from perilab.cli.markup import markdown, typeset

_POLICY = "default-src data: 'unsafe-inline'"  # whatever an output holds, nothing is fetched
_COMPARISON = "Comparison with the paper"
_PREFACE = """<p>A course in peridynamics and its numerical methods, after Coclite, Fanizzi, Lopez,
Maddalena and Pellegrino, <i>Numerical Methods for the Nonlocal Wave Equation of the
Peridynamics</i>. Each picture is the output of the code beside it. To change that code, move the
sliders and have your answers checked, install perilab and run <code>perilab lab</code>.</p>"""


def render(tables: Mapping[str, str], outcomes: Sequence[Outcome]) -> str:
    """The whole page; `tables` maps a title to an HTML table."""
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    passed = sum(not outcome.cause for outcome in outcomes)
    tally = f"{passed} of {len(outcomes)} lessons pass"
    links = "".join(map(_link, outcomes))
    entries = "".join(f"<li>{_link(o)}{markdown(chapter.question(o.notebook))}" for o in outcomes)
    to_comparison = f'<a href="#comparison"><span class="number"></span>{_COMPARISON}</a>'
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
<body><nav><a href="#contents"><b>perilab {__version__}</b></a>
<p>{tally}</p>{to_comparison}{links}</nav>
<main><section id="contents"><h1>The nonlocal wave equation</h1>
<p class="edition">perilab {__version__} &middot; {tally}</p>{_PREFACE}
<h2>Contents</h2><ul><li>{to_comparison}<p>Do its tables come out again?</p>{entries}</ul></section>
<section id="comparison"><h1>{_COMPARISON}</h1>{typeset(comparison)}</section>
{body}</main><a class="back" href="#contents">Contents</a></body></html>
"""


def _badge(outcome: Outcome) -> str:
    verdict = "fail" if outcome.cause else "pass"
    return f'<span class="badge {verdict}">{verdict}</span>'


def _link(outcome: Outcome) -> str:
    """The lesson's number and title. Only a failure gets a badge here."""
    number = int(outcome.name.partition("_")[0])
    title = typeset(escape(chapter.title(outcome.notebook) or outcome.name))
    badge = _badge(outcome) if outcome.cause else ""
    return (
        f'<a href="#{escape(outcome.name)}"><span class="number">{number}</span>'
        f"<span>{title} {badge}</span></a>"
    )


def _lesson(outcome: Outcome) -> str:
    name = escape(outcome.name)
    return (
        f'<section id="{name}"><header><a download href="{name}.ipynb">{name}.ipynb</a>'
        f"<span>{outcome.seconds:.1f} s {_badge(outcome)}</span></header>\n"
        f"{chapter.plain(outcome.cause, 'error')}{chapter.render(outcome.notebook)}</section>"
    )
