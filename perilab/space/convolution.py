"""Omega^2 on a lattice: a diagonal minus a convolution, with 2 x 2 blocks for Gauss."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.fft
import scipy.linalg
from numpy.lib.stride_tricks import sliding_window_view

from perilab.inputs.checks import Array
from perilab.space.lattice import Lattice
from perilab.space.operator import Stiffness

# Where one method gives way to another; docs/performance.md has the reasons.
SHORT_STENCIL = 11  # taps, for any length
SMALL_PRODUCT = 60_000  # nodes times taps
NARROW_BAND = 24  # diagonals, for any length
SMALL_FACTOR = 2**19  # nodes times diagonals


class Convolution(Stiffness):
    """Node a of cell j feels node b of cell j + m through taps[a, b, reach + m]."""

    def __init__(self, lattice: Lattice, rho: float) -> None:
        self.lattice, self.rho, self.shape = lattice, rho, (lattice.n,)
        kinds, cells, k = lattice.kinds, lattice.cells, lattice.stiffness / rho
        m, far = np.divmod(lattice.kind + lattice.shift, kinds)
        if lattice.periodic:  # a bond may go round the bar more than once
            m = (m + cells // 2) % cells - cells // 2
        inside = m < cells
        m, near, far = m[inside], lattice.kind[inside], far[inside]
        self.reach = reach = int(np.abs(m).max(initial=0))
        self.taps = np.zeros((kinds, kinds, 2 * reach + 1))
        np.add.at(self.taps, (near, far, reach + m), k[inside])
        self.taps += self.taps.transpose(1, 0, 2)[:, :, ::-1].copy()

        self.diagonal = np.full(lattice.n, 2 * k.sum() / kinds)
        self.lumped = 2 * lattice.tail / rho if lattice.periodic else 0.0
        if not lattice.periodic:
            lacking = lattice.overhang(k)
            for side, held in zip((self.diagonal, self.diagonal[::-1]), lattice.held, strict=True):
                side[: len(lacking)] += lattice.tail / rho if held else -lacking
        self.direct = kinds**2 * cells * (2 * reach + 1) <= SMALL_PRODUCT or (
            kinds == 1 and 2 * reach + 1 <= SHORT_STENCIL
        )
        if lattice.periodic and kinds == 1:
            self.symbol = self._circulant_symbol()

    def _circulant_symbol(self) -> Array:
        n, lattice = self.lattice.n, self.lattice
        column = np.bincount(np.arange(-self.reach, self.reach + 1) % n, self.taps[0, 0], n)
        symbol = self.diagonal[0] - scipy.fft.rfft(column).real + self.lumped
        # The longest waves lose digits in that difference.
        long = np.arange(n // (30 * lattice.pad) + 1)
        symbol[long] = lattice.branches(2 * np.pi / (n * lattice.h) * long)[0] / self.rho
        return symbol

    @cached_property
    def _samples(self) -> Array:
        """The top of the endless lattice's spectrum at equally spaced phases from 0 to pi."""
        size = np.abs(self.taps)
        count = 2 * scipy.fft.next_fast_len(max(64, 4 * self.reach), real=True)
        centred = np.zeros((len(size), count))
        centred[:, np.arange(-self.reach, self.reach + 1)] = size[0]
        own, *other = scipy.fft.rfft(centred)
        return size[0].sum() - own.real + sum(map(np.abs, other))

    @cached_property
    def bound(self) -> float:  # type: ignore[override]
        if self.symbol is not None:
            return max(float(self.symbol.max()), 0.0)
        # Between samples a trigonometric polynomial grows by at most this factor.
        growth = 1 / math.cos(math.pi * self.reach / (2 * len(self._samples) - 2))
        rest = max(0, self.diagonal.max() - self.taps[0].sum())
        return float(self._samples.max() * growth + rest + self.lumped)

    def highest_mode(self) -> Array:
        lattice, step = self.lattice, math.pi / (len(self._samples) - 1)
        phase = step * int(np.argmax(self._samples))
        for _ in range(8):
            near = np.clip(phase + step * np.linspace(-1, 1, 9), 0, math.pi)
            phase, step = near[np.argmax(lattice.branches(near / lattice.h)[-1])], step / 4
        j = np.arange(lattice.cells)
        window = np.sin(np.pi * (j + 1) / (len(j) + 1))
        if lattice.periodic:
            phase, window = round(phase * len(j) / (2 * np.pi)) * 2 * np.pi / len(j), j * 0 + 1
        block = self.taps @ np.exp(1j * phase * np.arange(-self.reach, self.reach + 1))
        mode = np.linalg.eigh(block)[1][:, 0]
        return np.outer(window * np.exp(1j * phase * j), mode / mode[0]).real.ravel()

    @cached_property
    def _blocks(self) -> tuple[int, int, int, Array]:
        """Overlap-save: a block's length, the cells it yields, the blocks, the transformed taps."""
        cells, overlap = self.lattice.cells, 2 * self.reach
        count = -(-cells // max(1024, 6 * overlap))
        if count == 1 and not self.lattice.periodic:
            overlap = self.reach  # the zeros before the bar also serve as those after it
        length = scipy.fft.next_fast_len(-(-cells // count) + overlap, real=True)
        if count > 8:
            length = 2 ** math.ceil(math.log2(length))
        valid = length - overlap
        return (
            length,
            valid,
            -(-cells // valid),
            scipy.fft.rfft(self.taps, length).conj()[:, :, None],
        )

    @cached_property
    def _padded(self) -> tuple[Array, Array]:
        """A lasting buffer with a row for each kind of node, and its overlapping blocks."""
        if self.direct:
            buffer = np.zeros((self.lattice.kinds, self.lattice.cells + 2 * self.reach))
            return buffer, buffer
        length, valid, count, _ = self._blocks
        buffer = np.zeros((self.lattice.kinds, (count - 1) * valid + length))
        return buffer, sliding_window_view(buffer, length, axis=1)[:, ::valid]

    def __call__(self, u: Array) -> Array:
        kinds, cells, reach = self.lattice.kinds, self.lattice.cells, self.reach
        (padded, blocks), rows = self._padded, u.reshape(cells, kinds).T
        padded[:, reach : reach + cells] = rows
        if self.lattice.periodic:
            padded[:, :reach] = rows[:, cells - reach :]
            padded[:, reach + cells : 2 * reach + cells] = rows[:, :reach]
        result = self.diagonal * u
        if self.direct:
            for a in range(kinds):
                for b in range(kinds):
                    result[a::kinds] -= np.correlate(padded[b], self.taps[a, b])
        else:
            length, valid, count, taps = self._blocks
            batch = max(1, 2**16 // (kinds * length))
            for first in range(0, count, batch):  # a batch at a time stays in the cache
                spectrum = np.fft.rfft(blocks[:, first : first + batch])
                mixed = taps[:, 0] * spectrum[0]
                if kinds == 2:
                    mixed += taps[:, 1] * spectrum[1]
                pull = np.fft.irfft(mixed, length)[:, :, :valid].reshape(kinds, -1)
                part = result.reshape(cells, kinds)[first * valid : (first + batch) * valid].T
                for a in range(kinds):
                    part[a] -= pull[a, : part.shape[1]]
        if self.lumped:
            result += self.lumped * (u - u.mean())
        return result

    def factorise(self, c: float) -> Callable[[Array], Array] | None:
        lattice, n = self.lattice, self.lattice.n
        width = min(lattice.pad, n - 1)
        if lattice.periodic or (width > NARROW_BAND and n * width > SMALL_FACTOR):
            return super().factorise(c)
        band = np.zeros((width + 1, n), order="F")
        band[0] = 1 + c * self.diagonal
        for kind, shift, k in zip(lattice.kind, lattice.shift, lattice.stiffness, strict=True):
            if shift > width:
                break
            band[shift, kind :: lattice.kinds] = -c * k / self.rho
        factor = scipy.linalg.cholesky_banded(band, overwrite_ab=True, lower=True)
        return lambda b: scipy.linalg.lapack.dpbtrs(factor, b, lower=1)[0]
