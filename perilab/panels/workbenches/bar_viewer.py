"""Looking at a bar's run: the film, the map, a probe, and what it is compared with."""

from __future__ import annotations

from collections.abc import Set
from types import SimpleNamespace
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes

from perilab.analysis import Comparison, compare, waves
from perilab.files.display import typeset
from perilab.panels.kit.controls import Choice, Slider, button, row
from perilab.panels.kit.pictures import Picture
from perilab.panels.kit.running import RunningPanel
from perilab.panels.kit.worker import Stopped
from perilab.plots import bars, curves
from perilab.plots.marks import line
from perilab.plots.sheet import Sheet
from perilab.plots.style import BROWN, CLASSICAL, EXACT, GUIDE, broad, frame, limits, run_colour
from perilab.solution import Solution

MOST_COMPARED = 2e7  # values of an overlaid solution
PINNED: dict[str, Any] = {"color": BROWN, "lw": 1.6, "zorder": 1.9}
VIEW = {
    "show": Choice("show", "displacement", ("displacement", "velocity", "strain"), "menu"),
    "overlay": Choice("overlay", "none", ("none", "exact", "classical"), "menu"),
    "probe": Slider("probe (share of the length)", 0.6, 0, 1, 0.01),
    "detail": Choice("third plot", "energy", ("energy", "dispersion", "reaction"), "menu"),
}


