"""Compiled loops over a plate's bonds: a block of rows and one lattice offset at a time.

The rows of a block are read as one long array. What then looks like a bond from the end of one
row to the start of another is ABSENT, like any other bond that would leave the plate.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import njit

from perilab.inputs.checks import Array
from perilab.space.bond_states import ABSENT, BREAKABLE
from perilab.space.jit import kernel

inline = njit(inline="always")


@inline
def _growth(dx: float, dy: float, inverse: float, ex: float, ey: float) -> float:
    """g = |xi + eta|^2 / |xi|^2 - 1, free of cancellation. The stretch is sqrt(1 + g) - 1."""
    return (ex * (dx + (dx + ex)) + ey * (dy + (dy + ey))) * inverse


@inline
def _run(offsets: Array, correction: Any, q: int, i: int, nx: int, ny: int) -> Any:
    """The bonds of offset q that start in the block at row i.

    Returns their count, and for each of their two ends the first node and the fullness from there.
    """
    rows, sector, row, fullness = correction
    di, dj = offsets[q, 0], offsets[q, 1]
    count = max(0, min(rows, nx - di - i) * ny - abs(dj))
    k, j0, j1 = min(i + di, nx - 1), max(0, -dj), max(0, dj)
    full0, full1 = fullness[sector[q], row[i] * ny + j0 :], fullness[sector[q], row[k] * ny + j1 :]
    return count, i * ny + j0, k * ny + j1, full0, full1


@kernel
def _clear(values: Array) -> None:
    for j in range(len(values)):
        values[j] = 0.0


@kernel
def _add(total: Array, values: Array) -> None:
    for j in range(min(len(total), len(values))):
        total[j] += values[j]


@kernel
def forces(
    u: Array, table: Any, bonds: Array, critical: float, scale: float, base: Array, out: Array
) -> Any:
    """Set `out` to `scale` times the bond forces plus `base`, which may be empty for zero, and
    break the bonds that are stretched past `critical`.

    Returns the energy that the broken bonds held at the critical stretch, per unit node area,
    the largest stretch of a bond that could break, and the least (length / rest length)^2.
    """
    offsets, xi, inverses, strength, correction = table
    (nx, ny), rows = bonds.shape[1:], correction[0]
    ux, uy, states = u[0].reshape(-1), u[1].reshape(-1), bonds.reshape(len(bonds), nx * ny)
    total, loads, ahead = out.reshape(2, -1), base.reshape(2, base.size // 2), offsets[:, 0].max()
    own = np.zeros((2, rows * ny))  # kept apart from `out`, so that a loop's stores never overlap
    limit, released = critical * (2 + critical), 0.0
    # A running maximum of floats does not vectorise, but one of their bits does: as signed
    # integers they rank the positive numbers, as unsigned ones the negative numbers by size.
    highest, lowest = 0, np.uint64(0)
    for i in range(0, nx, rows):
        for axis in range(2):  # cleared just before their first use, while they stay in the cache
            _clear(total[axis, (i + ahead) * ny * (i > 0) : (i + ahead + rows) * ny])
        for q in range(len(offsets)):
            count, a, b, full0, full1 = _run(offsets, correction, q, i, nx, ny)
            dx, dy, inverse = xi[q, 0], xi[q, 1], inverses[q]
            c = 2 * scale * strength[q] * math.sqrt(inverse)
            ux0, uy0, ux1, uy1, state = ux[a:], uy[a:], ux[b:], uy[b:], states[q, a:]
            ax0, ay0, ax1, ay1 = (
                own[0, a - i * ny :],
                own[1, a - i * ny :],
                total[0, b:],
                total[1, b:],
            )
            top: Any = 0
            for j in range(count):
                ex, ey = ux1[j] - ux0[j], uy1[j] - uy0[j]
                g, alive = _growth(dx, dy, inverse, ex, ey), state[j] != ABSENT
                at_risk = g if state[j] == BREAKABLE else 0.0
                top = max(top, np.float64(at_risk).view(np.int64))
                lowest = max(lowest, np.float64(g if alive else 0.0).view(np.uint64))
                pull = c * g / ((1 + g + math.sqrt(1 + g)) * (full0[j] + full1[j]))
                pull = pull if alive & (at_risk <= limit) else 0.0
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
            _add(total[axis, i * ny :], own[axis])
            _add(total[axis, i * ny :], loads[axis, i * ny : (i + rows) * ny])
            _clear(own[axis])
    peak, least = np.int64(highest).view(np.float64), np.uint64(lowest).view(np.float64)
    return released, peak / (1 + math.sqrt(1 + peak)), 1 + least


@kernel
def turned_over(before: Array, u: Array, table: Any, bonds: Array) -> bool:
    """Whether an intact bond points against the way it did `before`."""
    offsets, xi = table[0], table[1]
    nx, ny = bonds.shape[1:]
    for q in range(len(offsets)):
        di, dj = offsets[q, 0], offsets[q, 1]
        for i in range(nx - di):
            for j in range(max(0, -dj), ny - max(0, dj)):
                along = 0.0
                for k in range(2):
                    old = xi[q, k] + (before[k, i + di, j + dj] - before[k, i, j])
                    along += old * (xi[q, k] + (u[k, i + di, j + dj] - u[k, i, j]))
                if along < 0 and bonds[q, i, j] != ABSENT:
                    return True
    return False


@kernel
def energy_density(u: Array, table: Any, bonds: Array) -> Array:
    """The strain energy per volume: each node has half of each of its bonds."""
    offsets, xi, inverses, strength, correction = table
    (nx, ny), rows = bonds.shape[1:], correction[0]
    ux, uy, states = u[0].reshape(-1), u[1].reshape(-1), bonds.reshape(len(bonds), nx * ny)
    out, half = np.zeros(nx * ny), np.empty(rows * ny)
    for i in range(0, nx, rows):
        for q in range(len(offsets)):
            count, a, b, full0, full1 = _run(offsets, correction, q, i, nx, ny)
            dx, dy, inverse = xi[q, 0], xi[q, 1], inverses[q]
            c = strength[q] / (2 * math.sqrt(inverse))
            ux0, uy0, ux1, uy1, state = ux[a:], uy[a:], ux[b:], uy[b:], states[q, a:]
            for j in range(count):
                g = _growth(dx, dy, inverse, ux1[j] - ux0[j], uy1[j] - uy0[j])
                energy = c * g**2 / ((1 + math.sqrt(1 + g)) ** 2 * (full0[j] + full1[j]))
                half[j] = energy if state[j] != ABSENT else 0.0
            _add(out[a:], half[:count])
            _add(out[b:], half[:count])
    return out.reshape(nx, ny)


@kernel
def attached(
    bonds: Array, offsets: Array, weights: Array, correction: Any, corrected: bool
) -> Array:
    """The sum of weights[q] over each node's intact bonds, surface-`corrected` or not."""
    (nx, ny), rows = bonds.shape[1:], correction[0]
    states = bonds.reshape(len(bonds), nx * ny)
    out, values = np.zeros(nx * ny), np.empty(rows * ny)
    for i in range(0, nx, rows):
        for q in range(len(offsets)):
            weight = weights[q]
            if weight:
                count, a, b, full0, full1 = _run(offsets, correction, q, i, nx, ny)
                state = states[q, a:]
                for j in range(count):
                    values[j] = weight if state[j] != ABSENT else 0.0
                for j in range(count if corrected else 0):
                    values[j] *= 2 / (full0[j] + full1[j])
                _add(out[a:], values[:count])
                _add(out[b:], values[:count])
    return out.reshape(nx, ny)
