"""The widget that is drawn on. It knows figures and fields, and nothing of plates."""

from __future__ import annotations

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import anywidget
import traitlets


def _asset(name: str) -> str:
    return files("perilab.panels.workbenches.plate").joinpath(name).read_text(encoding="utf-8")


class Canvas(anywidget.AnyWidget):
    """Shows a `scene`, and calls `heard(message)` for each edit that is asked for."""

    _esm = "\n".join(_asset(name) for name in ("figures.js", "canvas.js"))
    _css = _asset("canvas.css")
    scene: Any = traitlets.Dict().tag(sync=True)

    def __init__(self, heard: Callable[[Any], object]) -> None:
        super().__init__()
        #: How many messages have been answered.
        self._turn = 0
        self.on_msg(lambda _, message, __: heard(message))

    def show(self, scene: dict[str, Any], answer: bool = False) -> None:
        """An `answer` is sent even if nothing has changed, which takes back a refused edit."""
        self._turn += answer
        self.scene = scene | {"turn": self._turn}
