"""A table's cells as LaTeX that pdflatex compiles with no package."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Any

import numpy as np

from perilab.inputs.checks import is_number

_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_MATHS = {
    **_GREEK,
    **{letter: _GREEK[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"},
    **{"µ": "mu", "ε": "varepsilon", "ς": "varsigma", "φ": "varphi", "ϕ": "phi", "ϵ": "epsilon"},
    **{"×": "times", "⋅": "cdot", "∙": "cdot", "∗": "ast", "√": "surd", "∞": "infty"},
    **{"≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "∼": "sim", "∝": "propto", "∈": "in"},
    **{"∂": "partial", "∇": "nabla", "∫": "int", "∑": "sum", "‖": "|", "ℓ": "ell"},
}
_LATEX = str.maketrans(
    {
        **{mark: "\\" + mark for mark in "&%$#_{}"},
        **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
        **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " ", "\r": " "},
        **{"[": "{[}", "*": "{*}", "−": "$-$", "°": r"$^\circ$", "′": "$'$"},
        **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
        **{mark: f"$\\{name}$" for mark, name in _MATHS.items()},
    }
)
_SCRIPTS = re.compile("([⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿ]+)|[₀-₎]+")


def _script(match: re.Match[str]) -> str:
    plain = unicodedata.normalize("NFKC", match[0]).replace("−", "-")
    return f"${'^' if match[1] else '_'}{{{plain}}}$"


def cell(value: Any) -> str:
    """A number typeset, or anything else as the text that it is."""
    if not is_number(value):
        missing = value is None or type(value).__name__ in ("NAType", "NaTType")
        text = "" if missing else unicodedata.normalize("NFC", str(value))
        return _SCRIPTS.sub(_script, text.translate(_LATEX))
    if not math.isfinite(value):
        return "" if math.isnan(value) else "$" + "-" * int(value < 0) + r"\infty$"
    if isinstance(value, int | np.integer):
        return f"${value}$"
    if value == 0 or 1e-2 <= abs(value) < 99_999.5:
        return f"${float(value):z.5g}$"
    digits, power = f"{value:.4e}".split("e")
    return rf"${digits} \times 10^{{{int(power)}}}$"
