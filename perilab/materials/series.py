"""Derivatives of a law with respect to eta, by running it on truncated power series."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from perilab.inputs.checks import Array


class Series(NDArrayOperatorsMixin):
    """c[0] + c[1] d + c[2] d^2 + ..., on which numpy's elementary functions act exactly."""

    def __init__(self, c: list[Any]) -> None:
        self.c = c

    def _terms(self, value: Any) -> list[Any]:
        return value.c if isinstance(value, Series) else [value] + [0.0] * (len(self.c) - 1)

    def __array__(self, *args: Any, **kwargs: Any) -> Array:
        raise TypeError("a power series is not an array")

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        condition, (yes, no) = self._terms(args[0])[0], map(self._terms, args[1:])
        return Series([np.where(condition, a, b) for a, b in zip(yes, no, strict=True)])

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **kwargs: Any) -> Any:
        if method != "__call__" or kwargs:
            return NotImplemented
        name, x, y = ufunc.__name__, inputs[0], inputs[-1]
        a, b = self._terms(x), self._terms(y)
        if name in _PIECEWISE_CONSTANT:
            return ufunc(*(self._terms(value)[0] for value in inputs))
        if name in ("add", "subtract"):
            return Series([ufunc(p, q) for p, q in zip(a, b, strict=True)])
        if name in ("multiply", "divide") and not isinstance(y, Series):
            return Series([ufunc(p, y) for p in a])
        if name == "multiply":
            if not isinstance(x, Series):
                return Series([x * q for q in b])
            return Series([sum(a[j] * b[n - j] for j in range(n + 1)) for n in range(len(a))])
        if name == "divide":
            c: list[Any] = []
            for n in range(len(a)):
                c.append((a[n] - sum(c[j] * b[n - j] for j in range(n))) / b[0])
            return Series(c)
        if name in _IDENTITIES:
            return _IDENTITIES[name](*inputs)
        if name in _SLOPES:
            return self._chain(ufunc(a[0]), _SLOPES[name])
        return NotImplemented

    def _chain(self, value: Array, slope: Callable[[Any], Any]) -> Series:
        """g(self) from g at the constant term and g', which is needed one degree lower."""
        if len(self.c) == 1:
            return Series([value])
        derivative = Series([n * c for n, c in enumerate(self.c) if n])
        rate = slope(Series(self.c[:-1])) * derivative
        return Series([value, *(c / (n + 1) for n, c in enumerate(rate.c))])


def _power(x: Any, p: Any) -> Any:
    if isinstance(p, Series):
        return np.exp(p * np.log(x))
    if np.ndim(p) == 0 and p == 0:
        return 1.0
    return x._chain(np.power(x.c[0], p), lambda z: p * _power(z, p - 1.0))


_PIECEWISE_CONSTANT = {
    *("sign", "floor", "ceil", "rint", "heaviside", "logical_and", "logical_or", "logical_not"),
    *("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"),
}
_IDENTITIES: dict[str, Callable[..., Any]] = {
    "negative": lambda x: x * -1.0,
    "positive": lambda x: x,
    "absolute": lambda x: x * np.sign(x),
    "square": lambda x: x * x,
    "sqrt": lambda x: _power(x, 0.5),
    "power": _power,
    # At a kink both sides count half.
    "maximum": lambda x, y: np.where(x == y, (x + y) / 2, np.where(x > y, x, y)),
    "minimum": lambda x, y: -np.maximum(-x, -y),
}
_SLOPES: dict[str, Callable[[Any], Any]] = {
    "exp": np.exp,
    "expm1": np.exp,
    "log": lambda x: 1 / x,
    "log1p": lambda x: 1 / (1 + x),
    "sin": np.cos,
    "cos": lambda x: -np.sin(x),
    "tan": lambda x: 1 + np.square(np.tan(x)),
    "sinh": np.cosh,
    "cosh": np.sinh,
    "tanh": lambda x: 1 - np.square(np.tanh(x)),
    "arctan": lambda x: 1 / (1 + x * x),
    "arcsinh": lambda x: (1 + x * x) ** -0.5,
    "erf": lambda x: 2 / math.sqrt(math.pi) * np.exp(-x * x),
}


def taylor_coefficients(f: Callable[..., Any], xi: Array, eta: Any, degree: int) -> list[Array]:
    """The coefficients of f(xi, eta + d) in powers of d, up to `degree`."""
    seed = Series([eta, 1.0, *[0.0] * degree][: degree + 1])
    shape = np.broadcast(xi, eta).shape
    with np.errstate(all="ignore"):
        try:
            terms = seed._terms(f(xi, seed))
        except (TypeError, AttributeError, ValueError):
            terms = _fitted(f, *np.broadcast_arrays(xi, eta), degree)
    return [np.broadcast_to(np.asarray(term, float), shape) for term in terms]


def _fitted(f: Callable[..., Any], xi: Array, eta: Array, degree: int) -> list[Array]:
    """For laws that take only real arrays: interpolate on an interval that shrinks to fit."""
    nodes = np.polynomial.chebyshev.chebpts1(degree + 10)
    to_powers = np.linalg.inv(np.vander(nodes, increasing=True))
    radius = np.abs(xi) / 8
    for attempt in range(9):
        values = np.array([f(xi, eta + s * radius) for s in nodes])
        powers = np.tensordot(to_powers, values, 1)
        rough = ~(np.abs(powers[-2:]).max(0) <= 2.0**degree * 1e-10 * np.abs(values).max(0))
        if attempt == 8 or not rough.any():
            break
        radius = np.where(rough, radius / 6, radius)
    return [powers[n] / radius**n for n in range(degree + 1)]
