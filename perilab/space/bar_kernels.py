"""Compiled loops over a bar's bonds. The laws themselves live in `materials.nonlinear`.

Each loop takes a lattice offset at a time, so that the inner one runs over plain arrays and
vectorises. `bonds` has no rows where nothing can break.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import njit

from perilab.inputs.checks import TIE, Array
from perilab.materials import nonlinear
from perilab.space.jit import kernel

LAWS = [nonlinear.bond_stretch, nonlinear.quadratic, nonlinear.cubic]
_stretch, _quadratic, _cubic = (njit(error_model="numpy", fastmath={"arcp"})(law) for law in LAWS)
FORCES, ENERGY, BREAK = range(3)
BLOCK = 1024  # cells that stay in the cache while all offsets pass over them
NEAR, FAR = 0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)


@kernel
def _evaluate(law: int, xi: float, eta: Array, scale: float, out: Array) -> None:
    if law == 0:
        for j in range(len(eta)):
            out[j] = _stretch(xi, scale * eta[j])
    elif law == 1:
        for j in range(len(eta)):
            out[j] = _quadratic(xi, scale * eta[j])
    else:
        for j in range(len(eta)):
            out[j] = _cubic(xi, scale * eta[j])


@kernel
def _extend(near: Array, far: Array, bonds: Array, q: int, first: int, eta: Array) -> None:
    """eta of a run of bonds. A broken one gets zero, where every built-in law is at rest."""
    for j in range(len(eta)):
        eta[j] = far[j] - near[j]
    if len(bonds):
        intact = bonds[q, first:]
        for j in range(len(eta)):
            eta[j] *= intact[j]


@kernel
def _rows(padded: Array, kinds: int) -> Array:
    """The nodes of each kind in a row of their own."""
    if kinds == 1:
        return padded.reshape(1, -1)
    return padded.reshape(-1, kinds).T.copy()


@kernel
def _energy_of(law: int, xi: float, eta: Array, work: Array) -> float:
    """Two Gauss points integrate a cubic law exactly."""
    total = 0.0
    for scale in (NEAR, FAR):
        _evaluate(law, xi, eta, scale, work)
        for j in range(len(eta)):
            total += eta[j] * work[j]
    return total / 2


@kernel
def sweep(law: int, padded: Array, table: Any, bonds: Array, task: int, critical: float) -> Any:
    """One pass over all bonds: (forces, energy, largest stretch, collapsed bonds).

    The `task` is FORCES, ENERGY, or BREAK, whose energy is that of the bonds it breaks, taken
    at the critical stretch: a step's overshoot past it is an artefact of the step.
    """
    kinds, kind, shift, start, stop, bridge, inside, xi, strength = table
    u = _rows(padded, kinds)
    total = np.zeros(u.shape if task == FORCES else (kinds, 0))
    etas, work = np.empty(BLOCK), np.empty(BLOCK)
    energy, peak, collapsed = 0.0, 0.0, 0
    for block in range(0, u.shape[1], BLOCK):
        for q in range(len(xi)):
            first, last = max(block, start[q]), min(block + BLOCK, stop[q])
            if last <= first:
                continue
            cell, other = divmod(kind[q] + shift[q], kinds)
            eta, length, weight = etas[: last - first], xi[q], strength[q]
            _extend(u[kind[q], first:], u[other, first + cell :], bonds, q, first, eta)
            for j in range(max(first, bridge[q]), min(last, inside)):
                eta[j - first] = 0.0
            if task == FORCES:
                _evaluate(law, length, eta, 1.0, work)
                near, far = total[kind[q], first:], total[other, first + cell :]
                flat = (TIE - 1) * length
                for j in range(len(eta)):
                    near[j] += weight * work[j]
                    collapsed += eta[j] <= flat
                for j in range(len(eta)):
                    far[j] -= weight * work[j]
                continue
            if task == BREAK:
                longest = eta.max()
                peak = max(peak, longest / length)
                if not longest > critical * length:
                    continue
                for j in range(len(eta)):
                    if eta[j] > critical * length:
                        bonds[q, first + j], eta[j] = 0, critical * length
                    else:
                        eta[j] = 0.0
            energy += weight * _energy_of(law, length, eta, work)
    return (total[0] if kinds == 1 else total.T.copy().ravel()), energy, peak, collapsed
