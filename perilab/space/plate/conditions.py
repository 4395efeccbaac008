"""A plate's `conditions` as loads and supports."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from perilab.bodies import Clamp, Motion, Plate, Traction, Velocity
from perilab.inputs.checks import Array
from perilab.inputs.fields import Field
from perilab.space.grid import Grid
from perilab.space.loads import Spread
from perilab.space.supports import Grip, Supports


class Component(NamedTuple):
    """One direction of one condition. A `Clamp` is a `Motion` of zero."""

    number: int
    condition: Any
    axis: int
    value: Field
    #: The entries of a flattened vector that lie in its region.
    entries: Array


def components(plate: Plate, grid: Grid) -> Iterator[Component]:
    """Each direction that a condition holds or loads."""
    for number, given in enumerate(plate.conditions):
        condition: Any = Motion((0, 0), given.on) if isinstance(given, Clamp) else given
        nodes = np.flatnonzero(grid.nodes_in(condition.on, f"conditions[{number}]"))
        for axis, value in enumerate(condition.components):
            if value is not None and not (value.zero and isinstance(condition, Traction)):
                yield Component(
                    number, condition, axis, value, nodes + axis * math.prod(grid.nodes)
                )


def tractions(plate: Plate, grid: Grid) -> list[Spread]:
    """The nodes of a region share the force value(t) times its length equally."""
    spreads = []
    for part in components(plate, grid):
        if isinstance(part.condition, Traction):
            length = plate.loaded_length(part.condition.on)
            shares = np.full(len(part.entries), length / (len(part.entries) * grid.volume))
            spreads.append(Spread(part.number, part.axis, part.value, part.entries, shares, length))
    return spreads


def supports(plate: Plate, grid: Grid) -> Supports:
    """Where two overlap, the earlier one holds the node."""
    grips = []
    held = np.zeros(0, int)
    for part in components(plate, grid):
        if not isinstance(part.condition, Traction):
            own = np.setdiff1d(part.entries, held)
            handles = slice(len(held), len(held) + len(own))
            is_velocity = isinstance(part.condition, Velocity)
            grips.append(Grip(part.number, part.axis, part.value, is_velocity, handles))
            held = np.r_[held, own]
    return Supports(grips, layers=0, held=held)
