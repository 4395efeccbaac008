"""From a body and a rule to an operator, and the size of it before anything is allocated."""

from __future__ import annotations

import math

from perilab.bodies import Bar, Body, Plate
from perilab.inputs.checks import instance
from perilab.inputs.memory import require_memory
from perilab.space.lattice import reach_in_cells
from perilab.space.linear_bar import LinearBar
from perilab.space.nonlinear_bar import CompiledBar, NonlinearBar
from perilab.space.operator import Operator
from perilab.space.plate_operator import PlateOperator
from perilab.space.rules import Fourier, Midpoint, Space


def footprint(body: Body, space: Space) -> tuple[int, int, int]:
    """The number of nodes, the bytes needed to step them, and the bytes of a frame."""
    instance("body", body, Body, "a Bar or a Plate")
    instance("space", space, Space, "Midpoint(h), Gauss(h) or Fourier(h)")
    if isinstance(body, Plate):
        if not isinstance(space, Midpoint):
            raise ValueError(f"space = {space!r} does not apply to a Plate; use Midpoint(h).")
        nodes = math.prod(space.cells(side)[0] for side in body.domain)
        offsets = math.ceil(math.pi / 2 * (body.material.horizon / space.h) ** 2)
        return nodes, nodes * (150 + 2 * offsets) + 400 * offsets + 500_000, 48 * nodes
    kinds, breaks = len(space.places), body.material.breakable
    if isinstance(space, Fourier):
        if not body.periodic:
            raise ValueError(
                f"space = {space!r} needs a periodic bar, but ends = {body.ends!r}. "
                "Pass ends='periodic', or use Midpoint or Gauss."
            )
        if breaks:
            raise ValueError(f"space = {space!r} has no bonds to break; use Midpoint or Gauss.")
    nodes = kinds * space.cells(body.domain)[0]
    offsets = kinds * reach_in_cells(body, space)
    work = 300 * nodes + 300 * offsets + 2 * breaks * (nodes + offsets) * offsets
    return nodes, work, (24 if breaks else 16) * nodes


def require_room(body: Body, space: Space) -> None:
    nodes, work, _ = footprint(body, space)
    advice = "Raise h" if work < 1e4 * nodes else "Raise h or give a shorter horizon"
    require_memory(work, f"A grid of {nodes:,} nodes (h = {space.h:g}) and its bonds", advice)


def discretise(body: Body, space: Space) -> Operator:
    require_room(body, space)
    if isinstance(body, Bar) and body.material.linear:
        return LinearBar(body, space)
    if isinstance(body, Plate):
        return PlateOperator(body, space)
    if body.material.compiled and not isinstance(space, Fourier):
        return CompiledBar(body, space)
    return NonlinearBar(body, space)
