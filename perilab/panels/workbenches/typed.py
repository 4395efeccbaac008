"""Numbers as they are typed into a form."""

from __future__ import annotations

from typing import Any

from perilab.inputs.formula import Formula


def number(name: str, text: str, optional: bool = False) -> Any:
    """A typed number, which may be a formula such as 2*pi."""
    return None if optional and not text.strip() else float(Formula(text, (), name)())


def typed(value: float) -> str:
    """A short text that `number` reads as exactly `value`."""
    short = f"{value:g}"
    return short if float(short) == value else repr(float(value))
