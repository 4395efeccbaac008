"""A plate on a grid: which forces stand for its material, and what acts on its regions."""

from __future__ import annotations

import math

from perilab.bodies import Box, Plate
from perilab.materials import StateBased
from perilab.space.damping import Damping
from perilab.space.grid import Footprint
from perilab.space.loads import Loads
from perilab.space.operator import Operator
from perilab.space.plate import conditions, graded
from perilab.space.plate.stretch import StretchForces
from perilab.space.rules import Midpoint, Space


def footprint(plate: Plate, space: Space) -> Footprint:
    if not isinstance(space, Midpoint):
        raise ValueError(f"space = {space!r} does not apply to a Plate; use Midpoint(h).")
    nodes = math.prod(space.cells(side).count for side in plate.box)
    offsets = math.ceil(math.pi / 2 * (plate.material.horizon / space.h) ** 2)
    irregular = plate.holes or not isinstance(plate.outline, Box)
    per_bond = 26 if plate.inclusions else 10 if irregular and plate.surface_correction else 2
    work = nodes * (150 + per_bond * offsets) + 400 * offsets + 500_000
    return Footprint(nodes, work, 48 * nodes)


def discretise(plate: Plate, space: Space) -> Operator:
    kind = StretchForces
    if isinstance(plate.material, StateBased):
        from perilab.space.plate.state_based import StateForces as kind  # it imports numba
    forces = kind(plate, space)
    loads = Loads(forces.grid, conditions.tractions(plate, forces.grid))
    density = graded.at_nodes(forces.grid, "rho") if plate.varies_in("rho") else plate.rho
    damping = Damping(plate.damping) if plate.damping else None
    return Operator(forces, loads, conditions.supports(plate, forces.grid), density, damping)
