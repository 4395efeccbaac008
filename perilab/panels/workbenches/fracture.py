"""The fracture lab: two plates that crack while you watch."""

from __future__ import annotations

import shutil
from collections.abc import Set
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
import pandas
from matplotlib.axes import Axes

from perilab import examples
from perilab.analysis import Crack, track_crack
from perilab.integrators import Verlet
from perilab.panels.kit.controls import Choice, Slider, row
from perilab.panels.kit.downloads import Offer, Offers, require_small
from perilab.panels.kit.problem import Problem
from perilab.panels.kit.running import RunningPanel
from perilab.plots import bars, plates
from perilab.plots.style import GUIDE, INK, frame
from perilab.space import Midpoint


class Example(NamedTuple):
    plate: Any
    load: float
    unit: str
    fracture_energy: float
    h: float
    t_end: float


EXAMPLES = {
    "glass": Example(
        plate=examples.crack_branching,
        load=2e6,
        unit="MPa",
        fracture_energy=3.8,
        h=1e-3 / 3,
        t_end=43e-6,
    ),
    "steel": Example(
        plate=examples.kalthoff_winkler,
        load=16.0,
        unit="m/s",
        fracture_energy=22170.0,
        h=1e-3,
        t_end=90e-6,
    ),
}
SHOWN = {
    "damage": "damage",
    "strain energy": "energy_density",
    "speed": "velocity",
    "displacement": "displacement",
}


class FractureLab(RunningPanel):
    """`load`, `toughness` and `resolution` are multiples of the example's own; `notch` is in mm."""

    name = "fracture"
    shares = (2.5, 1)
    height = 520
    plan = "ab/ac"
    preview = 0.1
    views = ("show",)
    controls = {
        "example": Choice("example", "glass", {"Glass, pulled": "glass", "Steel, struck": "steel"}),
        "load": Slider("load (× the example's)", 1.0, 0.1, 3, 0.05, live=False),
        "toughness": Slider("toughness (× the example's)", 1.0, 0.25, 4, 0.25, live=False),
        "notch": Slider("notch (mm)", 50.0, 10, 80, 5, live=False),
        "resolution": Choice(
            "resolution (× the example's)", 1, (0.4, 0.6, 0.8, 1, 1.4, 2), "slider", live=False
        ),
        "show": Choice("", "damage", SHOWN),
    }
    crack: Crack
    _finished = False

    def layout(self) -> list[widgets.Widget]:
        *settings, show = self.inputs.values()
        player = self.player(*self.run_controls(), show)
        return [
            row(*settings).add_class("perilab-tight"),
            self.picture.widget,
            player,
            self.message,
        ]

    def problem(self) -> Problem:
        p = self.values
        example = EXAMPLES[p["example"]]
        h = example.h / p["resolution"]
        toughness = p["toughness"] * example.fracture_energy
        plate = example.plate(p["load"] * example.load, toughness, p["notch"] / 1000, 3 * h)
        # About fifty frames, whatever the resolution.
        steps = example.t_end * plate.wave_speeds["pressure"] / h
        save_every = max(1, round(steps / 50))
        return Problem(plate, Midpoint(h), Verlet(), example.t_end, save_every)

    def changed(self, names: Set[str]) -> None:
        if names == {"show"}:
            self.arrived(finished=not self.running)
        else:
            self.run()

    def arrived(self, finished: bool) -> None:
        run = self.current()
        self._span = plates.colour_range(run, self.values["show"])
        self._finished = False  # until the crack is tracked, which may be stopped
        if finished:
            self.crack = track_crack(run, notch=len(run.body.notches) - 1)
            self._finished = True
        self.paint()
        if finished:
            self.write_report()

    def draw_frame(self, p: Any, i: int, *axes: Axes) -> None:
        plate, speed, energy = axes
        run = self.current()
        plates.plate_map(plate, run, p.show, i, self._span, f"t = {1e6 * run.t[i]:.1f} µs", "m")
        rayleigh = run.body.wave_speeds["rayleigh"]
        plates.tip_speed(
            speed, self.crack if self._finished else None, rayleigh, self.end, ("s", "m/s")
        )
        if not self._finished:  # axes that follow the data would be drawn anew for each picture
            frame(
                energy,
                ("time $t$", (0.0, self.end)),
                ("energy", (0.0, 1.0)),
                "Energy",
                units=("s", "J/m"),
            )
            return
        bars.energies(energy, run, ("s", "J/m"), self.end)
        if self.crack.speed.any():
            plate.plot(
                self.crack.x[i],
                self.crack.y[i],
                "o",
                ms=11,
                mfc="none",
                mec=INK if p.show == "damage" else "white",
            )
        for ax in (speed, energy):
            ax.axvline(run.t[i], **GUIDE)

    def table(self) -> pandas.DataFrame:
        history = super().table()
        if not self._finished:
            return history
        return history.assign(tip_x=self.crack.x, tip_y=self.crack.y, tip_speed=self.crack.speed)

    def remark(self) -> str:
        run = self.current()
        crack = self.crack
        p = self.values
        plate = run.body
        example = EXAMPLES[p["example"]]
        load = p["load"] * example.load / (1e6 if example.unit == "MPa" else 1)
        facts = [
            f"Load {load:.3g} {example.unit}, {len(run.x)} × {run.u.shape[2]} nodes.",
            f"At {plate.fracture_energy:.5g} J/m², bonds break at a stretch of",
            f"{plate.critical_stretch:.3g}.",
        ]
        if not run.energy.fracture[-1]:
            facts.append(f"{run.facts()['fracture'].capitalize()}.")
        elif crack.speed.any():
            facts += self._crack_facts()
        elif crack.angle is not None:
            facts.append("The plate breaks in many places at once, so no one tip can be followed.")
        if not run.complete:
            facts.append("The run was stopped.")
        return " ".join(facts)

    def _crack_facts(self) -> list[str]:
        crack = self.crack
        top = crack.speed.max()
        share = top / self.current().body.wave_speeds["rayleigh"]
        facts = [f"The tip reaches {top:,.0f} m/s, {share:.0%} of the Rayleigh speed."]
        if share > 0.9:
            facts.append("With cracks joining, that is only a rough figure.")
        if crack.angle is not None and crack.angle > 10:
            facts.append(f"The crack leaves its notch at {crack.angle:.0f}°.")
        if crack.fork is not None and self.values["example"] == "glass":  # steel may spall
            facts.append(f"It forks at x = {1000 * crack.fork[0]:.1f} mm.")
        if crack.meets is not None:
            facts.append(f"It meets another crack at t = {1e6 * crack.meets:.0f} µs.")
        return facts

    def offers(self) -> Offers:
        def series(path: Path) -> None:
            run = self.current()
            folder = path.with_name("series")
            require_small(2 * run.u.nbytes)
            folder.mkdir()
            run.to_paraview(folder / "plate.pvd")
            shutil.make_archive(str(path.with_suffix("")), "zip", folder)

        return super().offers() | {"ParaView": Offer(".zip", series)}
