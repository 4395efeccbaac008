"""Arguments of a body that undo each other."""

from __future__ import annotations

import math
from collections.abc import Iterator

from perilab.bodies import Bar, Body, Edge, Traction
from perilab.inputs.checks import TIE
from perilab.space import Operator
from perilab.space.bonds import BREAKABLE


def idle_toughness(body: Body, operator: Operator) -> Iterator[str]:
    """`unbreakable` where nothing breaks, and sides whose depth leaves nothing to break."""
    if not body.unbreakable:
        return
    sides = any(isinstance(part, str | Edge) for part in body.unbreakable)
    if operator.bonds is None or not body.critical_stretch:
        yield (
            "unbreakable has no effect, since no bond of this material breaks. Use BondStretch "
            "with a critical_stretch or a fracture_energy, or leave unbreakable out."
        )
    elif sides and not any((states == BREAKABLE).any() for states in operator.bonds.states):
        yield (
            "unbreakable covers every bond, so the material's toughness has no effect. Make the "
            "unbreakable regions smaller; a side given by name is one horizon deep."
        )


def overlapping_tractions(bar: Bar) -> Iterator[str]:
    """A traction is spread over a horizon, so those of a short bar fall on the same nodes."""
    length = bar.domain[1] - bar.domain[0]
    horizon = bar.material.horizon
    tractions = [end.components[0] for end in bar.sides if isinstance(end, Traction)]
    loads = [traction for traction in tractions if traction and not traction.zero]
    if len(loads) == 2 and bar.sides[0] != bar.sides[1] and length * (1 + TIE) < horizon < math.inf:
        yield (
            f"The tractions on the two ends act on the same nodes and partly cancel: each is "
            f"spread to a depth of one horizon, {horizon:g}, and the bar is {length:g} long. "
            "Use a shorter horizon or a longer bar."
        )
