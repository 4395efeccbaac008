"""Compiled loops over a bar's bonds. The laws themselves live in `materials.nonlinear`.

Each loop takes a lattice offset at a time, so that the inner one runs over plain arrays and
vectorises. `bonds` has no rows where nothing can break.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import njit

from perilab.inputs.checks import TIE, Array
from perilab.materials import nonlinear
from perilab.space.bond_states import ABSENT, BREAKABLE
from perilab.space.jit import kernel
from perilab.space.rules import Gauss

LAWS = [nonlinear.bond_stretch, nonlinear.quadratic, nonlinear.cubic]
_stretch, _quadratic, _cubic = (njit(error_model="numpy", fastmath={"arcp"})(law) for law in LAWS)
FORCES, ENERGY, BREAK = range(3)
BLOCK = 1024  # cells that stay in the cache while all offsets pass over them
NEAR, FAR = Gauss.places


@kernel
def _force(law: int, xi: float, eta: float) -> float:
    """The compiler lifts this choice out of the loop that calls it."""
    return _stretch(xi, eta) if law == 0 else _quadratic(xi, eta) if law == 1 else _cubic(xi, eta)


@kernel
def _pull(law: int, xi: float, weight: float, u0: Array, u1: Array, f0: Array, f1: Array) -> int:
    """Add the forces of the bonds from u0 to u1 to f0 and f1, and count those that collapsed."""
    collapsed, flat = 0, (TIE - 1) * xi
    for j in range(len(u1)):
        eta = u1[j] - u0[j]
        force = weight * _force(law, xi, eta)
        f0[j], f1[j] = f0[j] + force, f1[j] - force
        collapsed += eta <= flat
    return collapsed


@kernel
def _extend(near: Array, far: Array, bonds: Array, q: int, first: int, eta: Array) -> None:
    """eta of a run of bonds. A broken one gets zero, where every built-in law is at rest."""
    for j in range(len(eta)):
        eta[j] = far[j] - near[j]
    if len(bonds):
        state = bonds[q, first:]
        for j in range(len(eta)):
            eta[j] *= state[j] != ABSENT


@kernel
def _rows(padded: Array, kinds: int) -> Array:
    """The nodes of each kind in a row of their own."""
    if kinds == 1:
        return padded.reshape(1, -1)
    return padded.reshape(-1, kinds).T.copy()


@kernel
def _energy_of(law: int, xi: float, eta: Array) -> float:
    """Two Gauss points integrate a cubic law exactly."""
    total = 0.0
    for scale in (NEAR, FAR):
        for j in range(len(eta)):
            total += eta[j] * _force(law, xi, scale * eta[j])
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
    # The near ends are summed apart from `total`, so that a loop's stores never overlap.
    etas, zeros, own = np.empty(BLOCK), np.zeros(BLOCK), np.zeros((kinds, BLOCK))
    energy, peak, collapsed = 0.0, 0.0, 0
    for block in range(0, u.shape[1], BLOCK):
        for q in range(len(xi)):
            first, last = max(block, start[q]), min(block + BLOCK, stop[q])
            if last <= first:
                continue
            cell, other = divmod(kind[q] + shift[q], kinds)
            eta, length, weight = etas[: last - first], xi[q], strength[q]
            u0, u1 = u[kind[q], first:], u[other, first + cell : last + cell]
            if task != FORCES or len(bonds) or max(first, bridge[q]) < min(last, inside):
                _extend(u0, u1, bonds, q, first, eta)
                for j in range(max(first, bridge[q]), min(last, inside)):
                    eta[j - first] = 0.0
                u0, u1 = zeros, eta
            if task == FORCES:
                f0, f1 = own[kind[q], first - block :], total[other, first + cell :]
                collapsed += _pull(law, length, weight, u0, u1, f0, f1)
                continue
            if task == BREAK:
                state = bonds[q, first:]
                for j in range(len(eta)):
                    eta[j] *= state[j] == BREAKABLE
                longest = eta.max()
                peak = max(peak, longest / length)
                if not longest > critical * length:
                    continue
                for j in range(len(eta)):
                    if eta[j] > critical * length:
                        state[j] = ABSENT
                        eta[j] = critical * length
                    else:
                        eta[j] = 0.0
            energy += weight * _energy_of(law, length, eta)
        for row in range(kinds):
            near = total[row, block : block + BLOCK]
            for j in range(len(near)):
                near[j], own[row, j] = near[j] + own[row, j], 0.0
    return (total[0] if kinds == 1 else total.T.copy().ravel()), energy, peak, collapsed
