"""A periodic bar in Fourier space."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from perilab.bodies import Bar
from perilab.inputs.checks import Array
from perilab.materials.base import unit_gauss
from perilab.space.lattice import CHUNK
from perilab.space.operator import Stiffness
from perilab.space.rules import Space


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
    """

    def __init__(self, bar: Bar, space: Space) -> None:
        self.material = bar.material
        self.n, self.h = space.cells(bar.domain)
        self.k = 2 * np.pi * np.fft.rfftfreq(self.n, self.h)
        self._latest = slice(0), np.empty(0)

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        pieces = max(2, math.ceil(self.material.reach / (4 * self.h)))
        width, (nodes, weights) = self.material.reach / pieces, unit_gauss(16)
        return width * (np.arange(pieces)[:, None] + nodes).ravel(), np.tile(
            width * weights, pieces
        )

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
