"""Read an answer as what an exercise asks for, with a hint if it is something else."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from perilab.course.marking import Wrong
from perilab.inputs.checks import Array


def number(answer: Any) -> float:
    if isinstance(answer, np.ndarray) and answer.size == 1:
        answer = answer.item()
    if isinstance(answer, bool) or not isinstance(answer, numbers.Real) or math.isnan(answer):
        raise Wrong("Answer with one number.")
    return float(answer)


def choice(answer: Any, *options: str) -> str:
    """The one of `options` that is meant, whatever its case."""
    for option in options:
        if isinstance(answer, str) and answer.strip().lower() == option.lower():
            return option
    raise Wrong(f"Answer with one of {', '.join(map(repr, options))}.")


def function(answer: Any) -> Callable[..., Any]:
    if not callable(answer):
        raise Wrong("Pass the function itself, without calling it.")
    return answer  # type: ignore[no-any-return]


def array(value: Any, shape: tuple[int, ...]) -> Array:
    """What the reader's function returned, which must be finite and of this shape."""
    if value is None or value is Ellipsis:
        raise Wrong("Your function returns nothing. End it with `return`.")
    if np.iscomplexobj(value):
        raise Wrong("The result is complex. Take its `.real` part.")
    values = np.asarray(value, float)
    if values.shape != shape:
        raise Wrong(f"The result has the shape {values.shape}; it should have {shape}.")
    if not np.isfinite(values).all():
        raise Wrong("The result holds inf or nan. Look for a division by zero.")
    return values


def near(value: Any, target: Any, rel: float) -> bool:
    """Whether max |value - target| <= rel max |target|."""
    return bool(np.max(np.abs(np.subtract(value, target))) <= rel * np.max(np.abs(target)))
