"""A bar on a grid: which forces stand for its material, and what acts on its ends."""

from __future__ import annotations

from perilab.bodies import Bar
from perilab.space.bar import ends
from perilab.space.bar.compiled import CompiledForces
from perilab.space.bar.linear import LinearForces
from perilab.space.bar.nonlinear import NonlinearForces
from perilab.space.bar.weights import reach_in_cells
from perilab.space.grid import Footprint
from perilab.space.loads import Loads
from perilab.space.operator import Operator
from perilab.space.rules import Fourier, Space


def footprint(bar: Bar, space: Space) -> Footprint:
    breaks = bar.material.breakable
    if isinstance(space, Fourier):
        if not bar.periodic:
            raise ValueError(
                f"space = {space!r} needs a periodic bar, but ends = {bar.ends!r}. "
                "Pass ends='periodic', or use Midpoint or Gauss."
            )
        if breaks:
            raise ValueError(f"space = {space!r} has no bonds to break; use Midpoint or Gauss.")
    kinds = len(space.places)
    nodes = kinds * space.cells(bar.domain).count
    offsets = kinds * reach_in_cells(bar, space)
    states = 2 * (nodes + offsets) * offsets if breaks else 0
    return Footprint(nodes, 300 * (nodes + offsets) + states, (24 if breaks else 16) * nodes)


def discretise(bar: Bar, space: Space) -> Operator:
    forces: LinearForces
    if bar.material.linear:
        forces = LinearForces(bar, space)
    elif bar.material.compiled and not isinstance(space, Fourier):
        forces = CompiledForces(bar, space)
    else:
        forces = NonlinearForces(bar, space)
    loads = Loads(forces.grid, ends.tractions(bar, forces))
    return Operator(forces, loads, ends.supports(bar), bar.rho)
