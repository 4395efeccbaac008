"""Answering a page: a busy mark, visible warnings and failures, and jobs in the background."""

from __future__ import annotations

import asyncio
import html
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets

from perilab.errors import PerilabWarning, SimulationError

ON_A_PAGE = {
    " The frames so far are in perilab.recover().": "",
    "Pass ends='periodic'": "Choose periodic ends",
    "or Verlet() to have one chosen": "or leave it empty to have one chosen",
    "give Verlet(dt)": "give a time step",
    "Raise save_every to keep fewer frames, or raise h": "Raise h",
}


def notice(kind: str, text: str) -> str:
    return f'<div class="perilab-{kind}" role="alert">{html.escape(text)}</div>'


class Responder:
    """Calls from Python raise their errors. One in a callback from the page, which Voila and
    papermill would both swallow, is shown in `message` and kept in `failure`.
    """

    def __init__(self) -> None:
        self.status, self.message = widgets.HTML().add_class("perilab-status"), widgets.HTML()
        self.failure: BaseException | None = None
        self._assigning, self._from_page, self._topic = False, False, ""
        self._said: dict[str, str] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def check(self) -> None:
        """Raise the error, if any, that the latest callback from the page ended in."""
        if self.failure is not None:
            raise self.failure

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Within this, widgets change without their callbacks."""
        before, self._assigning = self._assigning, True
        try:
            yield
        finally:
            self._assigning = before

    def say(self, kind: str, text: str) -> None:
        """Show a "note" or an "error", once, in words that can be followed on a page."""
        for python, page in ON_A_PAGE.items():
            text = text.replace(python, page)
        self._said.setdefault(notice(kind, text), self._topic)
        self.message.value = "".join(self._said)

    @contextmanager
    def about(self, topic: str) -> Iterator[None]:
        """What is said within this replaces what was said on the same topic, and nothing else."""
        self._said = {box: of for box, of in self._said.items() if of != topic}
        before, self._topic = self._topic, topic
        try:
            yield
        finally:
            self._topic, self.message.value = before, "".join(self._said)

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
            self.failure, self._said, self.message.value = None, {}, ""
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
