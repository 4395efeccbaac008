"""Compiled loops over a plate's bonds: a row of nodes and one lattice offset at a time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import njit

from perilab.inputs.checks import TIE, Array
from perilab.space.jit import kernel
from perilab.space.plate_lattice import ABSENT, BREAKABLE


@njit(inline="always")
def _growth(dx: float, dy: float, inverse: float, ex: float, ey: float) -> float:
    """g = |xi + eta|^2 / |xi|^2 - 1, free of cancellation. The stretch is sqrt(1 + g) - 1."""
    return (ex * (dx + (dx + ex)) + ey * (dy + (dy + ey))) * inverse


@kernel
def _run(offsets: Array, q: int, i: int, shape: Any) -> tuple[int, int, int, int]:
    """The bonds of offset q that start in row i: their count, first j, and far row and j."""
    di, dj = offsets[q]
    count = max(0, shape[1] - abs(dj)) if i + di < shape[0] else 0
    return count, max(0, -dj), i + di, max(0, dj)


@njit(inline="always")
def _fullness(correction: Any, q: int, i: int, j0: int, k: int, j1: int) -> tuple[Array, Array]:
    """The fullness at both ends of a run of bonds. Each bond is divided by the mean of its two."""
    sector, row, fullness = correction
    return fullness[row[i], sector[q], j0:], fullness[row[k], sector[q], j1:]


@kernel
def forces(
    u: Array, table: Any, bonds: Array, critical: float, scale: float, base: Array, out: Array
) -> Any:
    """Set `out` to `scale` times the bond forces plus `base`, which may be empty for zero, and
    break the bonds that are stretched past `critical`.

    Returns the energy that the broken bonds held at the critical stretch, per unit node area,
    the largest stretch of a bond that could break, and whether a bond has collapsed.
    """
    offsets, xi, inverses, strength, correction = table
    own = np.zeros((2, u.shape[2]))  # kept apart from `out`, so that a loop's stores never overlap
    limit, released = critical * (2 + critical), 0.0
    # A running maximum of floats does not vectorise, but one of their bits does: as signed
    # integers they rank the positive numbers, as unsigned ones the negative numbers by size.
    highest, lowest = 0, np.uint64(0)
    ahead = offsets[:, 0].max()
    out[:, :ahead] = 0.0
    for i in range(u.shape[1]):
        if i + ahead < u.shape[1]:  # cleared just before its first use, while it stays in the cache
            out[0, i + ahead], out[1, i + ahead] = 0.0, 0.0
        for q in range(len(offsets)):
            count, j0, k, j1 = _run(offsets, q, i, bonds.shape[1:])
            if count == 0:
                continue
            dx, dy, inverse = xi[q, 0], xi[q, 1], inverses[q]
            c = 2 * scale * strength[q] * math.sqrt(inverse)
            ux0, uy0, ux1, uy1 = u[0, i, j0:], u[1, i, j0:], u[0, k, j1:], u[1, k, j1:]
            (full0, full1), state = _fullness(correction, q, i, j0, k, j1), bonds[q, i, j0:]
            ax0, ay0, ax1, ay1 = own[0, j0:], own[1, j0:], out[0, k, j1:], out[1, k, j1:]
            top: Any = 0
            for j in range(count):
                ex, ey = ux1[j] - ux0[j], uy1[j] - uy0[j]
                g = _growth(dx, dy, inverse, ex, ey)
                at_risk = g if state[j] == BREAKABLE else 0.0
                g = g if (state[j] != ABSENT) & (at_risk <= limit) else 0.0
                top = max(top, np.float64(at_risk).view(np.int64))
                lowest = max(lowest, np.float64(g).view(np.uint64))
                pull = c * g / ((1 + g + math.sqrt(1 + g)) * (full0[j] + full1[j]))
                x, y = pull * (dx + ex), pull * (dy + ey)
                ax0[j], ay0[j] = ax0[j] + x, ay0[j] + y
                ax1[j], ay1[j] = ax1[j] - x, ay1[j] - y
            highest = max(highest, top)
            for j in range(count if np.int64(top).view(np.float64) > limit else 0):
                g = _growth(dx, dy, inverse, ux1[j] - ux0[j], uy1[j] - uy0[j])
                if state[j] == BREAKABLE and g > limit:
                    state[j] = ABSENT
                    held = strength[q] * critical**2 / math.sqrt(inverse)
                    released += held / (full0[j] + full1[j])
        for axis in range(2):
            for j in range(u.shape[2]):
                out[axis, i, j] += own[axis, j]
                own[axis, j] = 0.0
            for j in range(base.shape[2]):
                out[axis, i, j] += base[axis, i, j]
    peak, least = np.int64(highest).view(np.float64), np.uint64(lowest).view(np.float64)
    return released, peak / (1 + math.sqrt(1 + peak)), least <= (1e3 * TIE) ** 2 - 1


@kernel
def _share(values: Array, count: int, near: Array, far: Array) -> None:
    for j in range(count):
        near[j] += values[j]
    for j in range(count):
        far[j] += values[j]


@kernel
def energy_density(u: Array, table: Any, bonds: Array) -> Array:
    """The strain energy per volume: each node has half of each of its bonds."""
    offsets, xi, inverses, strength, correction = table
    out, half = np.zeros(bonds.shape[1:]), np.empty(u.shape[2])
    for i in range(u.shape[1]):
        for q in range(len(offsets)):
            count, j0, k, j1 = _run(offsets, q, i, out.shape)
            if count == 0:
                continue
            dx, dy, inverse = xi[q, 0], xi[q, 1], inverses[q]
            c = strength[q] / (2 * math.sqrt(inverse))
            ux0, uy0, ux1, uy1 = u[0, i, j0:], u[1, i, j0:], u[0, k, j1:], u[1, k, j1:]
            (full0, full1), state = _fullness(correction, q, i, j0, k, j1), bonds[q, i, j0:]
            for j in range(count):
                g = _growth(dx, dy, inverse, ux1[j] - ux0[j], uy1[j] - uy0[j])
                energy = c * g**2 / ((1 + math.sqrt(1 + g)) ** 2 * (full0[j] + full1[j]))
                half[j] = energy if state[j] != ABSENT else 0.0
            _share(half, count, out[i, j0:], out[k, j1:])
    return out


@kernel
def attached(
    bonds: Array, offsets: Array, weights: Array, correction: Any, corrected: bool
) -> Array:
    """The sum of weights[q] over each node's intact bonds, surface-`corrected` or not."""
    out, values = np.zeros(bonds.shape[1:]), np.empty(bonds.shape[2])
    for i in range(bonds.shape[1]):
        for q in range(len(offsets)):
            count, j0, k, j1 = _run(offsets, q, i, out.shape)
            if count and weights[q]:
                state, weight = bonds[q, i, j0:], weights[q]
                for j in range(count):
                    values[j] = weight if state[j] != ABSENT else 0.0
                full0, full1 = _fullness(correction, q, i, j0, k, j1)
                for j in range(count if corrected else 0):
                    values[j] *= 2 / (full0[j] + full1[j])
                _share(values, count, out[i, j0:], out[k, j1:])
    return out
