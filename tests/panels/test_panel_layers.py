"""The page lies on the lessons and the workbenches, and those on the kit and the viewers."""

import ast
import re
from pathlib import Path

import pytest

PANELS = Path(__file__).parents[2] / "perilab" / "panels"


def imported(path):
    """The full name of everything that a file imports."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("room", ["kit", "lessons", "start", "viewers", "workbenches"])
def test_a_room_imports_only_itself_and_the_kit(room):
    paths = list((PANELS / room).rglob("*.py"))
    allowed = ("perilab.panels.kit.", f"perilab.panels.{room}.")
    if room == "workbenches":
        allowed += ("perilab.panels.viewers.",)
    wrong = [
        f"{path.name} imports {name}"
        for path in paths
        for name in imported(path)
        if name.startswith("perilab.panels") and not f"{name}.".startswith(allowed)
    ]
    assert paths
    assert wrong == []


def test_one_module_puts_pictures_on_the_page():
    senders = [
        path.relative_to(PANELS).as_posix()
        for path in PANELS.rglob("*.py")
        if re.search(r"widgets\.Image\(|PictureWidget\(", path.read_text(encoding="utf-8"))
    ]
    assert senders == ["kit/pictures.py"]
