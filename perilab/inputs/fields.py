"""A number, a formula, a profile or a function, behind one checked call."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from perilab.inputs.checks import Array, finite, is_number, show
from perilab.inputs.formula import Formula
from perilab.inputs.profile import Profile

FieldLike: TypeAlias = float | str | Callable[..., Any]


class Field:
    """The user's `value` as a function of `variables`, with errors that carry its `name`."""

    def __init__(self, name: str, value: FieldLike, *variables: str) -> None:
        self.name, self.variables = name, variables
        if isinstance(value, Formula):
            value = value.text
        self._value: Any = value
        self._order = list(range(len(variables)))  # the variables that the value takes
        if isinstance(value, str) and value.lower().endswith((".csv", ".tsv", ".txt", ".dat")):
            raise ValueError(f"{name} = {show(value)} names a file; pass read_profile(...) of it.")
        if isinstance(value, str):
            self._value = Formula(value, variables, name)
            self.used = set(self._value.used)
        elif is_number(value):
            self._value, self.used = finite(name, value), set()
        elif callable(value):
            if isinstance(value, Profile):
                self._order = [0]
            else:
                self._order = self._by_name(value) or self._order[: self._arity(value)]
            self.used = {variables[i] for i in self._order}
        else:
            raise ValueError(
                f"{name} must be a number, a formula or a function of {', '.join(variables)}, "
                f"got {show(value)}. For a table use Profile(x, values) or read_profile(path)."
            )
        self.steady = "t" not in self.used
        self.zero = not self.used and not self(*[0.0] * len(variables))

    def _by_name(self, function: Callable[..., Any]) -> list[int] | None:
        """Arguments that are all named as variables mean those, as in `lambda t: ...`."""
        try:
            parameters = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            return None
        names = ["t" if each.name == "time" else each.name for each in parameters]
        everything = set(self.variables)
        if not names or set(names) not in (everything, everything - {"t"}, everything & {"t"}):
            return None
        plain = all(each.kind <= each.POSITIONAL_OR_KEYWORD for each in parameters)
        return [self.variables.index(name) for name in names] if plain else None

    def _arity(self, function: Callable[..., Any]) -> int:
        """How many variables `function` takes: all of them, or all but a final t."""
        count = len(self.variables)
        counts = [count, count - 1] if count > 1 and self.variables[-1] == "t" else [count]
        try:
            signature = None if isinstance(function, np.ufunc) else inspect.signature(function)
        except (TypeError, ValueError):
            return count
        if signature and len(counts) == 2:
            # An optional last argument is not the time unless it says so: `lambda x, k=k: ...`.
            for last in list(signature.parameters.values())[count - 1 : count]:
                if last.default is not last.empty and last.name not in ("t", "time"):
                    counts.reverse()
        for count in counts:
            try:
                if signature.bind(*range(count)) if signature else function.nin == count:  # type: ignore[attr-defined]
                    return count
            except TypeError:
                continue
        raise ValueError(f"{self.name} must be a function of ({', '.join(self.variables)}).")

    def raw(self, *arguments: Any) -> Any:
        """The value as the user's function returns it, unchecked."""
        if not callable(self._value):
            return self._value
        return self._value(*(arguments[i] for i in self._order))

    def _at_point(self, *arguments: float) -> Any:
        """A law of xi is probed on every scale, where `math` raises and numpy would give NaN."""
        try:
            return self.raw(*arguments)
        except (ArithmeticError, ValueError) as error:
            outside = str(error).startswith(("math domain", "expected a"))
            if self.variables[0] == "xi" and (outside or isinstance(error, ArithmeticError)):
                return np.nan
            raise

    def unchecked(self, *arguments: Any) -> Array:
        """The values in the arguments' shape, finite or not."""
        arguments = tuple(map(_read_only, arguments))
        shape = np.broadcast(*arguments).shape
        with np.errstate(all="ignore"):
            try:
                result = self.raw(*arguments)
            except (TypeError, ValueError):
                if isinstance(self._value, Profile):
                    raise
                # Written for one point at a time: math.exp, `if x < 0`, `x -= 1`.
                result = np.vectorize(self._at_point, otypes=[float])(*arguments)
        values = np.asarray(result)
        if values.dtype.kind not in "biuf":
            kind = "complex ones" if values.dtype.kind == "c" else show(result)
            raise ValueError(f"{self.name} must give real numbers, got {kind}.")
        if values.shape == shape:
            return values.astype(float, copy=False)
        # One value for each value of one argument is fine; any other shape is a mistake.
        if values.shape not in [(), *map(np.shape, arguments)]:
            raise ValueError(
                f"{self.name} returned shape {values.shape} for points of shape {shape}; "
                "return one value for each point."
            )
        return np.broadcast_to(values.astype(float), shape)

    def __call__(self, *arguments: Any) -> Array:
        values = self.unchecked(*arguments)
        if not np.isfinite(values).all():
            index = np.flatnonzero(~np.isfinite(values))[0]
            place = ", ".join(
                f"{variable} = {np.broadcast_to(argument, values.shape).flat[index]:g}"
                for variable, argument in zip(self.variables, arguments, strict=True)
            )
            raise ValueError(f"{self.name} is {values.flat[index]} at {place}; it must be finite.")
        return values


def _read_only(argument: Any) -> Any:
    """A view that keeps a user's function from changing the grid in place."""
    if not isinstance(argument, np.ndarray):
        return argument
    view = argument.view()
    view.flags.writeable = False
    return view
