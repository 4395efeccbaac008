"""The thread on which a page's work is done, so that the kernel goes on answering.

There is one, for all panels: neither matplotlib nor `warnings` can be shared between threads.
The kernel's thread hands work over, sends what the work changes in widgets, and stops it.
"""

from __future__ import annotations

import asyncio
import ctypes
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from queue import Empty, SimpleQueue
from time import monotonic
from types import FrameType
from typing import Any

import ipywidgets as widgets

#: Work that has taken this many seconds is shown as slow, and can be stopped.
SLOW = 1.0
#: An interruption waits while one of these is at work, since it would leave them in disorder.
DELICATE = (
    *("importlib", "_frozen_importlib", "numba", "llvmlite", "h5py", "h5netcdf"),
    *("matplotlib", "perilab.plots.sheet", "traitlets", "ipywidgets"),
)
#: These lie under all work; they are spared only while their own lines run.
MACHINERY = (__name__, "perilab.panels.kit.callbacks", "contextlib", "warnings", "threading")


class Stopped(BaseException):
    """Raised within work that is not wanted any more. `except Exception` lets it pass."""


@dataclass(eq=False)
class Work:
    action: Callable[[], None]
    loop: asyncio.AbstractEventLoop
    #: What the action leaves for the kernel's thread to do; None says that it has ended.
    errands: SimpleQueue[Callable[[], object] | None] = field(default_factory=SimpleQueue)
    done: threading.Event = field(default_factory=threading.Event)
    asked: float = field(default_factory=monotonic)
    started: float | None = None
    #: The share that is done, if the action reports it.
    share: float | None = None
    unwanted: bool = False

    @property
    def slow(self) -> bool:
        return self.started is not None and monotonic() > self.started + SLOW

    def leave(self, errand: Callable[[], object] | None) -> None:
        self.errands.put(errand)
        with suppress(RuntimeError):  # the loop is closed, so there is no page to tell
            self.loop.call_soon_threadsafe(self.attend)

    def attend(self, seconds: float = 0) -> None:
        """Run the errands, and those that come within `seconds`, up to the action's end."""
        until = monotonic() + seconds
        with suppress(Empty):
            while errand := self.errands.get(timeout=max(0, until - monotonic())):
                errand()


class Worker:
    """Does one piece of work after another. Whoever else draws or computes takes the `turn`."""

    def __init__(self) -> None:
        self.turn = threading.RLock()
        self.current: Work | None = None
        self._queue: SimpleQueue[Work] = SimpleQueue()
        self._thread: threading.Thread | None = None

    @property
    def own(self) -> Work | None:
        """The work that the caller is a part of."""
        return self.current if threading.current_thread() is self._thread else None

    def submit(self, work: Work) -> None:
        if self._thread is None or not self._thread.is_alive():
            self._thread = threading.Thread(target=self._serve, name="perilab", daemon=True)
            self._thread.start()
        self._queue.put(work)

    def _serve(self) -> None:
        while True:
            work = self._queue.get()
            try:
                with self.turn, suppress(Stopped):
                    work.started = monotonic()
                    self.current = work
                    work.action()
            finally:
                self.current = None
                work.done.set()
                work.leave(None)

    def stop(self, work: Work) -> None:
        """Raise `Stopped` in `work`, as Ctrl-C would, once it is slow and at a safe place.

        A call into compiled code is not cut short; the work ends when that returns.
        """

        def attempt() -> None:
            if work.done.is_set() or not work.unwanted:
                return
            assert self._thread is not None and self._thread.ident is not None
            thread = self._thread.ident
            if work.slow and _safe(sys._current_frames()[thread]) and work is self.current:
                work.unwanted = False  # once only, so that it can tidy up
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread), ctypes.py_object(Stopped)
                )
            else:
                work.loop.call_later(0.01, attempt)

        work.unwanted = True
        work.loop.call_soon_threadsafe(attempt)


def _safe(innermost: FrameType) -> bool:
    modules = [
        frame.f_globals.get("__name__") or "" for frame, _ in traceback.walk_stack(innermost)
    ]
    return modules[0] not in MACHINERY and not any(name.startswith(DELICATE) for name in modules)


WORKER = Worker()


def report(share: float) -> None:
    """Say how much of the work in hand is done; it may be stopped here."""
    if work := WORKER.own:
        work.share = share
        if work.unwanted and work.slow:
            work.unwanted = False
            raise Stopped


def on_kernel_thread(action: Callable[..., object], *arguments: Any, **options: Any) -> None:
    if work := WORKER.own:
        work.leave(partial(action, *arguments, **options))
    else:
        action(*arguments, **options)


def relay(widget: widgets.Widget) -> None:
    """Have changes to `widget`, and to all within it, sent by the kernel's thread alone."""
    widget.send_state = partial(on_kernel_thread, type(widget).send_state, widget)
    for part in getattr(widget, "children", ()):
        relay(part)
    if isinstance(widget, widgets.DOMWidget):
        relay(widget.layout)
