"""How far a run is from the truth, and how fast it gets there."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from perilab import exact as solutions
from perilab.bodies import Bar, Body
from perilab.errors import warn
from perilab.inputs.checks import Array, instance, one_of, whole
from perilab.inputs.fields import Field, FieldLike
from perilab.integrators import Integrator
from perilab.solution import Solution
from perilab.solver import solve
from perilab.space import Space

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

ENDS_REACHED = 1e-4  # of the largest displacement
ONLY_ENDS = 2**62  # a `save_every` that keeps the first and the last frame


@dataclass(frozen=True, eq=False)
class Comparison:
    """The `reference[t, x]` at a run's frames, and the largest `error[t]` along the bar.

    If the wave reaches the ends of a bar that is compared with the infinite one, `valid_until`
    is the time, and `note` says so.
    """

    t: Array
    reference: Array
    error: Array
    valid_until: float | None
    note: str

    def __repr__(self) -> str:
        return (
            f"<Comparison: the largest error is {self.error.max():.4e}. {self.note}".strip() + ">"
        )


def reference(bar: Bar, against: FieldLike, x: Array, t: Array) -> Array:
    """u[t, x] of "exact", of "classical", or of a formula or a function of (x, t)."""
    instance("body", bar, Bar, "a Bar to be compared with a solution")
    if not isinstance(against, str):
        Field("against", against, "x", "t")  # refuses an array before it is compared with a name
    if against == "exact":
        return solutions.infinite_bar(x, t, bar)
    if against == "classical":
        if not bar.field("force").zero:
            raise ValueError("force must be zero for a comparison with the classical bar.")
        if not 0 < bar.material.modulus < np.inf:
            raise ValueError(
                f"material {bar.material!r} has the modulus {bar.material.modulus:g}, so no "
                "classical bar is its limit. Compare with 'exact' or with a formula."
            )
        return solutions.dalembert(x, t, bar.u0, bar.v0, bar.material.modulus, bar.rho)
    field = Field("against", against, "x", "t")
    return np.array([field(x, float(time)) for time in t])


def ends_reached(t: Array, u: Array, wanted: Array) -> tuple[float | None, str]:
    """When a finite bar first parts from the infinite one at its ends, and a note on it."""
    error, least = np.abs(u - wanted), ENDS_REACHED * np.abs(wanted).max()
    # An end that is held, driven or strained makes an error of its own, and it is largest there.
    acts = error[:, [0, -1]].max(1) > np.maximum(least, error.max(1) / 2)
    return _note(t[acts | _stirred(wanted[:, _rim(wanted.shape[1])], least)])


def _rim(nodes: int) -> list[int]:
    """The two end nodes, and two a little further in."""
    depth = min(max(1, nodes // 50), nodes - 1)
    return [0, -1, depth, -1 - depth]


def _stirred(rim: Array, least: float) -> Array:
    """Whether an end has moved, and not just along with its neighbourhood, as beside a jump."""
    ends, inner = rim[:, :2], rim[:, 2:]
    return (np.minimum(np.abs(ends - ends[0]), np.abs(ends - inner)) > least).any(1)


def _note(times: Array) -> tuple[float | None, str]:
    if not len(times):
        return None, ""
    return float(times.min()), (
        f"The wave reaches the ends near t = {times.min():.3g}; from then on the comparison with "
        "the infinite bar no longer holds."
    )


def _validity(run: Solution, against: str, wanted: Array) -> tuple[float | None, str]:
    bar, least = run.body, ENDS_REACHED * np.abs(wanted).max()
    if bar.periodic and against == "classical":  # periodic data have no ends to reach
        images = (reference(bar, against, run.x + s * np.ptp(bar.domain), run.t) for s in (-1, 1))
        if all(np.abs(image - wanted).max() <= least for image in images):
            return None, ""
    when, note = ends_reached(run.t, run.u, wanted)
    # A wave may come and go between two frames.
    crossings = run.t[-1] * np.sqrt(max(bar.material.modulus, 0) / bar.rho) / run.h
    t = np.linspace(0, run.t[-1], int(min(crossings, 1000)) + 2)
    if len(t) <= 8 * len(run.t):
        return when, note
    times = t[_stirred(reference(bar, against, run.x[_rim(len(run.x))], t), least)]
    return _note(times if when is None else np.r_[times, when])


def compare(run: Solution, against: FieldLike = "exact") -> Comparison:
    """Compare a bar's run with a solution, frame by frame.

    `against` is "exact" (the infinite bar of the same linear material), "classical" (the
    infinite bar of the wave equation), or a formula or a function of (x, t).
    """
    instance("run", run, Solution, "a Solution")
    wanted = reference(run.body, against, run.x, run.t)
    infinite = against in ("exact", "classical")
    when, note = _validity(run, str(against), wanted) if infinite else (None, "")
    if note:
        warn(note)
    return Comparison(run.t, wanted, np.abs(run.u - wanted).max(1), when, note)


@dataclass(frozen=True, eq=False)
class Convergence:
    """A `table` with the columns h, dt, nodes, error and order, a row for each level."""

    table: pandas.DataFrame
    refine: str

    @property
    def order(self) -> float:
        """The order observed between the two finest levels."""
        return float(self.table["order"].iloc[-1])

    def plot(self) -> Figure:
        from perilab import plots

        return plots.convergence(self)

    def __repr__(self) -> str:
        return self.table.to_string(index=False, na_rep="")

    def _repr_html_(self) -> str:
        formats = {"error": "{:.3e}".format, "order": "{:.2f}".format}
        return self.table.to_html(index=False, na_rep="", formatters=formats, border=0)


def convergence(
    body: Body,
    space: Space,
    time: Integrator,
    t_end: float,
    exact: FieldLike | None = None,
    levels: int = 4,
    refine: str = "both",
) -> Convergence:
    """Halve h, dt or both (`refine` is "space", "time" or "both") and observe the order.

    The error is the largest over the nodes at `t_end`, against `exact`, which is anything that
    `compare` takes. Without it each level is compared with the next, at the cost of one more.
    """
    import pandas

    one_of("refine", refine, ("both", "space", "time"))
    count, runs = whole("levels", levels, 2) + (exact is None), []
    instance("time", time, Integrator, "Verlet(), ImplicitMidpoint(dt) or Trigonometric(dt)")
    replace: Callable[..., Any] = dataclasses.replace
    if refine == "space" and time.dt is None:
        raise ValueError("time needs a dt to hold fixed when refine='space', as in Verlet(dt).")
    for _ in range(count):
        runs.append(run := solve(body, space, time, t_end, save_every=ONLY_ENDS))
        space = replace(space, h=run.h / (1 if refine == "time" else 2))
        time = replace(time, dt=run.dt / (1 if refine == "space" else 2))
    if exact is None:
        errors = [
            np.abs(a.u[-1] - _on_nodes(b, a)).max() for a, b in zip(runs, runs[1:], strict=False)
        ]
    else:
        errors = [compare(run, exact).error[-1] for run in runs]
    rows = [
        (run.h, run.dt, run.u[0].size // (run.u.ndim // 2), error)
        for run, error in zip(runs, errors, strict=False)
    ]
    table = pandas.DataFrame(rows, columns=["h", "dt", "nodes", "error"])
    table["order"] = observed_orders(table["dt" if refine == "time" else "h"], table["error"])
    return Convergence(table, refine)


def observed_orders(steps: Any, errors: Any) -> Array:
    """The slope of log error against log step from each row's predecessor; NaN for the first."""
    with np.errstate(all="ignore"):
        return np.r_[np.nan, np.diff(np.log(errors)) / np.diff(np.log(steps))]


def _on_nodes(fine: Solution, coarse: Solution) -> Array:
    """The last frame of `fine` at the nodes of `coarse`, by splines of degree up to seven."""
    from scipy.interpolate import make_interp_spline

    values = fine.u[-1]
    for axis, (source, target) in enumerate([(fine.x, coarse.x), (fine.y, coarse.y)]):
        if source is not None and target is not None and not np.array_equal(source, target):
            degree = min(7, len(source) - 1 - len(source) % 2)
            values = make_interp_spline(source, values, degree, axis=axis)(target)
    return values
