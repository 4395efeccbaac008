"""What every panel shares: controls, a picture, a table, downloads, and visible failures."""

from __future__ import annotations

import asyncio
import html
import warnings
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar

import ipywidgets as widgets
from matplotlib.axes import Axes

from perilab.errors import PerilabWarning, SimulationError
from perilab.files.atomic import replacing
from perilab.files.display import html_table, typeset
from perilab.files.tables import write_table
from perilab.inputs.checks import one_of
from perilab.panels import downloads
from perilab.panels.controls import Control, button, labelled, row
from perilab.plots.sheet import Sheet

if TYPE_CHECKING:
    import pandas


def stylesheet() -> widgets.HTML:
    css = files("perilab.panels").joinpath("style.css").read_text(encoding="utf-8")
    return widgets.HTML(f"<style>{css}</style>").add_class("perilab-hidden")


def notice(kind: str, text: str) -> str:
    return f'<div class="perilab-{kind}" role="alert">{html.escape(text)}</div>'


class Panel:
    """Keyword arguments set the controls. A subclass lists `controls` and defines `draw`.

    Calls from Python raise their errors. An error in a callback from the page is shown there
    and kept in `failure`, which `check` raises.
    """

    name: ClassVar[str]
    controls: ClassVar[dict[str, Control]]
    shares: ClassVar[tuple[float, ...]] = (1, 1, 1)
    height: ClassVar[int] = 400
    plan: ClassVar[str] = ""
    caption: str = ""

    def __init__(self, *, _host: widgets.Box | None = None, **values: Any) -> None:
        self.inputs = {
            name: labelled(c.label, c.widget(), name) for name, c in self.controls.items()
        }
        self.failure: BaseException | None = None
        self._assigning, self._from_page = False, False
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._assign({name: control.default for name, control in self.controls.items()} | values)
        self.sheet = Sheet(self.shares, height=self.height, plan=self.plan)
        self.image = self._image_of(self.sheet)
        self.status = widgets.HTML().add_class("perilab-status")
        self.message, self.report, self.link = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.report.add_class("perilab-report")
        self.note = widgets.HTML()  # apart from the table, which changes less often
        self.lesson = widgets.HTML()  # for the dashboard; a notebook has its own prose
        self.buttons = {
            label: button(label, self.callback(self._offer, label, fresh=False))
            for label in self.offers()
        }
        keep = row(widgets.HTML("Download"), *self.buttons.values(), self.link)
        keep.add_class("perilab-keep")
        self.widget = widgets.VBox(
            [stylesheet(), self.status, *self.layout(), self.lesson, self.note, self.report, keep]
        )
        self.widget.add_class("perilab").add_class(f"panel-{self.name}")
        for name, widget in self.inputs.items():
            widget.observe(self.callback(self.changed, {name}), "value")
        if _host is None:
            with self._working():
                self.open()
        else:  # on the dashboard the page shows the panel while it is being computed
            _host.children = [self.widget]
            self.callback(self.open)()

    # What a subclass defines or refines.

    def draw(self, p: Any, *axes: Axes) -> None:
        """Draw on cleared axes; `p` has the value of each control as an attribute."""
        raise NotImplementedError

    def table(self) -> pandas.DataFrame | None:
        """The figures that go with the picture."""
        return None

    def remark(self) -> str:
        """A line of plain text on the current values."""
        return ""

    def layout(self) -> list[widgets.Widget]:
        return [row(*self.inputs.values()), self.image, self.message]

    def open(self) -> None:
        self.refresh()

    def changed(self, names: Set[str]) -> None:
        self.refresh()

    def offers(self) -> downloads.Offers:
        def table(path: Path) -> None:
            write_table(self.table(), path)

        offers: downloads.Offers = {
            kind: (f".{kind.lower()}", self.save_figure) for kind in ("PNG", "SVG", "PDF")
        }
        if type(self).table is not Panel.table:
            offers |= {"Table CSV": ("-table.csv", table), "Table LaTeX": (".tex", table)}
        return offers

    # For notebooks and tests.

    @property
    def values(self) -> dict[str, Any]:
        return {name: widget.value for name, widget in self.inputs.items()}

    def set(self, **values: Any) -> None:
        """Move controls, and redraw."""
        self._assign(values)
        with self._working():
            self.changed({*values})

    def check(self) -> None:
        """Raise the error, if any, that the latest callback from the page ended in."""
        if self.failure is not None:
            raise self.failure

    def save_figure(self, path: str | Path) -> None:
        """Write the picture, in the format of the file's ending."""
        with replacing(path) as scratch:
            self._whole().finish().savefig(scratch, dpi=200)

    def download(self, label: str) -> bytes:
        """The file behind a download button."""
        return downloads.contents(*self.offers()[one_of("label", label, self.buttons)])

    def refresh(self) -> None:
        self.paint()
        self.write_report()

    def paint(self) -> None:
        self.draw(SimpleNamespace(**self.values), *self.sheet.clear())
        self.image.value = self.sheet.png()

    def write_report(self) -> None:
        remark, table = html.escape(typeset(self.remark())), self.table()
        self.note.value = f'<p class="perilab-remark">{remark}</p>' * bool(remark)
        if table is not None and self.caption:
            caption = f'<p class="perilab-caption">{html.escape(self.caption)}</p>'
            self.report.value = caption + html_table(table)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The widget, and a still of it for wherever widgets do not run."""
        text = self.message.value + self.note.value + self.report.value
        still = {"image/png": self._whole().png(), "text/html": text}
        return self.widget._repr_mimebundle_(**options) | still | {"text/plain": repr(self)}

    def _whole(self) -> Sheet:
        """A sheet with all of the panel's pictures."""
        return self.sheet

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self.values.items())})"

    # The machinery.

    @staticmethod
    def _image_of(sheet: Sheet) -> widgets.Image:
        image = widgets.Image(format="png", width=sheet.width, height=sheet.height)
        return image.add_class("perilab-picture")

    def _assign(self, values: dict[str, Any]) -> None:
        """Set controls without redrawing: all of them, or none if one is refused."""
        for name in values:
            one_of(f"A parameter of {type(self).__name__}", name, self.controls)
        accepted = {name: self.controls[name].accept(name, x) for name, x in values.items()}
        with self.quietly():
            for name, value in accepted.items():
                self.inputs[name].value = value

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Within this, widgets change without their callbacks."""
        before, self._assigning = self._assigning, True
        try:
            yield
        finally:
            self._assigning = before

    def say(self, kind: str, text: str) -> None:
        """Show a "note" or an "error", once."""
        if (box := notice(kind, text)) not in self.message.value:
            self.message.value += box

    @contextmanager
    def _noting(self) -> Iterator[None]:
        """Show our warnings on the page the moment they are issued, and pass others on."""
        with warnings.catch_warnings(action="always", category=PerilabWarning):
            usual = warnings.showwarning

            def show(message: Any, category: type[Warning], *place: Any) -> None:
                if issubclass(category, PerilabWarning):
                    self.say("note", str(message))
                else:
                    usual(message, category, *place)

            warnings.showwarning = show  # type: ignore[assignment]
            yield

    @contextmanager
    def _working(self, fresh: bool = True) -> Iterator[None]:
        if fresh:
            self.failure, self.message.value = None, ""
        self.status.add_class("perilab-busy")
        try:
            with self._noting():
                yield
        finally:
            self.status.remove_class("perilab-busy")

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        before, self._from_page = self._from_page, True
        try:
            yield
        except Exception as error:
            expected = isinstance(error, ValueError | SimulationError)
            self.failure = error
            self.say("error", str(error) if expected else f"{type(error).__name__}: {error}")
        finally:
            self._from_page = before

    def callback(
        self, action: Callable[..., Any], *arguments: Any, fresh: bool = True
    ) -> Callable[..., None]:
        """`action` for a widget to call: busy while it runs, and with its failure on the page.

        Unless it is `fresh`, earlier messages stay.
        """

        def call(*_: Any) -> None:
            if not self._assigning:
                with self._guarded(), self._working(fresh):
                    action(*arguments)

        return call

    def launch(self, name: str, job: Iterator[float]) -> None:
        """Run `job`, which yields the seconds to rest, in place of an earlier one of this name.

        Started from the page it runs between the kernel's messages; from Python, at once.
        """
        self.cancel(name)

        async def run() -> None:
            rest: float | None = 0.0
            while rest is not None:
                await asyncio.sleep(max(rest, 0.004))
                rest = None
                with self._guarded(), self._noting():
                    rest = next(job, None)

        if self.live:
            self._tasks[name] = asyncio.get_running_loop().create_task(run())
        else:
            for _ in job:
                pass

    @property
    def live(self) -> bool:
        """Whether this call came from a page, and an event loop can carry a job on."""
        try:
            return asyncio.get_running_loop().is_running() and self._from_page
        except RuntimeError:
            return False

    def cancel(self, name: str) -> None:
        if task := self._tasks.pop(name, None):
            task.get_loop().call_soon_threadsafe(task.cancel)

    def _offer(self, label: str) -> None:
        name = f"perilab-{self.name}{self.offers()[label][0]}"
        self.link.value = downloads.link(name, self.download(label))
