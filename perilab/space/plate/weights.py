"""The quadrature of a plate's bonds: the same few offsets, repeated from node to node."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from perilab.bodies import Plate
from perilab.inputs.checks import TIE, Array
from perilab.inputs.memory import require_memory
from perilab.space.grid import cell_share, require_neighbours


@dataclass(frozen=True, eq=False)
class BondTable:
    """Bond q joins each node to the one `offsets[q]` cells away, by the vector `xi[q]`.

    Of two opposite offsets only one is listed. It pulls with `strength[q]` times its stretch.
    """

    offsets: Array
    xi: Array
    strength: Array

    @property
    def length(self) -> Array:
        return np.hypot(self.xi[:, 0], self.xi[:, 1])

    @property
    def angle(self) -> Array:
        return np.arctan2(self.xi[:, 1], self.xi[:, 0])

    def where(self, chosen: Array) -> BondTable:
        return BondTable(self.offsets[chosen], self.xi[chosen], self.strength[chosen])


def bond_offsets(horizon: float, hx: float, hy: float) -> Array:
    """One of each two opposite offsets (i, j) within the horizon, in the order of saved bonds."""
    most_i = int(horizon / hx * (1 + TIE))
    most_j = int(horizon / hy * (1 + TIE))
    what = f"The bonds of a horizon of {horizon:g} on cells of {hx:g} by {hy:g}"
    require_memory(300.0 * most_i * most_j, what, "Shorten the horizon, or widen the domain")
    i, j = np.mgrid[: most_i + 1, -most_j : most_j + 1].reshape(2, -1)
    keep = (np.hypot(i * hx, j * hy) <= horizon * (1 + TIE)) & ((i > 0) | (j > 0))
    return np.stack([i[keep], j[keep]], axis=1)


def bond_table(plate: Plate, hx: float, hy: float) -> BondTable:
    """strength = c A (a_0 + a_2 cos 2 theta + a_4 cos 4 theta), for cells centred in the horizon.

    A is the cell's area inside the horizon, taken along the bond. The a_n give the lattice the
    continuum's stiffness in every direction: the sum of (strength / c) |xi| cos n theta is
    pi horizon^3 / 3 for n = 0, and zero for n = 2 and 4.
    """
    horizon = plate.material.horizon
    h = max(hx, hy)
    require_neighbours(horizon, h)
    if horizon < 1.5 * h * (1 - TIE):
        raise ValueError(
            f"horizon = {horizon:g} is less than 1.5 cells of {h:g}, so the plate has no diagonal "
            "bonds and no stiffness in shear. A third of the horizon is the usual h."
        )
    offsets = bond_offsets(horizon, hx, hy)
    xi = offsets * np.array([hx, hy])
    length = np.hypot(xi[:, 0], xi[:, 1])
    area = hx * hy * cell_share(length, horizon, math.sqrt(hx * hy))
    harmonics = np.cos(np.outer([0, 2, 4], np.arctan2(xi[:, 1], xi[:, 0])))
    moments = (harmonics * area * length / horizon**3) @ harmonics.T
    tilt = np.linalg.solve(moments, [math.pi / 3, 0, 0]) @ harmonics
    if tilt.min() <= 0:
        raise ValueError(
            f"horizon = {horizon:g} on cells of {hx:g} by {hy:g} has too few directions for an "
            "isotropic plate. Make h smaller, so that the cells are more nearly square."
        )
    return BondTable(offsets, xi, plate.bond_constant * area * tilt)
