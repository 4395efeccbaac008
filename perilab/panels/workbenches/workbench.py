"""The workbench: your own bar."""

from __future__ import annotations

import csv
import html
import math
from collections.abc import Set
from typing import Any, NamedTuple

import ipywidgets as widgets

from perilab.files.display import typeset
from perilab.files.profiles import MAX_BYTES, parse_profile
from perilab.inputs.checks import TIE, one_of
from perilab.inputs.memory import bytes_text
from perilab.inputs.profile import Profile
from perilab.integrators import Verlet
from perilab.panels.kit.controls import Choice, Control, Text, row
from perilab.panels.kit.problem import Problem
from perilab.panels.workbenches import bar_form
from perilab.panels.workbenches.bar_viewer import VIEW, BarViewer
from perilab.solver import estimate

MOST_FRAMES = 400
UPLOAD: dict[str, Control] = {
    "upload_to": Choice("use it as", "u0", {"u₀": "u0", "v₀": "v0", "b": "force"}, "menu"),
    "outside": Choice(
        "outside its range",
        "hold",
        {"end values": "hold", "zero": "zero", "error": "error"},
        "menu",
    ),
    "decimal": Choice("decimal mark", "", {"detect": "", "point": ".", "comma": ","}, "menu"),
    "columns": Text("columns", "", 110, "time, load"),
}


class Upload(NamedTuple):
    """A file, and the field of the form that it stands for."""

    name: str
    data: bytes
    field: str


def _columns(text: str) -> list[str | int] | None:
    """Two typed headings or numbers from 0, bare or as the messages write them: ('t', 2)."""
    text = text.strip()
    if not text:
        return None
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    mark = ";" if ";" in text else ","
    quote = "'" if "'" in text else '"'
    (cells,) = csv.reader([text], delimiter=mark, quotechar=quote, skipinitialspace=True)
    names = [cell.strip() for cell in cells]
    if len(names) != 2 or not all(names):
        raise ValueError(
            "The field “columns” takes two headings or numbers from 0, such as “time, load” or "
            f"“0, 2”, got “{text}”."
        )
    return [int(name) if name.isdecimal() else name for name in names]


class Workbench(BarViewer):
    """Set up a bar, run it, look at it and keep it. Other arguments override the `preset`."""

    name = "workbench"
    views = (*VIEW, "upload_to")
    controls = {
        "preset": Choice("", "pulse", list(bar_form.PRESETS)),
        **bar_form.FIELDS,
        **UPLOAD,
        **VIEW,
    }

    def __init__(self, preset: str = "pulse", **values: Any) -> None:
        self.profiles: dict[str, Profile] = {}
        self._file: Upload | None = None
        super().__init__(**self._preset(preset) | values)

    def _preset(self, name: str) -> dict[str, Any]:
        blank = {key: control.default for key, control in (bar_form.FIELDS | VIEW).items()}
        return blank | bar_form.PRESETS[one_of("preset", name, bar_form.PRESETS)] | {"preset": name}

    def layout(self) -> list[widgets.Widget]:
        self.cost = widgets.HTML()
        self.upload = widgets.FileUpload(
            description="Upload a profile",
            tooltip=f"A table with x and a value, in at most {bytes_text(MAX_BYTES)}",
        )
        self.upload.observe(self.callback(self._uploaded), "value")
        self.inputs["preset"].on_msg(self.callback(self._preset_clicked, fresh=False))
        file = row(self.upload, *(self.inputs[name] for name in UPLOAD)).add_class("perilab-file")
        presets = row(
            widgets.HTML("Preset").add_class("perilab-heading"), self.inputs["preset"], file
        )
        rows = [
            row(
                widgets.HTML(title).add_class("perilab-heading"),
                *(self.inputs[name] for name in section),
            ).add_class("perilab-form")
            for title, section in bar_form.SECTIONS.items()
        ]
        go = row(*self.run_controls(), self.cost.add_class("perilab-cost"))
        form = [presets.add_class("perilab-form"), *rows, go.add_class("perilab-player")]
        return [*form, self.message, *self.viewer()]

    def problem(self) -> Problem:
        """The arguments of `solve`, after their cost has been put on the page."""
        unused = bar_form.unused(self.values)
        for name, widget in self.inputs.items():
            widget.layout.display = "none" if name in unused else None
        self.cost.value = ""
        problem = bar_form.problem(self.values, self.profiles)
        if remark := bar_form.horizon_remark(problem.body):
            self.say("note", remark)
        size = estimate(*problem)
        if size.frames > MOST_FRAMES + 1:
            save_every = math.ceil(size.steps / MOST_FRAMES)
            problem = problem._replace(save_every=save_every)
            # The step is not to be sought a second time.
            time = problem.time if problem.time.dt else Verlet(size.dt)
            size = estimate(*problem._replace(time=time))
        self.cost.value = html.escape(typeset(f"{size}."))
        if isinstance(problem.time, Verlet) and size.dt > size.stable_dt * (1 + TIE):
            self.cost.value += " <b>This step is unstable.</b>"
        return problem

    def set(self, **values: Any) -> None:
        """Move controls, and run again if the problem has changed."""
        super().set(**(self._preset(values["preset"]) if "preset" in values else {}) | values)

    def changed(self, names: Set[str]) -> None:
        if names == {"preset"}:
            self._assign(self._preset(self.values["preset"]))
        if "preset" in names:  # another preset has other scales
            self._file = None
            self.keep(None)
        if names == {"left"}:
            self._pair_ends("left", "right")
        if names == {"right"}:
            self._pair_ends("right", "left")
        if self._file and self._file.field in names:  # typed over
            self._file = None
        if "preset" in names or (names & set(bar_form.FIELDS) and not self.from_page):
            self.run()
        elif names & set(bar_form.FIELDS):
            self.problem()
            self.cost.value += " Press Run."
        elif names & {"outside", "decimal", "columns"} and self._file:
            self._read(self._file)
        elif names & set(VIEW):
            super().changed(names)

    def _pair_ends(self, moved: str, other: str) -> None:
        """Periodic ends come in pairs."""
        if self.values[moved] == "periodic":
            self._assign({other: "periodic"})
        elif self.values[other] == "periodic":
            self._assign({other: "free"})

    def _preset_clicked(self) -> None:
        """A click on the preset that is already chosen brings its values back."""
        values = self.values
        preset = self._preset(self.values["preset"])
        if any(values[name] != preset[name] for name in bar_form.FIELDS):
            self.callback(self.changed, {"preset"})()

    def _uploaded(self) -> None:
        if self.upload.value:
            file = self.upload.value[0]
            with self.quietly():
                self.upload.value = ()  # so that the same file can be sent again
            self.read_file(file["name"], bytes(file["content"]))

    def read_file(self, name: str, data: bytes) -> None:
        """Use two columns of a file for the field chosen by `upload_to`."""
        self._read(Upload(name, data, self.values["upload_to"]))

    def _read(self, file: Upload) -> None:
        self._file = file  # if it is refused, other columns or another mark may still read it
        p = self.values
        columns = _columns(p["columns"])
        profile = parse_profile(file.data, file.name, p["outside"], p["decimal"] or None, columns)
        text = f"file: {file.name}".strip()
        self.profiles[text] = profile
        self._assign({file.field: text})
        points = f"{len(profile.x):,} points from x = {profile.x[0]:g} to {profile.x[-1]:g}"
        self.say("note", f"{file.name}: {points}.")
        self.changed({file.field})
        self._file = file  # `changed` took the field to be typed over
