"""Where the notebooks are, and which parameters they take."""

from __future__ import annotations

import ast
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from perilab.cli import UsageError
from perilab.notebook import check_value, read_defaults

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the notebooks inside the package; a checkout holds them beside it.
NOTEBOOKS = (_PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent) / "notebooks"


def find(names: Sequence[str] = ()) -> list[Path]:
    """The lessons with these names or numbers, in course order; all of them by default."""
    lessons = sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))
    if not lessons:
        raise UsageError(f"there are no lessons in {NOTEBOOKS}; install perilab again")
    spellings = {
        spelling: lesson
        for lesson in lessons
        for spelling in (lesson.name, lesson.stem, *lesson.stem.split("_", 1))
    }
    for name in names:
        if name not in spellings:
            known = ", ".join(lesson.stem for lesson in lessons)
            raise UsageError(f"unknown lesson {name!r}; the lessons are: {known}")
    return sorted({spellings[name] for name in names}) or lessons


def defaults(lesson: Path) -> dict[str, Any]:
    """The values in a lesson's parameters cell."""
    cells = json.loads(lesson.read_text(encoding="utf-8"))["cells"]
    tagged = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", ()))
    return read_defaults("\n".join("".join(cell["source"]) for cell in tagged))


def parameters(
    lessons: Sequence[Path], settings: Sequence[Sequence[str]]
) -> dict[Path, dict[str, Any]]:
    """Share typed (name, text) pairs among the lessons that have such a parameter."""
    values: dict[Path, dict[str, Any]] = {lesson: {} for lesson in lessons}
    try:
        known = {lesson: defaults(lesson) for lesson in lessons if settings}
        for name, text in settings:
            # First the name alone, since each lesson may have its own type for it.
            check_value(name, text, {key: text for cell in known.values() for key in cell})
            for lesson, cell in known.items():
                if name in cell:
                    values[lesson][name] = _read(text, cell[name])
                    check_value(name, values[lesson][name], cell)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return values


def _read(text: str, default: Any) -> Any:
    """Text as a Python or JSON literal, unless the default is itself text."""
    if not isinstance(default, str):
        with suppress(SyntaxError, TypeError, ValueError):
            value = ast.literal_eval(text)
            return float(value) if (type(value), type(default)) == (int, float) else value
        with suppress(ValueError):
            return json.loads(text.lower() if isinstance(default, bool) else text)
    return text
