"""A periodic bar in Fourier space."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from perilab.bodies import Bar
from perilab.inputs.checks import Array
from perilab.materials.base import unit_gauss
from perilab.space.lattice import CHUNK, listed_length
from perilab.space.operator import Stiffness
from perilab.space.rules import Space

GRADES = 7  # pieces that close in on a singularity, each a quarter of the one before


class Multiplier(Stiffness):
    """Omega^2 that multiplies each Fourier mode by its omega^2."""

    symbol: Array

    def __init__(self, symbol: Array, n: int) -> None:
        self.symbol, self.shape, self.bound = symbol, (n,), max(float(symbol.max()), 0.0)

    def __call__(self, u: Array) -> Array:
        return np.fft.irfft(self.symbol * np.fft.rfft(u), len(u))


class SpectralBonds:
    """Bonds of any length xi: u(x + xi) comes from the trigonometric interpolant.

    The integral over xi is a composite Gauss rule that resolves the shortest wave of the grid.
    What it misses of the slope at rest, at a jump or in a long tail, is added mode by mode.
    """

    def __init__(self, bar: Bar, space: Space) -> None:
        self.material = bar.material
        self.n, self.h = space.cells(bar.domain)
        self.k = 2 * np.pi * np.fft.rfftfreq(self.n, self.h)
        self._listed = listed_length(bar, space)
        self._latest = slice(0), np.empty(0)

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        """The bond lengths and their weights."""
        pieces = max(2, math.ceil(self._listed / (4 * self.h)))
        edges = np.linspace(0, self._listed, pieces + 1)
        power = self.material.singularity
        graded = power and abs(power - 1) > 1e-6  # xi^2 / |xi| is smooth on xi > 0
        if graded:
            edges = np.r_[edges[1] / 4.0 ** np.arange(GRADES, 0, -1), edges[1:]]
        nodes, weights = unit_gauss(16)
        widths = np.diff(edges)[:, None]
        xi = (edges[:-1, None] + widths * nodes).ravel()
        weight = (widths * weights).ravel()
        if graded:  # one bond stands for all that are shorter
            last = edges[:1] / 2
            moment = self.material.kernel.modulus_within(edges[:1])
            xi = np.r_[last, xi]
            weight = np.r_[moment / (last**2 * self.material.micromodulus(last)), weight]
        return xi, weight

    @cached_property
    def tail(self) -> Multiplier | None:
        """The part of rho Omega^2 that the listed bonds lack, if it is above round-off."""
        xi, weight = self._rule
        stiffness = weight * self.material.micromodulus(xi)
        if abs(stiffness @ xi**2 - self.material.modulus) <= 1e-12 * np.abs(stiffness) @ xi**2:
            return None
        listed = np.array([4 * stiffness @ np.sin(k * xi / 2) ** 2 for k in self.k])
        return Multiplier(self.material.symbol(self.k) - listed, self.n)

    def unlisted(self, u: Array, ends: Array) -> tuple[Array, Array]:
        """The forces of that part on the nodes; there are no layers."""
        return (-self.tail(u) if self.tail else np.zeros(self.n)), np.zeros(2)

    @property
    def at(self) -> Array:
        return self._rule[0]

    xi = at

    def _difference(self, q: slice) -> Array:
        if len(self.at) * self.n <= 32 * CHUNK:
            return self._differences[q]
        if self._latest[0] != q:  # `collect` asks for what `extensions` has just used
            self._latest = q, np.expm1(1j * self.at[q, None] * self.k)
        return self._latest[1]

    @cached_property
    def _differences(self) -> Array:
        return np.expm1(1j * self.at[:, None] * self.k)

    def extensions(self, u: Array, ends: Array) -> Iterator[tuple[slice, Array, Array]]:
        """A group of bond lengths at a time: eta[q, j] and its weight."""
        modes, size = np.fft.rfft(u), max(1, CHUNK // self.n)
        for first in range(0, len(self.at), size):
            q = slice(first, first + size)
            yield q, np.fft.irfft(self._difference(q) * modes, self.n), self._rule[1][q, None]

    def collect(self, groups: Iterable[tuple[slice, Array]]) -> tuple[Array, Array]:
        """Minus the transpose of `extensions`, so that energy and momentum are kept."""
        modes = sum((self._difference(q).conj() * np.fft.rfft(f)).sum(0) for q, f in groups)
        return -np.fft.irfft(modes, self.n), np.zeros(2)
