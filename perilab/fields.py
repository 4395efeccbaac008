"""The fields of a result. An entry here gives an attribute, its pictures and its exports.

Its values come from the `Forces.measures` of that name, or from the entry's own `derive`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from perilab.inputs.checks import Array, one_of
from perilab.probing import Interpolation

if TYPE_CHECKING:
    from perilab.solution import Solution

AXES = "xyz"
#: The axes of a value at a node, by its rank. A bar's vectors and tensors have none.
COMPONENTS = ((), ("component",), ("i", "j"))


class View(NamedTuple):
    """One way to look at a field: a number for each node."""

    #: Its name in `plot`.
    kind: str
    label: str
    #: About zero; from zero up; the same for an energy; or from whole to cracked.
    colours: Literal["signed", "size", "energy", "damage"]
    scalar: Callable[[Array], Array] = np.asarray


@dataclass(frozen=True)
class Quantity:
    """A field [t, *nodes, *components]; with `own_axes`, one that is not on the nodes."""

    name: str
    meaning: str
    #: In SI.
    unit: str = ""
    #: 0 for a number, 1 for a vector, 2 for a tensor.
    rank: int = 0
    on_bar: Sequence[View] = ()
    on_plate: Sequence[View] = ()
    #: Computes it for a run that has not recorded it; None where it does not apply.
    derive: Callable[[Solution], Array | None] | None = None
    #: The axes after t, on a bar and on a plate.
    own_axes: tuple[tuple[str, ...], ...] = ()
    #: Its name in ParaView, if that is another.
    title: str = ""
    #: Whether `to_csv` writes it unasked. Programs count on those columns, so no more are added.
    usual: bool = False

    def axes(self, dimensions: int) -> tuple[str, ...]:
        if self.own_axes:
            return ("t", *self.own_axes[dimensions - 1])
        return ("t", *AXES[:dimensions], *(COMPONENTS[self.rank] if dimensions > 1 else ()))

    def views(self, dimensions: int) -> Sequence[View]:
        return self.on_bar if dimensions == 1 else self.on_plate


def length(vectors: Array) -> Array:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def _slope(run: Solution) -> Array:
    """du/dx of a bar, by differences between nodes, but never across a crack."""
    if run.y is not None or len(run.x) < 2:
        raise ValueError("strain needs a bar of two nodes or more; a plate has energy_density.")
    return Interpolation(run, run.bonds).slope()


_ENTRIES = [
    Quantity(
        "u",
        "displacement",
        unit="m",
        rank=1,
        on_bar=[View("displacement", "displacement $u$", "signed")],
        on_plate=[View("displacement", "displacement $|u|$", "size", length)],
        title="displacement",
        usual=True,
    ),
    Quantity(
        "v",
        "velocity",
        unit="m/s",
        rank=1,
        on_bar=[View("velocity", "velocity $v$", "signed")],
        on_plate=[View("velocity", "speed $|v|$", "size", length)],
        title="velocity",
        usual=True,
    ),
    Quantity(
        "strain",
        "strain",
        rank=2,
        on_bar=[View("strain", r"strain $\partial u / \partial x$", "signed")],
        derive=_slope,
    ),
    Quantity(
        "damage",
        "share of a node's bonds that is cut or broken",
        on_bar=[View("damage", "damage", "damage")],
        on_plate=[View("damage", "damage (a clean crack reads about 0.4)", "damage")],
        usual=True,
    ),
    Quantity(
        "energy_density",
        "strain energy per volume",
        unit="J/m³",
        on_plate=[View("energy_density", "strain energy density", "energy")],
        usual=True,
    ),
    Quantity(
        "reaction",
        "force of the left and right support",
        own_axes=(("side",), ("condition", "component")),
    ),
]
FIELDS = {quantity.name: quantity for quantity in _ENTRIES}


class Shown(NamedTuple):
    quantity: Quantity
    view: View


def kinds(dimensions: int) -> dict[str, Shown]:
    """All that may be shown of a bar (1) or of a plate (2), by the name that `plot` takes."""
    return {
        view.kind: Shown(quantity, view)
        for quantity in FIELDS.values()
        for view in quantity.views(dimensions)
    }


def on_nodes(run: Solution) -> list[Quantity]:
    """The fields that this run has on its nodes. None is computed to find that out."""

    def has(quantity: Quantity) -> bool:
        derivable = quantity.derive and quantity.views(run.dimensions) and run.u[0].size > 1
        return bool(quantity.name in ("u", "v") or quantity.name in run.fields or derivable)

    return [quantity for quantity in FIELDS.values() if not quantity.own_axes and has(quantity)]


def views(run: Solution) -> dict[str, Shown]:
    """Those of `kinds` that this run has."""
    present = on_nodes(run)
    return {kind: each for kind, each in kinds(run.dimensions).items() if each.quantity in present}


def values(run: Solution, kind: str, frames: Any = slice(None)) -> Array:
    """A view of some frames of a run, as a number for each node."""
    known = kinds(run.dimensions)
    quantity, view = known[one_of("kind", kind, known)]
    if (field := getattr(run, quantity.name)) is None:
        why = "no bonds that can break" if kind == "damage" else f"no {quantity.name}"
        raise ValueError(f"kind = {kind!r}: this {'bar' if run.y is None else 'plate'} has {why}.")
    return view.scalar(field[frames])
