"""Derivatives of a law with respect to eta, by running it on truncated power series."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.polynomial import chebyshev

from perilab.inputs.checks import Array


class Series(NDArrayOperatorsMixin):
    """c[0] + c[1] d + c[2] d^2 + ..., on which numpy's elementary functions act exactly.

    At a kink it takes the side of small d > 0, and counts that in `kinks`.
    """

    kinks = 0

    def __init__(self, c: list[Any]) -> None:
        self.c = c

    def terms_of(self, value: Any) -> list[Any]:
        """The coefficients of a series, or of a constant as a series of this one's degree."""
        return value.c if isinstance(value, Series) else [value] + [0.0] * (len(self.c) - 1)

    def __array__(self, *args: Any, **kwargs: Any) -> Array:
        raise TypeError("a power series is not an array")

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where or len(args) != 3:
            return NotImplemented
        condition = self.terms_of(args[0])[0]
        yes = self.terms_of(args[1])
        no = self.terms_of(args[2])
        return Series([np.where(condition, a, b) for a, b in zip(yes, no, strict=True)])

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **kwargs: Any) -> Any:
        if method != "__call__" or kwargs:
            return NotImplemented
        name = ufunc.__name__
        x = inputs[0]
        y = inputs[-1]
        a = self.terms_of(x)
        b = self.terms_of(y)
        if name in ("sign", "heaviside") and x is self:
            return ufunc(_leading(a), *inputs[1:])
        if name in _COMPARISONS:
            return ufunc(_leading([p - q for p, q in zip(a, b, strict=True)]), 0)
        if name in _PIECEWISE_CONSTANT:
            return ufunc(*(self.terms_of(value)[0] for value in inputs))
        if name in ("add", "subtract"):
            return Series([ufunc(p, q) for p, q in zip(a, b, strict=True)])
        if name in ("multiply", "divide") and not isinstance(y, Series):
            return Series([ufunc(p, y) for p in a])
        if name == "multiply":
            if not isinstance(x, Series):
                return Series([x * q for q in b])
            return _product(a, b)
        if name == "divide":
            return _quotient(a, b)
        if name in _IDENTITIES:
            return _IDENTITIES[name](*inputs)
        if name in _SLOPES:
            return self.chain(ufunc(a[0]), _SLOPES[name])
        return NotImplemented

    def chain(self, value: Array, slope: Callable[[Any], Any]) -> Series:
        """g(self) = g(c[0]) + the integral of g'(self) self' over d, from g(c[0]) and g'."""
        if len(self.c) == 1:
            return Series([value])
        derivative = Series([n * c for n, c in enumerate(self.c) if n])
        rate = slope(Series(self.c[:-1])) * derivative
        return Series([value, *(c / (n + 1) for n, c in enumerate(rate.c))])


def _product(a: list[Any], b: list[Any]) -> Series:
    """c_n = the sum of a_j b_(n-j) over j <= n."""
    return Series([sum(a[j] * b[n - j] for j in range(n + 1)) for n in range(len(a))])


def _quotient(a: list[Any], b: list[Any]) -> Series:
    """c_n = (a_n - the sum of c_j b_(n-j) over j < n) / b_0, which solves c b = a."""
    c: list[Any] = []
    for n in range(len(a)):
        c.append((a[n] - sum(c[j] * b[n - j] for j in range(n))) / b[0])
    return Series(c)


def _leading(terms: list[Any]) -> Any:
    """The first term that is not zero, which has the sign of the series."""
    lead = terms[0]
    for term in terms[1:]:
        if np.all(lead):
            break
        lead = np.where(lead == 0, term, lead)
        Series.kinks += 1
    return lead


def _angle(y: Any, x: Any) -> Any:
    """The angle of the constant terms (x0, y0), plus that from them to (x, y)."""
    x0 = x.c[0] if isinstance(x, Series) else x
    y0 = y.c[0] if isinstance(y, Series) else y
    return np.arctan2(y0, x0) + np.arctan((x0 * y - y0 * x) / (x0 * x + y0 * y))


def _power(x: Any, p: Any) -> Any:
    if isinstance(p, Series):
        return np.exp(p * np.log(x))
    if np.ndim(p) == 0 and p == 0:
        return 1.0
    return x.chain(np.power(x.c[0], p), lambda z: p * _power(z, p - 1.0))


