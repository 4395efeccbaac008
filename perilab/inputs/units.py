"""The names of units. perilab computes without units, and knows these only to give advice."""

import math
import re
from collections.abc import Collection

_PREFIXES = {"T": 1e12, "G": 1e9, "M": 1e6, "k": 1e3, "c": 1e-2, "m": 1e-3, "n": 1e-9, "p": 1e-12}
_PREFIXES |= dict.fromkeys("uµμ", 1e-6) | {"": 1.0}  # the micro sign and the Greek mu
_PREFIXED = dict.fromkeys(("m", "s", "Pa", "N", "J", "W", "Hz", "V"), 1.0) | {"g": 1e-3}
_POUND_FORCE = 4.4482216152605
_PSI = _POUND_FORCE / 0.0254**2
_NAMED = {
    "meter meters metre metres sec second seconds pascal newton newtons volt volts rad": 1.0,
    "micron microns": 1e-6,
    "in inch inches": 0.0254,
    "ft feet": 0.3048,
    "min minutes": 60.0,
    "bar": 1e5,
    "psi": _PSI,
    "ksi": 1e3 * _PSI,
    "Msi": 1e6 * _PSI,
    "lbf": _POUND_FORCE,
    "deg degrees °": math.pi / 180,
}
_UNITS = {
    prefix + name: factor * size
    for prefix, factor in _PREFIXES.items()
    for name, size in _PREFIXED.items()
} | {name: size for names, size in _NAMED.items() for name in names.split()}


def find_unit(word: str) -> float | None:
    """The size in SI of the unit `word`. Case is free in a longer name: Gpa, but not Mm."""
    if word in _UNITS:
        return _UNITS[word]
    if len(word) < 3 and word.lower() not in ("kg", "kn", "pa", "hz"):
        return None
    # Larger prefixes come first, so that mpa is MPa.
    return next((size for name, size in _UNITS.items() if name.lower() == word.lower()), None)


_FACTOR = re.compile(r"\s*([*/]?)\s*(°|[^\W\d]+)(?:(?:\^|\*\*)?((?<=[*^])-)?(\d(?:\.\d)?))?")
_RAISED = str.maketrans({"¹": "1", "²": "2", "³": "3", "⁴": "4", "⁻": "^-"})


def unit_size(text: str, names: Collection[str]) -> float | None:
    """The size in SI of the units that start `text`, such as 1000 for g/cm^3, if that is sure.

    The units end before one of `names`, which have another meaning.
    """
    text = text.translate(_RAISED)
    size = 1.0
    position = 0
    while (factor := _FACTOR.match(text, position)) and (not position or factor[2] not in names):
        operator, word, sign, power = factor.groups()
        if not (unit := find_unit(word)):
            return None
        exponent = float((sign or "") + (power or "1"))
        size *= unit**-exponent if operator == "/" else unit**exponent
        position = factor.end()
    unread = re.match(r"\s*(?:\^|\*\*|/\s*\()|-?\d", text[position:])
    return None if unread or not position else size


def scaled_text(number: str, size: float) -> str:
    """`number` times `size`, in the digits that were typed where it can be: 200e9."""
    power = round(math.log10(size))
    if not math.isclose(size, 10.0**power):
        return f"{float(number) * size:.6g}".replace("e+", "e")
    digits, _, exponent = number.lower().partition("e")
    power += int(exponent or 0)
    return f"{digits}e{power}" if power else digits
