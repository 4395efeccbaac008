"""Lines and maps of far more values than there are pixels, drawn so that fronts survive."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from perilab.inputs.checks import Array
from perilab.plots.style import Limits

LINE_BUCKETS = 1200
MAP_CELLS = 600


def envelope(x: Array, y: Array, buckets: int = LINE_BUCKETS) -> tuple[Array, Array]:
    """The lowest and the highest point of each run of neighbours, in their order along x."""
    if len(x) <= 2 * buckets:
        return x, y
    size = -(-len(x) // buckets)
    rows = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    picks = np.stack([rows.argmin(1), rows.argmax(1)]) + size * np.arange(len(rows))
    index = np.unique(np.r_[0, np.minimum(picks.ravel(), len(x) - 1), len(x) - 1])
    return x[index], y[index]


def pooled(values: Array, cells: tuple[int, int] = (MAP_CELLS, MAP_CELLS)) -> Array:
    """A map of at most that shape, each cell holding the value of largest size that it covers."""
    for axis in (1, 0):
        if values.shape[axis] > cells[axis]:
            starts = np.arange(cells[axis]) * values.shape[axis] // cells[axis]
            low, high = (pick.reduceat(values, starts, axis) for pick in (np.fmin, np.fmax))
            values = np.where(high >= -low, high, low)
    return values


def line(ax: Axes, x: Array, y: Array, label: str = "", **style: Any) -> None:
    ax.plot(*envelope(x, np.clip(y, -1e300, 1e300)), label=label, **style)


def colour_map(
    ax: Axes, values: Array, extent: tuple[Limits, Limits], label: str, span: Limits, cmap: Any
) -> None:
    """values[y, x] over the rectangle `extent`; masked values are left blank."""
    ax.apply_aspect()  # no cell may be smaller than a pixel, or it could be dropped
    pixels = max(1, int(ax.bbox.height) - 1), max(1, int(ax.bbox.width) - 1)
    ax.imshow(
        np.clip(pooled(values, pixels), *span),
        extent=(*extent[0], *extent[1]),
        origin="lower",
        aspect=ax.get_aspect(),
        interpolation="nearest",
        interpolation_stage="data",
        cmap=cmap,
        vmin=span[0],
        vmax=span[1],
        label=label,
        zorder=1,  # above the grid
    )