_COMPARISONS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"}
_PIECEWISE_CONSTANT = {"floor", "ceil", "rint", "logical_and", "logical_or", "logical_not"}
_IDENTITIES: dict[str, Callable[..., Any]] = {
    "negative": lambda x: x * -1.0,
    "positive": lambda x: x,
    "copysign": lambda x, y: np.abs(x) * np.sign(y),
    "absolute": lambda x: x * np.sign(x),
    "square": lambda x: x * x,
    "sqrt": lambda x: _power(x, 0.5),
    "power": _power,
    "maximum": lambda x, y: np.where(x > y, x, y),
    "minimum": lambda x, y: np.where(x < y, x, y),
    "hypot": lambda x, y: np.sqrt(x * x + y * y),
    "arctan2": _angle,
    "remainder": lambda x, y: x - y * np.floor(x / y),
}
_SLOPES: dict[str, Callable[[Any], Any]] = {
    "exp": np.exp,
    "expm1": np.exp,
    "log": lambda x: 1 / x,
    "log2": lambda x: 1 / math.log(2) / x,
    "log10": lambda x: 1 / math.log(10) / x,
    "cbrt": lambda x: 1 / (3 * np.square(np.cbrt(x))),
    "log1p": lambda x: 1 / (1 + x),
    "sin": np.cos,
    "cos": lambda x: -np.sin(x),
    "tan": lambda x: 1 + np.square(np.tan(x)),
    "sinh": np.cosh,
    "cosh": np.sinh,
    "tanh": lambda x: 1 - np.square(np.tanh(x)),
    "arcsin": lambda x: (1 - x * x) ** -0.5,
    "arccos": lambda x: -((1 - x * x) ** -0.5),
    "arctan": lambda x: 1 / (1 + x * x),
    "arcsinh": lambda x: (1 + x * x) ** -0.5,
    "arccosh": lambda x: (x * x - 1) ** -0.5,
    "arctanh": lambda x: 1 / (1 - x * x),
    "erf": lambda x: 2 / math.sqrt(math.pi) * np.exp(-x * x),
    "erfc": lambda x: -2 / math.sqrt(math.pi) * np.exp(-x * x),
}


def taylor_coefficients(f: Callable[..., Any], xi: Array, eta: Any, degree: int) -> list[Array]:
    """The coefficients of f(xi, eta + d) in powers of d. At rest, kinks are averaged."""

    def towards(side: float) -> list[Any]:
        seed = Series([eta, side, *[0.0] * degree][: degree + 1])
        return seed.terms_of(f(xi, seed))

    shape = np.broadcast(xi, eta).shape
    kinks = Series.kinks
    with np.errstate(all="ignore"):
        try:
            terms = towards(1.0)
            if Series.kinks != kinks and not np.any(eta):
                terms = [(terms[n] + (-1) ** n * left) / 2 for n, left in enumerate(towards(-1.0))]
        except (TypeError, AttributeError, ValueError):
            flat_xi = np.broadcast_to(xi, shape).ravel()
            flat_eta = np.broadcast_to(eta, shape).ravel()
            terms = list(_fitted(f, flat_xi, flat_eta, degree).reshape(degree + 1, *shape))
    return [np.broadcast_to(np.asarray(term, float), shape) for term in terms]


def _fitted(f: Callable[..., Any], xi: Array, eta: Array, degree: int) -> Array:
    """For laws that take only real arrays: interpolate on an interval that shrinks to fit."""
    count = degree + 10
    nodes = chebyshev.chebpts1(count)
    # By way of the Chebyshev series: inverting the matrix of powers would cost three digits.
    to_series = chebyshev.chebvander(nodes, count - 1).T * 2 / count
    to_series[0] /= 2
    to_powers = np.zeros((count, count))
    for n, unit in enumerate(np.eye(count)):
        to_powers[: n + 1, n] = chebyshev.cheb2poly(unit)
    terms = np.empty((degree + 1, len(xi)))
    todo = np.arange(len(xi))
    for shrink in 8 * 6.0 ** np.arange(9):
        radius = np.abs(xi[todo]) / shrink
        values = np.array([f(xi[todo], eta[todo] + s * radius) for s in nodes])
        mean = values.mean(0)
        powers = to_powers @ (to_series @ (values - mean))
        powers[0] += mean
        terms[:, todo] = powers[: degree + 1] / radius ** np.arange(degree + 1)[:, None]
        highest = np.abs(powers[-2:]).max(0)
        resolved = highest <= 2.0**degree * 1e-10 * np.abs(values).max(0)
        todo = todo[~resolved]
        if not len(todo):
            break
    return terms
