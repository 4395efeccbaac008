"""A run as a GIF."""

from __future__ import annotations

from typing import Any

import numpy as np

from perilab.files.atomic import PathLike, replacing
from perilab.plots import bars, plates
from perilab.plots.figures import plate_sheet
from perilab.plots.sheet import Sheet
from perilab.plots.style import run_colour
from perilab.solution import Solution

MOST_FRAMES = 150


def write_gif(run: Solution, path: PathLike) -> None:
    """A bar's displacement or a plate's damage, in evenly spaced frames, at most 25 a second."""
    sheet = Sheet([1], 800, 380) if run.y is None else plate_sheet(run)
    kind = "damage" if run.damage is not None and run.damage[-1].any() else "displacement"
    span: Any = bars.film_limits(run, run.u) if run.y is None else plates.colour_range(run, kind)
    images = []
    for i in (
        np.linspace(0, len(run.t) - 1, min(len(run.t), MOST_FRAMES)).round().astype(int).tolist()
    ):
        (ax,), title = sheet.clear(), bars.at_time(float(run.t[i]))
        if run.y is None:
            bars.film_frame(
                ax, run, "displacement", i, span, color=run_colour(run.parameters), lw=2
            )
        else:
            plates.plate_map(ax, run, kind, i, span, title)
        images.append(sheet.image().quantize(method=2))
    pause = 10 * min(20, max(4, round(400 / len(images))))
    with replacing(path) as scratch:
        images[0].save(
            scratch, "gif", save_all=True, append_images=images[1:], duration=pause, loop=0
        )