class BarViewer(RunningPanel):
    """The lower half of the workbench. A subclass supplies the problem."""

    shares = (1,)
    height = 340
    pinned: Solution | None = None
    comparison: Comparison | None = None

    def viewer(self) -> list[widgets.Widget]:
        self.details = Picture(Sheet((1, 1, 1), height=360))
        self.pin_button = button("Pin this run", self.callback(self.pin, fresh=False), "thumb-tack")
        view = row(*(self.inputs[name] for name in VIEW), self.pin_button)
        return [self.picture.widget, self.player(), view, self.details.widget]

    def changed(self, names: Set[str]) -> None:
        if self.solution is not None and not self.running:
            if names == {"probe"}:
                self._paint_details()
            else:
                self.arrived(finished=True)

    def pin(self) -> None:
        """Keep this run in the pictures beside later ones, or let go of the one that is kept."""
        self.keep(None if self.pinned else self.current())
        self.arrived(finished=not self.running)

    def keep(self, run: Solution | None) -> None:
        self.pinned = run
        self.pin_button.description = "Unpin" if run else "Pin this run"

    def arrived(self, finished: bool) -> None:
        run = self.current()
        p = self.values
        with self.about("overlay"):
            self.comparison = self._compared(run, p["overlay"]) if finished else None
            if self.comparison is not None and p["show"] != "displacement":
                self.say("note", "The overlay is drawn only with the displacement.")
        self._span = self._common_span(p["show"])
        self.paint()
        if finished:
            self._paint_details()
            self.write_report()
        else:
            self.details.fade()

    def _common_span(self, show: str) -> tuple[float, float] | None:
        """Limits that hold this run and the pinned one; None if this run blew up."""
        run = self.current()
        span = bars.film_limits(run, bars.field(run, show))
        if span is None or self.pinned is None:
            return span
        pinned_span = bars.film_limits(self.pinned, bars.field(self.pinned, show))
        both = (*span, *(pinned_span or ()))
        return min(both), max(both)

    def _compared(self, run: Solution, overlay: str) -> Comparison | None:
        if overlay == "none":
            return None
        try:
            if run.u.size > MOST_COMPARED / (20 if overlay == "exact" else 1):
                raise ValueError("the run is too large to be compared on this page.")
            return compare(run, overlay)
        except ValueError as reason:
            self.say("note", f"No {overlay} solution is drawn: {reason}")
        except Stopped:
            self.say("note", f"No {overlay} solution is drawn: it was stopped.")
        return None

    def _run_style(self, overlaid: bool) -> dict[str, Any]:
        colour = run_colour(self.current().parameters)
        return broad(colour) if overlaid else {"color": colour, "lw": 2.2}

    def _overlay_style(self) -> dict[str, Any]:
        exact = self.values["overlay"] == "exact"
        label = "exact, infinite bar" if exact else "classical, infinite bar"
        return (EXACT if exact else CLASSICAL) | {"label": label}

    def draw_frame(self, p: Any, i: int, *axes: Axes) -> None:
        (ax,) = axes
        run = self.current()
        wanted = self.comparison if p.show == "displacement" else None
        style = self._run_style(wanted is not None)
        unit = bars.film_frame(ax, run, p.show, i, self._span, label="this run", **style)
        if wanted is not None:
            line(ax, run.x, wanted.reference[i] / unit, **self._overlay_style())
            if wanted.valid_until is not None and run.t[i] >= wanted.valid_until:
                ax.title.set_text(f"{ax.get_title()} (the wave has reached the ends)")
        if (old := self.pinned) is not None:
            values = bars.field(old, p.show)[np.argmin(np.abs(old.t - run.t[i]))] / unit
            ended = run.t[i] > old.t[-1] + old.dt
            line(ax, old.x, values * (np.nan if ended else 1), "pinned run", **PINNED)

    def _paint_details(self) -> None:
        with self.about("details"):
            self.details.paint(self._draw_details)

    def _draw_details(self, wave: Axes, probe: Axes, third: Axes) -> None:
        run = self.current()
        p = self.values
        bars.wave_map(wave, run, p["show"])
        x = float(np.interp(p["probe"], (0, 1), run.x[[0, -1]]))
        wave.axvline(x, **GUIDE)
        self._draw_probe(probe, x)
        if p["detail"] == "dispersion":
            material = run.body.material
            if not material.modulus:
                self.say("note", "This material has no stiffness at rest, so no wave travels.")
            k = np.linspace(0, min(np.pi / run.h, 20 / material.kernel.length), 200)
            found = waves(material, k, run.body.rho, type(run.space)(run.h))
            curves.wave_curves(third, k, found, "omega", run_colour(run.parameters))
        elif p["detail"] == "reaction" and run.reaction is not None:
            bars.reactions(third, run)
        else:
            bars.energies(third, run)
            if p["detail"] == "reaction":
                self.say(
                    "note",
                    "Neither end is held or loaded, so this is the energy.",
                )

    def _draw_probe(self, ax: Axes, x: float) -> None:
        run = self.current()
        show = self.values["show"]
        title = typeset(f"The probe at x = {x:.4g}")
        wanted = self.comparison if show == "displacement" else None
        values = run.sample(bars.field(run, show), x)
        style = self._run_style(wanted is not None)
        if self._span is None:  # it blew up
            values = bars.digits(values)
            frame(ax, bars.during(run), (rf"$\log_{{10}}$ of |{show}|", limits(values[1:])), title)
            line(ax, run.t, values, "this run", **self._run_style(False))
            return
        # The limits of the whole bar stay as they are while the probe moves.
        frame(ax, bars.during(run), (bars.FIELDS[show][1], self._span), title)
        line(ax, run.t, values, "this run", **style)
        if wanted is not None:
            style = self._overlay_style() | {"label": self.values["overlay"]}
            line(ax, run.t, run.sample(wanted.reference, x), **style)
        if (old := self.pinned) is not None and old.x[0] <= x <= old.x[-1]:
            line(ax, old.t, old.sample(bars.field(old, show), x), "pinned run", **PINNED)

    def remark(self) -> str:
        run = self.current()
        text = ". ".join(f"{name.capitalize()}: {fact}" for name, fact in run.facts().items())
        if self.comparison is None:
            return f"{text}."
        distance = self.comparison.error.max()
        return f"{text}. The largest distance from the overlay is {distance:.3e}."

    def _whole(self) -> Sheet:
        sheet = Sheet((1, 1, 1), height=720, plan="aaa/bcd")
        self.draw(SimpleNamespace(**self.values), sheet.axes[0])
        self._draw_details(*sheet.axes[1:])
        return sheet
