"""A function as Legendre series on adaptive pieces, and its oscillatory integrals."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from perilab.inputs.checks import Array

TERMS = 16
MOST_PIECES = 2000
MOST_BISECTIONS = 49


class _Rule(NamedTuple):
    """How a piece is sampled, in its own coordinate s from -1 to 1."""

    #: Gauss nodes, then a probe by either end to catch a jump that hides outside them.
    points: Array
    weights: Array  # of the Gauss nodes
    to_series: Array  # a_n = (n + 1/2) sum_i w_i P_n(s_i) f(s_i)
    to_values: Array  # sum_n a_n P_n(s) at all the points


class _Place(NamedTuple):
    piece: Array
    s: Array  # from -1 to 1 within the piece


@cache
def _rule() -> _Rule:
    nodes, weights = legendre.leggauss(2 * TERMS)
    points = np.r_[nodes, -1 + 1e-12, 1 - 1e-12]
    polynomials = legendre.legvander(points, TERMS - 1)
    to_series = polynomials[:-2] * weights[:, None] * (np.arange(TERMS) + 0.5)
    return _Rule(points, weights, to_series, to_values=polynomials.T)


def _legendre_transform(series: Array, z: Array) -> Array:
    """The integral of sum_n a_n P_n(s) exp(-i z s) over (-1, 1) = 2 sum_n a_n (-i)^n j_n(z).

    The spherical Bessel functions obey j_(n+1) = (2n + 1) j_n / z - j_(n-1), which is stable for
    z > n and gives all orders for the price of one sine and one cosine.
    """
    below = np.cos(z) / z
    bessel = np.sin(z) / z
    total = np.zeros(len(z), complex)
    for n, coefficient in enumerate(series):
        total += coefficient * (-1j) ** n * bessel
        above = (2 * n + 1) / z * bessel - below
        below = bessel
        bessel = above
    return 2 * total


def series_values(evaluate: Callable[..., Array], series: Array, piece: Array, s: Array) -> Array:
    """The polynomial series[:, piece] at s, for many points and in bounded memory."""
    result = np.empty(s.size)
    piece = piece.ravel()
    flat = s.ravel()
    for first in range(0, s.size, 2**14):
        part = slice(first, first + 2**14)
        result[part] = evaluate(flat[part], series[:, piece[part]], tensor=False)
    return result.reshape(s.shape)


class Piecewise:
    """`f` between the given `edges`, which are bisected until jumps and kinks are resolved.

    On a piece, x = centre + half s and f = sum_n series[n] P_n(s); `mass` is the integral of |f|.
    `nodes` and `weights` have a row for each piece; sum(weights * g(nodes)) integrates f g.
    A piece's error is held against `scale` at its centre, by default the integral of |f|.
    """

    def __init__(
        self,
        f: Callable[[Array], Array],
        edges: Array,
        scale: Callable[[Array], Array] | None = None,
    ) -> None:
        self.centre = (edges[1:] + edges[:-1]) / 2
        self.half = np.diff(edges) / 2
        values = self._fit(f)
        for _ in range(MOST_BISECTIONS):
            rough = self._rough(values, self.mass.sum() if scale is None else scale(self.centre))
            if not rough.any() or len(rough) > MOST_PIECES:
                break
            self._bisect(rough)
            values = self._fit(f)

    def _fit(self, f: Callable[[Array], Array]) -> Array:
        """Fit the series to f on each piece, and return f at the points of the rule."""
        rule = _rule()
        points = self.centre[:, None] + self.half[:, None] * rule.points
        values = f(points)
        at_nodes = values[:, :-2]
        self.nodes: Array = points[:, :-2]
        self.weights: Array = at_nodes * rule.weights * self.half[:, None]
        self.series: Array = at_nodes @ rule.to_series
        self.mass: Array = np.abs(self.weights).sum(1)
        if np.isfinite(values).all():
            return values
        # A probe may round onto a singularity.
        return np.c_[at_nodes, np.nan_to_num(values[:, -2:], posinf=0, neginf=0)]

    def _rough(self, values: Array, scale: Array) -> Array:
        """The pieces with half max |series - f| > 1e-15 scale, unless round-off explains that."""
        misfit = np.abs(self.series @ _rule().to_values - values).max(1)
        # Round-off in x is noise in f, the more so the steeper f is.
        noise = 1e-12 * np.abs(values).max(1)
        noise += 1e-15 * np.ptp(values, axis=1) * np.abs(self.centre) / self.half
        divisible = self.half > 1e-13 * np.abs(self.centre)
        return (misfit * self.half > 1e-15 * scale) & (misfit > noise) & divisible

    def _bisect(self, rough: Array) -> None:
        centre = self.centre[rough]
        half = self.half[rough] / 2
        self.centre = np.r_[self.centre[~rough], centre - half, centre + half]
        self.half = np.r_[self.half[~rough], half, half]

    def _locate(self, x: Array) -> _Place:
        """The piece that holds each x, and the place in it from -1 to 1."""
        order = np.argsort(self.centre)
        piece = order[np.searchsorted((self.centre + self.half)[order[:-1]], x)]
        return _Place(piece, s=(x - self.centre[piece]) / self.half[piece])

    def __call__(self, x: Array) -> Array:
        place = self._locate(x)
        return series_values(legendre.legval, self.series.T, place.piece, place.s)

    def support(self) -> Array:
        """The ends of the pieces on which f is above round-off."""
        alive = self.mass > 1e-17 * self.mass.sum()
        return np.r_[(self.centre - self.half)[alive], (self.centre + self.half)[alive]]

    def antiderivative(self, x: Array) -> Array:
        """The integral of f from the first edge to x."""
        order = np.argsort(self.centre)
        totals = self.weights.sum(1)
        place = self._locate(x)
        before = (np.cumsum(totals[order]) - totals[order])[np.argsort(order)]
        series = legendre.legint(self.series.T, lbnd=-1) * self.half
        return before[place.piece] + series_values(legendre.legval, series, place.piece, place.s)

    def transform(self, k: Array) -> Array:
        """The integral of f(x) exp(-i k x), for a vector of k >= 0."""
        return self._integrate(
            k, self.mass > 0, lambda phase: np.exp(-1j * phase), lambda wave, total: wave
        )

    def one_minus_cosine(self, k: Array) -> Array:
        """The integral of f(x) (1 - cos k x), without cancellation at small k."""
        # On the many pieces that crowd round a singularity, 1 - cos k x is (k x)^2 / 2.
        tiny = self.centre + self.half < 1e-7 / max(k.max(initial=0), 1e-200)
        result = self._integrate(
            k,
            (self.mass > 0) & ~tiny,
            lambda phase: 2 * np.sin(phase / 2) ** 2,
            lambda wave, total: total - wave,
        ).real
        if tiny.any():
            result += k**2 / 2 * np.sum(self.weights[tiny] * self.nodes[tiny] ** 2)
        return result

    def _integrate(
        self,
        k: Array,
        chosen: Array,
        factor: Callable[[Array], Array],
        from_transform: Callable[[Array, float], Array],
    ) -> Array:
        """The integral of f(x) factor(k x) over the `chosen` pieces.

        Where a piece holds few waves, by Gauss's rule. Elsewhere it is `from_transform` of the
        integrals of f exp(-i k x) and of f over the piece, which the series gives exactly.
        """
        result = np.zeros(len(k), complex)
        for piece in np.flatnonzero(chosen):
            half = self.half[piece]
            weights = self.weights[piece]
            few = k * half < TERMS
            for part in np.array_split(np.flatnonzero(few), len(k) // 2**15 + 1):
                result[part] += factor(k[part, None] * self.nodes[piece]) @ weights
            if not few.all():
                wave = _legendre_transform(self.series[piece], k[~few] * half)
                wave *= half * np.exp(-1j * k[~few] * self.centre[piece])
                result[~few] += from_transform(wave, weights.sum())
        return result
