"""Pictures of a plate's run, each on one axes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from perilab.analysis import Crack
from perilab.inputs.checks import Array
from perilab.plots.marks import colour_map
from perilab.plots.style import BLUE, CLASSICAL, Limits, frame, limits
from perilab.solution import Solution

DAMAGE = LinearSegmentedColormap.from_list("damage", ["#dbe7f0", "#f2b35e", "#b3340c", "#1a0b08"])
FIELDS: dict[str, tuple[str, Any]] = {
    "damage": ("damage (a clean crack reads about 0.4)", DAMAGE),
    "displacement": ("displacement $|u|$", colormaps["viridis"]),
    "velocity": ("speed $|v|$", colormaps["viridis"]),
    "energy_density": ("strain energy density", colormaps["magma"]),
}
UNITS = {"displacement": " in m", "velocity": " in m/s", "energy_density": " in J/m³"}


def field(run: Solution, name: str, index: int) -> Array:
    """One frame as a scalar map [x, y]."""
    if name in ("damage", "energy_density"):
        return getattr(run, name)[index]
    vectors = (run.u if name == "displacement" else run.v)[index]
    return np.hypot(vectors[..., 0], vectors[..., 1])


def colour_range(run: Solution, name: str) -> Limits:
    """One range for all frames. Crack tips are singular, so the top 1% may saturate."""
    if name == "damage":
        return 0.0, 0.8
    frames = np.unique(np.linspace(0, len(run.t) - 1, 6).round().astype(int))
    top = max(np.quantile(field(run, name, i), 0.99) for i in frames)
    return 0.0, limits(top, symmetric=True)[1]


def to_scale(run: Solution) -> bool:
    """A thin strip is stretched, or nothing in it could be seen."""
    sides = np.diff(run.parameters["body"]["domain"])
    return bool(sides.max() <= 8 * sides.min())


def plate_map(
    ax: Axes, run: Solution, name: str, index: int, span: Limits, title: str, unit: str = ""
) -> None:
    (x0, x1), (y0, y1) = run.parameters["body"]["domain"]
    frame(ax, ("$x$", (x0, x1)), ("$y$", (y0, y1)), title, units=(unit, unit), equal=to_scale(run))
    ax.grid(False)
    values, (label, colours) = field(run, name, index), FIELDS[name]
    if run.solid is not None and not run.solid.all():
        values = np.where(run.solid, values, np.nan)
    label += UNITS.get(name, "") if unit == "m" else ""
    colour_map(ax, values.T, ((x0, x1), (y0, y1)), label, span, colours)


def tip_speed(
    ax: Axes, crack: Crack | None, rayleigh: float, end: float, units: tuple[str, str] = ("", "")
) -> None:
    t, speed = (np.zeros(0), np.zeros(0)) if crack is None else (crack.t, crack.speed)
    span = 0.0, 1.12 * float(speed.max(initial=rayleigh))
    frame(ax, ("time $t$", (0.0, end)), ("speed", span), "Crack tip", units=units)
    ax.plot(t, speed, color=BLUE, lw=2, label="tip")
    ax.axhline(rayleigh, label="Rayleigh wave", **CLASSICAL)
