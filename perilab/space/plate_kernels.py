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
def _bond(dx: float, dy: float, square: float, ex: float, ey: float) -> tuple[float, float]:
    """|xi + eta|^2 - |xi|^2, free of cancellation, and |xi + eta|."""
    growth = ex * (2 * dx + ex) + ey * (2 * dy + ey)
    return growth, math.sqrt(abs(square + growth))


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
def forces(u: Array, table: Any, bonds: Array, critical: float, scale: float, out: Array) -> Any:
    """Add `scale` times the bond forces to `out`, and break bonds stretched past `critical`.

    Returns the energy that the broken bonds held at the critical stretch, per unit node area,
    the largest stretch of a bond that could break, and the number of collapsed bonds.
    """
    offsets, xi, strength, correction = table
    ny = u.shape[2]
    fx, fy, peaks = np.empty(ny), np.empty(ny), np.zeros(ny)
    limit, released, collapsed = critical * (2 + critical), 0.0, 0
    for i in range(u.shape[1]):
        for q in range(len(offsets)):
            count, j0, k, j1 = _run(offsets, q, i, bonds.shape[1:])
            if count == 0:
                continue
            dx, dy = xi[q]
            square = dx * dx + dy * dy
            length, inverse = math.sqrt(square), 1 / square
            c, flat = 2 * scale * strength[q] / length, 1e3 * TIE * length
            ux0, uy0, ux1, uy1 = u[0, i, j0:], u[1, i, j0:], u[0, k, j1:], u[1, k, j1:]
            (full0, full1), state = _fullness(correction, q, i, j0, k, j1), bonds[q, i, j0:]
            events = 0
            for j in range(count):
                ex, ey = ux1[j] - ux0[j], uy1[j] - uy0[j]
                growth, now = _bond(dx, dy, square, ex, ey)
                strain = growth * inverse if state[j] == BREAKABLE else 0.0
                peaks[j] = strain if strain > peaks[j] else peaks[j]
                alive = state[j] != ABSENT
                events += (strain > limit) | (alive & (now <= flat))
                pull = c * growth / (now * (now + length) * (full0[j] + full1[j]))
                pull = pull if alive & (strain <= limit) else 0.0
                fx[j], fy[j] = pull * (dx + ex), pull * (dy + ey)
            for axis, f in enumerate((fx, fy)):
                near, far = out[axis, i, j0:], out[axis, k, j1:]
                for j in range(count):
                    near[j] += f[j]
                for j in range(count):
                    far[j] -= f[j]
            for j in range(count if events else 0):
                growth, now = _bond(dx, dy, square, ux1[j] - ux0[j], uy1[j] - uy0[j])
                collapsed += state[j] != ABSENT and now <= flat
                if state[j] == BREAKABLE and growth * inverse > limit:
                    state[j] = ABSENT
                    released += strength[q] * critical**2 * length / (full0[j] + full1[j])
    peak = peaks.max()
    return released, peak / (1 + math.sqrt(1 + peak)), collapsed


@kernel
def _share(values: Array, count: int, near: Array, far: Array) -> None:
    for j in range(count):
        near[j] += values[j]
    for j in range(count):
        far[j] += values[j]


@kernel
def energy_density(u: Array, table: Any, bonds: Array) -> Array:
    """The strain energy per volume: each node has half of each of its bonds."""
    offsets, xi, strength, correction = table
    out, half = np.zeros(bonds.shape[1:]), np.empty(u.shape[2])
    for i in range(u.shape[1]):
        for q in range(len(offsets)):
            count, j0, k, j1 = _run(offsets, q, i, out.shape)
            if count == 0:
                continue
            dx, dy = xi[q]
            square = dx * dx + dy * dy
            length = math.sqrt(square)
            c = strength[q] / (2 * length)
            ux0, uy0, ux1, uy1 = u[0, i, j0:], u[1, i, j0:], u[0, k, j1:], u[1, k, j1:]
            (full0, full1), state = _fullness(correction, q, i, j0, k, j1), bonds[q, i, j0:]
            for j in range(count):
                growth, now = _bond(dx, dy, square, ux1[j] - ux0[j], uy1[j] - uy0[j])
                energy = c * growth**2 / ((now + length) ** 2 * (full0[j] + full1[j]))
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
