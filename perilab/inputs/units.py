"""The names of units. perilab computes without units, and knows these only to give advice."""

from typing import NamedTuple


class Unit(NamedTuple):
    size: float  # in the SI unit of the same quantity
    si: str


_PREFIXES = {"T": 1e12, "G": 1e9, "M": 1e6, "k": 1e3, "c": 1e-2, "m": 1e-3, "n": 1e-9, "p": 1e-12}
_PREFIXES |= dict.fromkeys("uµμ", 1e-6) | {"": 1.0}  # the micro sign and the Greek mu
_PREFIXED = {name: Unit(1.0, name) for name in ("m", "s", "Pa", "N", "J", "W", "Hz", "V")}
_PREFIXED["g"] = Unit(1e-3, "kg")
_POUND_FORCE = 4.4482216152605
_PSI = _POUND_FORCE / 0.0254**2
_NAMED = {
    Unit(1.0, "m"): "meter meters metre metres",
    Unit(1e-6, "m"): "micron microns",
    Unit(0.0254, "m"): "in inch inches",
    Unit(0.3048, "m"): "ft feet",
    Unit(1.0, "s"): "sec second seconds",
    Unit(60.0, "s"): "min minutes",
    Unit(1.0, "Pa"): "pascal",
    Unit(1e5, "Pa"): "bar",
    Unit(_PSI, "Pa"): "psi",
    Unit(1e3 * _PSI, "Pa"): "ksi",
    Unit(1e6 * _PSI, "Pa"): "Msi",
    Unit(1.0, "N"): "newton newtons",
    Unit(_POUND_FORCE, "N"): "lbf",
    Unit(1.0, "V"): "volt volts",
    Unit(1.0, "rad"): "rad",
    Unit(0.017453292519943295, "rad"): "deg degrees °",
}
_UNITS = {
    prefix + name: Unit(factor * unit.size, unit.si)
    for prefix, factor in _PREFIXES.items()
    for name, unit in _PREFIXED.items()
} | {name: unit for unit, names in _NAMED.items() for name in names.split()}


def find_unit(word: str) -> Unit | None:
    """The unit called `word`. Case is free in a name that is long enough: Gpa, but not Mm."""
    if word in _UNITS:
        return _UNITS[word]
    if len(word) < 3 and word.lower() not in ("kg", "kn", "pa", "hz"):
        return None
    # Larger prefixes come first, so that mpa is MPa.
    return next((unit for name, unit in _UNITS.items() if name.lower() == word.lower()), None)
