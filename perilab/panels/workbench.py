"""The workbench: your own bar."""

from __future__ import annotations

import html
from collections.abc import Set
from types import SimpleNamespace
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes

from perilab.analysis import Comparison, compare, waves
from perilab.files.display import typeset
from perilab.files.profiles import MAX_BYTES, parse_profile
from perilab.inputs.checks import one_of
from perilab.inputs.memory import bytes_text
from perilab.inputs.profile import Profile
from perilab.integrators import Verlet
from perilab.panels import bar_form
from perilab.panels.controls import Choice, Slider, button, row
from perilab.panels.running import RunningPanel
from perilab.plots import bars, curves
from perilab.plots.marks import line
from perilab.plots.sheet import Sheet
from perilab.plots.style import BROWN, CLASSICAL, EXACT, GUIDE, broad, frame, limits, run_colour
from perilab.solution import Solution
from perilab.solver import estimate

MOST_FRAMES = 400
MOST_COMPARED = 2e7  # values of an overlaid solution
PINNED: dict[str, Any] = {"color": BROWN, "lw": 1.6, "zorder": 1.9}
UPLOAD = {
    "upload_to": Choice("a file, for", "u0", {"u₀": "u0", "v₀": "v0", "b": "force"}, "menu"),
    "outside": Choice(
        "past its range", "hold", {"end values": "hold", "zero": "zero", "error": "error"}, "menu"
    ),
    "decimal": Choice("decimal mark", "", {"detect": "", "point": ".", "comma": ","}, "menu"),
}
VIEW = {
    "show": Choice("show", "displacement", ("displacement", "velocity", "strain"), "menu"),
    "overlay": Choice("overlay", "none", ("none", "exact", "classical"), "menu"),
    "probe": Slider("probe (share of the length)", 0.6, 0, 1, 0.01),
    "detail": Choice("third plot", "energy", ("energy", "dispersion", "reaction"), "menu"),
}


