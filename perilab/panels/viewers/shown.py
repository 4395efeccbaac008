"""What a viewer takes from the table of fields."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from perilab import fields
from perilab.files.tables import frame_table
from perilab.inputs.checks import Array
from perilab.plots import bars
from perilab.plots.marks import line
from perilab.plots.style import BROWN, GREY, INK, SKY, VIOLET, frame, limits
from perilab.solution import Solution


def label(run: Solution, kind: str) -> str:
    return fields.kinds(run.dimensions)[kind].view.label


def histories(run: Solution | None = None) -> list[str]:
    """The fields that are not on the nodes, such as reactions: all, or those that `run` has."""
    names = [name for name, quantity in fields.FIELDS.items() if quantity.own_axes]
    return [name for name in names if run is None or getattr(run, name) is not None]


def draw_history(ax: Axes, run: Solution, name: str) -> None:
    """A line against time for each entry of such a field."""
    if name == "reaction" and run.dimensions == 1:
        bars.reactions(ax, run)
        return
    values = getattr(run, name)
    axes = fields.FIELDS[name].axes(run.dimensions)[1:]
    frame(ax, bars.during(run), (name, limits(values)), name.capitalize())
    colours = cycle((INK, SKY, BROWN, VIOLET, GREY))
    for index, colour in zip(np.ndindex(values.shape[1:]), colours, strict=False):
        words = [
            fields.AXES[i] if axis == "component" else f"{axis} {i}"
            for axis, i in zip(axes, index, strict=True)
        ]
        dashes = "--" if index and index[-1] % 2 else "-"
        line(ax, run.t, values[:, *index], ", ".join(words), color=colour, lw=1.6, ls=dashes)


def probed(run: Solution, kind: str, *point: float) -> Array:
    """The field at a point against time."""
    quantity, view = fields.kinds(run.dimensions)[kind]
    return view.scalar(run.sample(getattr(run, quantity.name), *point))


def write_data(run: Solution, kind: str, frames: Sequence[int], path: Path) -> None:
    """A CSV with the usual fields and the one on view, a row for each node in each frame."""
    quantity = fields.kinds(run.dimensions)[kind].quantity
    names = [each.name for each in fields.on_nodes(run) if each.usual or each is quantity]
    solid = ... if run.solid is None else run.solid
    with path.open("w", newline="") as file:
        for i in frames:
            table = frame_table(run, i, names)
            if not quantity.usual:  # the very numbers of the picture, beside their components
                table[kind] = fields.values(run, kind, i)[solid]
            table.to_csv(file, index=False, header=i == frames[0])
