"""What inclusions do to the bonds of a plate."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from perilab.bodies import Plate
from perilab.bodies.inclusion import Medium
from perilab.inputs.checks import Array
from perilab.space.bonds import ABSENT
from perilab.space.grid import Grid
from perilab.space.plate.factors import Factor
from perilab.space.plate.lattice import Lattice

MOST_SAMPLES = 24  # along a bond


def at_nodes(grid: Grid, name: str) -> Array:
    """A property of `Medium` at each node; where the plate is not solid, its largest value."""
    assert grid.solid is not None
    points = [axis[grid.solid] for axis in np.broadcast_arrays(*grid.points)]
    solid = getattr(Medium(grid.body, points, grid.slack), name)
    values = np.full(grid.nodes, solid.max())
    values[grid.solid] = solid
    return values


def _along(lattice: Lattice, q: int, there: Array, ends: bool = False) -> Iterator[Medium]:
    """The medium of the bonds that are `there`, at the middles of equal pieces of them, each of
    which lies within one cell; and at their `ends`, if asked."""
    grid = lattice.grid
    x, y = (axis[lattice.ends_of(q).near][there] for axis in np.broadcast_arrays(*grid.points))
    dx, dy = lattice.table.xi[q]
    cells = [abs(int(offset)) or 1 for offset in lattice.table.offsets[q]]
    count = min(2 * math.lcm(*cells), MOST_SAMPLES)
    for s in [*(np.arange(count) + 0.5) / count, *([0, 1] if ends else [])]:
        yield Medium(grid.body, [x + s * dx, y + s * dy], grid.slack)


def in_series(plate: Plate, lattice: Lattice) -> Factor:
    """1 / (the mean of mu_0 / mu along the bond), where mu = E / (2 (1 + nu))."""

    def factor(q: int) -> Array:
        there = lattice.uncut[q][lattice.ends_of(q).near] != ABSENT
        compliances = [2 * (1 + each.poisson) / each.E for each in _along(lattice, q, there)]
        values = np.ones(there.shape)
        values[there] = 1 / (plate.shear_modulus * np.mean(compliances, axis=0))
        return values

    return factor


def weakest_link(lattice: Lattice) -> Factor:
    """The least critical stretch along the bond, which is infinite if it never breaks."""

    def factor(q: int) -> Array:
        there = lattice.uncut[q][lattice.ends_of(q).near] != ABSENT
        stretches = [each.critical_stretch for each in _along(lattice, q, there, ends=True)]
        values = np.full(there.shape, np.inf)
        values[there] = np.min(stretches, axis=0)
        return values

    return factor
