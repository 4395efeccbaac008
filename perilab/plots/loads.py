"""The forces that ends and conditions exert: against time, and against their own displacement."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from perilab.fields import AXES
from perilab.inputs.checks import Array
from perilab.plots.bars import during
from perilab.plots.marks import line
from perilab.plots.style import BROWN, GREY, INK, SKY, VIOLET, frame, limits
from perilab.solution import Solution

NEGLIGIBLE = 1e-3  # of the largest force, or of the largest force times displacement
FEW_FRAMES = 40  # so few are marked one by one
STYLES: list[dict[str, Any]] = [
    {"color": INK},
    {"color": SKY, "ls": "--"},
    {"color": BROWN, "ls": ":"},
    {"color": VIOLET, "ls": "-."},
    {"color": GREY},
    {"color": BROWN, "ls": "--"},
    {"color": SKY},
]


def _columns(run: Solution, field: str, kind: str) -> Array:
    """`reaction` or `travel` as [t, end], or [t, condition and component]."""
    if run.reaction is None:
        what = "held or loaded end of a bar" if run.y is None else "reactions of conditions"
        raise ValueError(f"kind = {kind!r}: this run has no {what}.")
    if (values := getattr(run, field)) is None:
        raise ValueError(f"kind = {kind!r}: this run has no {field}. Solve it again to record it.")
    return values.reshape(len(run.t), -1)


def _name(run: Solution, column: int, sign: float = 1) -> str:
    """Such as "left end" or "0: Motion on top, y"; it says so if the axis is turned round."""
    if run.y is None:
        return ("left end", "right end")[column] + ", along −x" * bool(sign < 0)
    number, axis = divmod(column, 2)
    condition = run.parameters["body"]["conditions"][number]
    place = condition["on"].get("side", condition["on"]["type"])
    return f"{number}: {condition['type']} on {place}, {'−' * bool(sign < 0)}{AXES[axis]}"


def _force(run: Solution) -> str:
    return "force per area" if run.y is None else "force per thickness"


def _sizes(columns: Array) -> Array:
    return np.abs(columns).max(axis=0, initial=0, where=np.isfinite(columns))


def reactions(ax: Axes, run: Solution, units: tuple[str, str] = ("", "")) -> None:
    """Against time: both ends of a bar, and those components of a plate's conditions that count."""
    forces = _columns(run, "reaction", "reaction")
    sizes = _sizes(forces)
    drawn = [0, 1] if run.y is None else np.flatnonzero(sizes >= NEGLIGIBLE * sizes.max()).tolist()
    title = "Force on the ends" if run.y is None else "Force of each condition"
    frame(ax, during(run), (_force(run), limits(forces)), title, units=units)
    for column, style in zip(drawn, cycle(STYLES), strict=False):
        line(ax, run.t, forces[:, column], _name(run, column), lw=1.6, **style)


def working(run: Solution) -> Array:
    """The columns that both move and bear a force."""
    with np.errstate(over="ignore"):
        works = _sizes(_columns(run, "reaction", "load")) * _sizes(_columns(run, "travel", "load"))
    return np.flatnonzero((works > 0) & (works >= NEGLIGIBLE * works.max()))


def load_curves(ax: Axes, run: Solution, units: tuple[str, str] = ("", "")) -> None:
    """`reaction` against `travel` of whatever both moves and bears a force.

    Each is counted in the direction in which it moves farthest, so a push rises as a pull does.
    """
    forces = _columns(run, "reaction", "load")
    travels = _columns(run, "travel", "load")
    drawn = working(run)
    if not drawn.size:
        raise ValueError(
            "kind = 'load': nothing that bears a force moves in this run. Use kind = 'reaction'."
        )
    farthest = np.abs(np.nan_to_num(travels)).argmax(axis=0)
    signs = np.sign(travels[farthest, np.arange(len(farthest))])
    forces = signs * forces
    travels = signs * travels
    across = "displacement", limits(travels[:, drawn])
    up = _force(run), limits(forces[:, drawn])
    frame(ax, across, up, "Load against displacement", units=units)
    marks = {"marker": "o" * (len(run.t) <= FEW_FRAMES), "ms": 4, "lw": 1.6}
    for column, style in zip(drawn.tolist(), cycle(STYLES), strict=False):
        name = _name(run, column, signs[column])
        line(ax, travels[:, column], forces[:, column], name, **marks, **style)