class Workbench(RunningPanel):
    """Set up a bar, run it, look at it and keep it. Other arguments override the `preset`."""

    name = "workbench"
    shares, height = (1,), 340
    controls = {
        "preset": Choice("", "pulse", list(bar_form.PRESETS)),
        **bar_form.FIELDS,
        **UPLOAD,
        **VIEW,
    }

    def __init__(self, preset: str = "pulse", **values: Any) -> None:
        self.profiles: dict[str, Profile] = {}
        self.pinned: Solution | None = None
        self.comparison: Comparison | None = None
        self._file: tuple[str, bytes] | None = None
        super().__init__(**self._preset(preset) | values)

    def _preset(self, name: str) -> dict[str, Any]:
        blank = {key: control.default for key, control in (bar_form.FIELDS | VIEW).items()}
        return blank | bar_form.PRESETS[one_of("preset", name, bar_form.PRESETS)] | {"preset": name}

    def layout(self) -> list[widgets.Widget]:
        self.details = Sheet((1, 1, 1), height=360)
        self.details_image, self.cost = self._image_of(self.details), widgets.HTML()
        self.upload = widgets.FileUpload(
            description="Upload",
            tooltip=f"Two columns, x and a value, in at most {bytes_text(MAX_BYTES)}",
        )
        self.upload.observe(self.callback(self._uploaded), "value")
        self.pin_button = button("Pin this run", self.callback(self.pin, fresh=False), "thumb-tack")
        extras = {"Start": [*(self.inputs[name] for name in UPLOAD), self.upload]}
        presets = row(widgets.HTML("Preset").add_class("perilab-heading"), self.inputs["preset"])
        rows = [
            row(
                widgets.HTML(title).add_class("perilab-heading"),
                *(self.inputs[name] for name in section),
                *extras.get(title, []),
            ).add_class("perilab-form")
            for title, section in bar_form.SECTIONS.items()
        ]
        self.cost.add_class("perilab-cost")
        go = row(*self.run_controls(), self.cost).add_class("perilab-player")
        view = row(*(self.inputs[name] for name in VIEW), self.pin_button)
        return [
            presets.add_class("perilab-form"),
            *rows,
            go,
            self.message,
            self.image,
            self.player(),
            view,
            self.details_image,
        ]

    # Setting up.

    def problem(self) -> tuple[Any, ...]:
        """The arguments of `solve`, after their cost has been put on the page."""
        for name, widget in self.inputs.items():
            widget.layout.display = "none" if name in bar_form.unused(self.values) else None
        self.cost.value = ""
        problem = bar_form.problem(self.values, self.profiles)
        size, save_every = estimate(*problem), None
        if size.frames > MOST_FRAMES + 1:
            size = estimate(*problem, save_every := -(-size.steps // MOST_FRAMES))
        self.cost.value = html.escape(typeset(str(size)))
        if isinstance(problem[2], Verlet) and size.dt > size.stable_dt * (1 + 1e-9):
            self.cost.value += " <b>The step is above that limit.</b>"
        return *problem, save_every

    def set(self, **values: Any) -> None:
        """Move controls, and run again if the problem has changed."""
        super().set(**(self._preset(values["preset"]) if "preset" in values else {}) | values)

    def changed(self, names: Set[str]) -> None:
        if names == {"preset"}:
            self._assign(self._preset(self.values["preset"]))
        for side, other in (("left", "right"), ("right", "left")):  # periodic ends come in pairs
            if names == {side} and (self.values[side] == "periodic") != (
                self.values[other] == "periodic"
            ):
                self._assign({other: "periodic" if self.values[side] == "periodic" else "free"})
        if "preset" in names or (names & set(bar_form.FIELDS) and not self._from_page):
            self.run()
        elif names & set(bar_form.FIELDS):
            self.problem()
            self.cost.value += " Press Run to see it."
        elif names & {"outside", "decimal"} and self._file:
            self.read_file(*self._file)
        elif names == {"probe"}:
            self._paint_details()
        elif names & set(VIEW):
            self.arrived(finished=True)

    def _uploaded(self) -> None:
        if self.upload.value:
            file = self.upload.value[0]
            with self.quietly():
                self.upload.value = ()  # so that the same file can be sent again
            self.read_file(file["name"], bytes(file["content"]))

    def read_file(self, name: str, data: bytes) -> None:
        """Use a two-column file for the field chosen by `upload_to`."""
        p, self._file = self.values, (name, data)
        profile = parse_profile(data, name, p["outside"], p["decimal"] or None)
        self.profiles[text := f"file: {name}".strip()] = profile
        self._assign({p["upload_to"]: text})
        self.say(
            "note",
            f"{name}: {len(profile.x):,} points from x = {profile.x[0]:g} to {profile.x[-1]:g}.",
        )
        self.changed({p["upload_to"]})

    def pin(self) -> None:
        """Keep this run in the pictures beside later ones, or let go of the one that is kept."""
        self.pinned = None if self.pinned else self.current()
        self.pin_button.description = "Unpin" if self.pinned else "Pin this run"
        self.arrived(finished=True)

    # Looking.

    def arrived(self, finished: bool) -> None:
        run, p = self.current(), self.values
        self.comparison = self._compared(run, p["overlay"]) if finished else None
        spans = [bars.film_limits(each, bars.field(each, p["show"])) for each in self._shown()]
        self._span = spans[0] and (min(s[0] for s in spans if s), max(s[1] for s in spans if s))
        self.paint()
        if finished:
            self._paint_details()
            self.write_report()

    def _shown(self) -> list[Solution]:
        return [self.current(), *filter(None, [self.pinned])]

    def _compared(self, run: Solution, overlay: str) -> Comparison | None:
        if overlay == "none":
            return None
        try:
            if run.u.size > MOST_COMPARED / (20 if overlay == "exact" else 1):
                raise ValueError("the run is too large to compare here; use perilab.compare.")
            return compare(run, overlay)
        except ValueError as reason:
            self.say("note", f"No {overlay} solution is drawn: {reason}")
            return None

    def _run_style(self, overlaid: bool) -> dict[str, Any]:
        colour = run_colour(self.current().parameters)
        return broad(colour) if overlaid else {"color": colour, "lw": 2.2}

    def _overlay_style(self) -> dict[str, Any]:
        exact = self.values["overlay"] == "exact"
        label = "exact, infinite bar" if exact else "classical, infinite bar"
        return (EXACT if exact else CLASSICAL) | {"label": label}

    def draw(self, p: Any, *axes: Axes) -> None:
        (ax,), run, i = axes, self.current(), self.frame.value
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
        self._draw_details(*self.details.clear())
        self.details_image.value = self.details.png()

    def _draw_details(self, wave: Axes, probe: Axes, third: Axes) -> None:
        run, p = self.current(), self.values
        bars.wave_map(wave, run, p["show"])
        x = float(np.interp(p["probe"], (0, 1), run.x[[0, -1]]))
        wave.axvline(x, **GUIDE)
        # The limits of the whole bar stay as they are while the probe moves.
        y = (
            "displacement $u$",
            limits(*(each.u[: 3 if bars.blown_up(each) else None] for each in self._shown())),
        )
        frame(probe, bars.during(run), y, typeset(f"The probe at x = {x:.4g}"))
        line(probe, run.t, run.probe(x), "this run", **self._run_style(self.comparison is not None))
        if self.comparison is not None:
            wanted = [np.interp(x, run.x, u) for u in self.comparison.reference]
            line(probe, run.t, np.array(wanted), **self._overlay_style() | {"label": p["overlay"]})
        if (old := self.pinned) is not None and old.x[0] <= x <= old.x[-1]:
            line(probe, old.t, old.probe(x), "pinned run", **PINNED)
        if p["detail"] == "dispersion":
            material = run.body.material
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

    def remark(self) -> str:
        run = self.current()
        text = ". ".join(f"{name.capitalize()}: {fact}" for name, fact in run._facts().items())
        error = (
            ""
            if self.comparison is None
            else f" The largest distance from the overlay is {self.comparison.error.max():.3e}."
        )
        return f"{text}.{error}"

    def _whole(self) -> Sheet:
        sheet = Sheet((1, 1, 1), height=720, plan="aaa/bcd")
        self.draw(SimpleNamespace(**self.values), sheet.axes[0])
        self._draw_details(*sheet.axes[1:])
        return sheet
