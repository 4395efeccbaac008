"""Tell a reader whether an answer is right, and never stop the notebook over it."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, TypeAlias

Check: TypeAlias = Callable[[Any], str]
State: TypeAlias = Literal["right", "wrong", "open"]

_CHECKS: dict[str, Check] = {}
_HEADINGS = {"right": "Right.", "wrong": "Not yet.", "open": "Your turn."}
_COLOURS = {"right": "#009e73", "wrong": "#d55e00", "open": "#8a8f98"}


class Wrong(Exception):
    """Raised by a check, with a hint that leads on without giving the answer away."""


@dataclass(frozen=True)
class Verdict:
    state: State
    message: str

    def __bool__(self) -> bool:
        return self.state == "right"

    def __repr__(self) -> str:
        return f"{_HEADINGS[self.state]} {self.message}"

    def _repr_html_(self) -> str:
        style = f"border-left: 4px solid {_COLOURS[self.state]}; padding: 0.4em 0.8em"
        text = f"<b>{_HEADINGS[self.state]}</b> {escape(self.message)}"
        return f'<div class="perilab-verdict mathjax_ignore" style="{style}">{text}</div>'


def exercise(function: Check) -> Check:
    """Make `function(answer)` the check "<module>.<function>".

    It raises `Wrong`, or returns a sentence on why the answer is right.
    """
    lesson = function.__module__.rpartition(".")[2]
    _CHECKS[f"{lesson}.{function.__name__}"] = function
    return function


def check(name: str, answer: Any) -> Verdict:
    """Judge `answer`. None, `...` and code that raises NotImplementedError are no answer yet."""
    judge = _find(name)
    unanswered = Verdict("open", "Fill in your answer, and run the cell again.")
    if answer is None or answer is Ellipsis:
        return unanswered
    try:
        return Verdict("right", judge(answer))
    except NotImplementedError:
        return unanswered
    except Wrong as hint:
        return Verdict("wrong", str(hint))
    except Exception as error:  # the reader's own code, or an answer of another kind
        return Verdict("wrong", f"Trying your answer raised {type(error).__name__}: {error}")


def verify(name: str, solution: Any) -> None:
    """Raise `AssertionError` unless the lesson's own `solution` passes its check."""
    verdict = check(name, solution)
    if not verdict:
        raise AssertionError(f"The solution of {name} fails its check. {verdict}")


def names() -> list[str]:
    """Every exercise of the course."""
    for module in _modules():
        import_module(f"{__package__}.{module}")
    return sorted(_CHECKS)


def _modules() -> list[str]:
    return [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]


def _find(name: str) -> Check:
    lesson = name.partition(".")[0]
    if lesson in _modules():
        import_module(f"{__package__}.{lesson}")
    if name not in _CHECKS:
        raise ValueError(f"There is no exercise {name!r}. There are: {', '.join(names())}.")
    return _CHECKS[name]
