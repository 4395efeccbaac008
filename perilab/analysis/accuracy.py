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
    if against == "exact":
        return solutions.infinite_bar(x, t, bar)
    if against == "classical":
        if not bar.field("force").zero:
            raise ValueError("force must be zero for a comparison with the classical bar.")
        return solutions.dalembert(x, t, bar.u0, bar.v0, bar.material.modulus, bar.rho)
    field = Field("against", against, "x", "t")
    return np.array([field(x, float(time)) for time in t])


def ends_reached(t: Array, u: Array, wanted: Array) -> tuple[float | None, str]:
    """When the infinite bar first differs from a finite one at its ends, and a note on it."""
    edges = wanted[:, [0, -1]]
    # An end that moves along with its neighbourhood, as the far field of a jump does, is calm.
    moved = np.abs(edges - wanted[:, [min(1, wanted.shape[1] - 1), -min(2, wanted.shape[1])]])
    felt = np.maximum(np.abs(edges - u[:, [0, -1]]), moved).max(1)
    reached = np.flatnonzero(felt > ENDS_REACHED * np.abs(wanted).max())
    if not len(reached):
        return None, ""
    when = float(t[reached[0]])
    return when, (
        f"The wave reaches the ends near t = {when:.3g}; from then on the comparison with the "
        "infinite bar no longer holds."
    )


def compare(run: Solution, against: FieldLike = "exact") -> Comparison:
    """Compare a bar's run with a solution, frame by frame.

    `against` is "exact" (the infinite bar of the same linear material), "classical" (the
    infinite bar of the wave equation), or a formula or a function of (x, t).
    """
    instance("run", run, Solution, "a Solution")
    wanted = reference(run.body, against, run.x, run.t)
    infinite = against in ("exact", "classical")
    when, note = ends_reached(run.t, run.u, wanted) if infinite else (None, "")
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
        if source is not None and not np.array_equal(source, target):
            degree = min(7, len(source) - 1 - len(source) % 2)
            values = make_interp_spline(source, values, degree, axis=axis)(target)
    return values
