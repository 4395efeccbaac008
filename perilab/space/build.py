"""From a body and a rule to an operator, and the size of it before anything is allocated."""

from __future__ import annotations

from perilab.bodies import Bar, Body
from perilab.inputs.checks import instance
from perilab.inputs.memory import require_memory
from perilab.space import bar, plate
from perilab.space.grid import Footprint
from perilab.space.operator import Operator
from perilab.space.rules import Space


def footprint(body: Body, space: Space) -> Footprint:
    """What this body takes on this grid. A pair that does not go together is refused."""
    instance("body", body, Body, "a Bar or a Plate")
    instance("space", space, Space, "Midpoint(h), Gauss(h) or Fourier(h)")
    return bar.footprint(body, space) if isinstance(body, Bar) else plate.footprint(body, space)


def require_room(body: Body, space: Space) -> Footprint:
    """The footprint, if it fits in memory."""
    size = footprint(body, space)
    advice = "Raise h" if size.work < 1e4 * size.nodes else "Raise h or give a shorter horizon"
    what = f"A grid of {size.nodes:,} nodes (h = {space.h:g}) and its bonds"
    require_memory(size.work, what, advice)
    return size


def discretise(body: Body, space: Space) -> Operator:
    require_room(body, space)
    return bar.discretise(body, space) if isinstance(body, Bar) else plate.discretise(body, space)
