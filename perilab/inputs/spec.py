"""Immutable descriptions of a problem, and their forms as plain data and as Python source."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np

from perilab.inputs.formula import Formula
from perilab.inputs.profile import Profile


class Spec:
    """Base of materials, bodies, rules and schemes: a frozen dataclass of its own arguments."""

    registry: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("perilab."):
            Spec.registry[cls.__name__] = cls

    def _check(self, check: Callable[..., Any], *names: str) -> None:
        """Pass the named arguments through `check(name, value)` and keep what it returns."""
        for name in names:
            self._keep(**{name: check(name, getattr(self, name))})

    def _check_given(self, check: Callable[..., Any], *names: str) -> None:
        self._check(check, *(name for name in names if getattr(self, name) is not None))

    def _keep(self, **values: Any) -> None:
        self.__dict__.update(values)

    def _arguments(self, defaults: bool) -> Iterator[tuple[str, Any]]:
        fields = dataclasses.fields(self) if dataclasses.is_dataclass(self) else ()
        for field in fields:
            value = getattr(self, field.name)
            if defaults or isinstance(value, np.ndarray) or value != field.default:
                yield field.name, value

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments(False))
        return f"{type(self).__name__}({arguments})"


def describe(value: Any) -> Any:
    """`value` as strict JSON data. A Python function leaves only its name."""
    if isinstance(value, Spec):
        arguments = {name: describe(item) for name, item in value._arguments(True)}
        return {"type": type(value).__name__, **arguments}
    if isinstance(value, Profile):
        table = {"x": value.x.tolist(), "values": value.values.tolist()}
        return {"type": "Profile", **table, "name": value.name, "outside": value.outside}
    if isinstance(value, Formula):
        return value.text
    if callable(value):
        return {"type": "function", "name": getattr(value, "__name__", type(value).__name__)}
    if isinstance(value, dict):
        return {name: describe(item) for name, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [describe(item) for item in value]
    if isinstance(value, float) and math.isinf(value):
        return None
    return value.item() if isinstance(value, np.generic) else value


def _class_of(data: dict[str, Any]) -> Any:
    known = {**Spec.registry, "Profile": Profile}
    if data["type"] not in known:
        name = data.get("name", data["type"])
        raise ValueError(
            f"This run uses the Python object {name!r}, which cannot be stored as text. "
            "Give it as a formula instead."
        )
    return known[data["type"]]


def rebuild(data: Any) -> Any:
    """The inverse of `describe`."""
    if isinstance(data, dict):
        kind = _class_of(data)
        return kind(**{name: rebuild(item) for name, item in data.items() if name != "type"})
    return tuple(map(rebuild, data)) if isinstance(data, list) else data


def source(value: Any, names: set[str]) -> str:
    """A Python expression for a rebuilt `value`; the classes it uses are added to `names`."""
    if isinstance(value, tuple):
        return f"({', '.join(source(item, names) for item in value)}{',' * (len(value) == 1)})"
    if isinstance(value, Spec):
        arguments = [f"{name}={source(item, names)}" for name, item in value._arguments(False)]
    elif isinstance(value, Profile):
        arguments = [f"{name}={item!r}" for name, item in describe(value).items() if name != "type"]
    else:
        return repr(value)
    names.add(type(value).__name__)
    return f"{type(value).__name__}({', '.join(arguments)})"
