"""How a picture reaches the page. No other module knows."""

from __future__ import annotations

import io
from collections.abc import Callable

import ipywidgets as widgets
from PIL import Image

from perilab.plots.sheet import Sheet


class Picture:
    """A `sheet` of axes, and the `widget` that shows it: an image, sent anew at each `paint`."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.widget = widgets.Image(
            value=_blank(sheet), format="png", width=sheet.width, height=sheet.height
        )
        self.widget.add_class("perilab-picture")

    @property
    def png(self) -> bytes:
        """What the page shows."""
        return bytes(self.widget.value)

    def paint(self, draw: Callable[..., object]) -> None:
        """Call `draw(*axes)` on the cleared axes, and show the result."""
        draw(*self.sheet.clear())
        self.widget.value = self.sheet.png()
        self.widget.add_class("perilab-drawn")
        self.widget.remove_class("perilab-stale")

    def fade(self) -> None:
        """Mark the picture as out of date, until the next `paint`."""
        self.widget.add_class("perilab-stale")


def _blank(sheet: Sheet) -> bytes:
    """A white PNG, which keeps the picture's place until it is painted."""
    file = io.BytesIO()
    Image.new("1", (sheet.width, sheet.height), 1).save(file, "png")
    return file.getvalue()
