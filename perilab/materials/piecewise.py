"""A function as Legendre series on adaptive pieces, and its oscillatory integrals."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from perilab.inputs.checks import Array

TERMS = 16
MOST_PIECES = 2000


def series_values(evaluate: Callable[..., Array], series: Array, piece: Array, s: Array) -> Array:
    """The polynomial series[:, piece] at s, for many points and in bounded memory."""
    result, piece, flat = np.empty(s.size), piece.ravel(), s.ravel()
    for first in range(0, s.size, 2**14):
        part = slice(first, first + 2**14)
        result[part] = evaluate(flat[part], series[:, piece[part]], tensor=False)
    return result.reshape(s.shape)


class Piecewise:
    """`f` between the given `edges`, which are bisected until jumps and kinks are resolved.

    `nodes` and `weights` have a row for each piece; sum(weights * g(nodes)) integrates f g.
    A piece's error is held against `scale` at its centre, by default the integral of |f|.
    """

    def __init__(
        self,
        f: Callable[[Array], Array],
        edges: Array,
        scale: Callable[[Array], Array] | None = None,
    ) -> None:
        s, w = legendre.leggauss(2 * TERMS)
        analysis = legendre.legvander(s, TERMS - 1) * w[:, None] * (np.arange(TERMS) + 0.5)
        # The probes next to a piece's ends catch a jump that hides outside its Gauss nodes.
        probes = np.array([-1 + 1e-12, 1 - 1e-12])
        synthesis = legendre.legvander(np.r_[s, probes], TERMS - 1).T
        self.centre, self.half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        for depth in range(50):
            points = self.centre[:, None] + self.half[:, None] * np.r_[s, probes]
            values = f(points)
            if not np.isfinite(values).all():  # a probe may round onto a singularity
                values = np.c_[values[:, :-2], np.nan_to_num(values[:, -2:], posinf=0, neginf=0)]
            self.nodes, self.weights = points[:, :-2], values[:, :-2] * w * self.half[:, None]
            self.series = values[:, :-2] @ analysis
            self.mass = np.abs(self.weights).sum(1)
            misfit = np.abs(self.series @ synthesis - values).max(1)
            # Round-off in x is noise in f, the more so the steeper f is.
            noise = 1e-12 * np.abs(values).max(1)
            noise += 1e-15 * np.ptp(values, axis=1) * np.abs(self.centre) / self.half
            allowed = 1e-15 * (self.mass.sum() if scale is None else scale(self.centre))
            rough = (misfit * self.half > allowed) & (misfit > noise)
            rough &= self.half > 1e-13 * np.abs(self.centre)
            if depth == 49 or not rough.any() or len(rough) > MOST_PIECES:
                break
            centre, half = self.centre[rough], self.half[rough] / 2
            self.centre = np.r_[self.centre[~rough], centre - half, centre + half]
            self.half = np.r_[self.half[~rough], half, half]

    def _locate(self, x: Array) -> tuple[Array, Array]:
        """The piece that holds each x, and the place in it from -1 to 1."""
        order = np.argsort(self.centre)
        piece = order[np.searchsorted((self.centre + self.half)[order[:-1]], x)]
        return piece, (x - self.centre[piece]) / self.half[piece]

    def __call__(self, x: Array) -> Array:
        return series_values(legendre.legval, self.series.T, *self._locate(x))

    def support(self) -> Array:
        """The ends of the pieces on which f is above round-off."""
        alive = self.mass > 1e-17 * self.mass.sum()
        return np.r_[(self.centre - self.half)[alive], (self.centre + self.half)[alive]]

    def antiderivative(self, x: Array) -> Array:
        """The integral of f from the first edge to x."""
        order, totals, (piece, s) = np.argsort(self.centre), self.weights.sum(1), self._locate(x)
        before = (np.cumsum(totals[order]) - totals[order])[np.argsort(order)]
        series = legendre.legint(self.series.T, lbnd=-1) * self.half
        return before[piece] + series_values(legendre.legval, series, piece, s)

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
        slow: Callable[[Array], Array],
        fast: Callable[[Array, float], Array],
    ) -> Array:
        """Gauss's rule where a piece holds few waves; elsewhere the series, integrated exactly."""
        result = np.zeros(len(k), complex)
        for piece in np.flatnonzero(chosen):
            half, weights = self.half[piece], self.weights[piece]
            few = k * half < TERMS
            for part in np.array_split(np.flatnonzero(few), len(k) // 2**15 + 1):
                result[part] += slow(k[part, None] * self.nodes[piece]) @ weights
            if not few.all():
                z = k[~few] * half
                # Spherical Bessel functions by their recurrence, which is stable for z > n.
                before, bessel, wave = np.cos(z) / z, np.sin(z) / z, np.zeros(len(z), complex)
                for n, coefficient in enumerate(self.series[piece]):
                    wave += coefficient * (-1j) ** n * bessel
                    before, bessel = bessel, (2 * n + 1) / z * bessel - before
                wave *= 2 * half * np.exp(-1j * k[~few] * self.centre[piece])
                result[~few] += fast(wave, weights.sum())
        return result
