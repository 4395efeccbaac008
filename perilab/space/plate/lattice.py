"""Which bonds a plate has, between its edges, holes and notches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from perilab.bodies import Plate
from perilab.bodies.regions import Interval, Point, segments_meet
from perilab.inputs.checks import Array
from perilab.space.bonds import ABSENT, Links, new_states
from perilab.space.grid import Grid
from perilab.space.plate.weights import BondTable


class Ends(NamedTuple):
    """The nodes at which the bonds of one offset start and end."""

    near: tuple[slice, ...]
    far: tuple[slice, ...]


class Lattice:
    """states[q, i, j] is the state of the bond from node (i, j) to (i, j) + offsets[q]."""

    def __init__(self, plate: Plate, grid: Grid, table: BondTable) -> None:
        self.plate = plate
        #: The bonds of a node far from any edge, and those of them that fit in the plate.
        self.inner = table
        too_long = np.abs(table.offsets) >= grid.nodes
        self.table = table.where(too_long.sum(axis=1) == 0)
        self.grid = replace(grid, solid=_outside_holes(plate, grid))
        #: The states before any notch is cut, and after.
        self.uncut = self._between_solid_nodes()
        for hole in plate.holes:
            self._cut(self.uncut, hole.bounds, hole.blocks)
        self.states = self._notched() if plate.notches else self.uncut
        # A node with no bond, as on a notch, would take its share of a load and fly off with it.
        solid = self.attached(self.states, np.ones(len(self.states))) > 0
        if not solid.any():
            raise ValueError(f"h = {grid.space.h:g} leaves the plate with no bond; make h smaller.")
        self.grid = replace(grid, solid=solid)

    def ends_of(self, q: int) -> Ends:
        near = []
        far = []
        for offset, count in zip(self.table.offsets[q], self.grid.nodes, strict=True):
            near.append(slice(max(0, -offset), count - max(0, offset)))
            far.append(slice(max(0, offset), count - max(0, -offset)))
        return Ends(tuple(near), tuple(far))

    def attached(
        self, states: Array, weights: Array, factor: Callable[[int], Array] | None = None
    ) -> Array:
        """For each node, the sum of weights[q], times factor(q)[i, j], over its bonds."""
        total = np.zeros(self.grid.nodes)
        for q in np.flatnonzero(weights).tolist():
            near, far = self.ends_of(q)
            values = weights[q] * (states[q][near] != ABSENT)
            if factor is not None:
                values *= factor(q)[near]
            total[near] += values
            total[far] += values
        return total

    def links(self, states: Array) -> Iterator[Links]:
        node = np.arange(np.prod(self.grid.nodes)).reshape(self.grid.nodes)
        for q in np.argsort(self.table.length).tolist():
            near, far = self.ends_of(q)
            there = states[q][near] != ABSENT
            yield Links(node[near][there], node[far][there])

    def _between_solid_nodes(self) -> Array:
        solid = self.grid.solid
        assert solid is not None
        tough = self.grid.unbreakable_nodes()
        states = np.full((len(self.table.offsets), *self.grid.nodes), ABSENT, np.uint8)
        for q, row in enumerate(states):
            near, far = self.ends_of(q)
            row[near] = new_states(solid[near] & solid[far], tough[near], tough[far])
        return states

    def _notched(self) -> Array:
        states = self.uncut.copy()
        for n, (a, b) in enumerate(self.plate.notches):
            bounds = (min(a[0], b[0]), max(a[0], b[0])), (min(a[1], b[1]), max(a[1], b[1]))
            if not self._cut(states, bounds, partial(_crosses, a, b)):
                raise ValueError(f"notches[{n}] = {(a, b)} cuts no bond; move it onto solid plate.")
        return states

    def _cut(
        self, states: Array, bounds: tuple[Interval, Interval], meets: Callable[..., Array]
    ) -> bool:
        """Remove the bonds that meet a shape within `bounds`; say whether `uncut` has any."""
        margin = 1.01 * self.plate.material.horizon
        i, j = (
            slice(*np.searchsorted(axis, [low - margin, high + margin]))
            for axis, (low, high) in zip(self.grid.axes, bounds, strict=True)
        )
        x = self.grid.axes[0][i, None]
        y = self.grid.axes[1][j]
        found = False
        for q, (dx, dy) in enumerate(self.table.xi):
            cut = meets((x, y), (x + dx, y + dy), self.grid.slack)
            found |= bool((self.uncut[q, i, j][cut] != ABSENT).any())
            states[q, i, j][cut] = ABSENT
        return found


def _outside_holes(plate: Plate, grid: Grid) -> Array:
    solid = np.ones(grid.nodes, bool)
    for n, hole in enumerate(plate.holes):
        solid &= ~grid.nodes_in(hole, f"holes[{n}]")
    if not solid.any():
        raise ValueError("holes leave no node of the plate; make them smaller.")
    return solid


def _crosses(a: Point, b: Point, p: Point, q: Point, slack: float) -> Array:
    return segments_meet(p, q, a, b, slack)
