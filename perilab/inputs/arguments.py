"""Which of a user's parameters gets which variable."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np


class Call(NamedTuple):
    """The indices of the variables to pass by position, and of those to pass by keyword."""

    places: tuple[int, ...]
    keywords: dict[str, int]


def plan_call(function: Callable[..., Any], variables: tuple[str, ...]) -> Call | None:
    """How to call `function` with all `variables`, all but a final t, or t alone; else None.

    A parameter that is named as a variable gets it. The other required ones get the remaining
    variables in order. Optional ones keep their defaults, as in `lambda x, k=k: ...`, unless the
    function would then lack a coordinate.
    """
    everything = set(range(len(variables)))
    time = {variables.index("t")} if "t" in variables else set()
    enough = [each for each in (everything, everything - time, time) if each]
    if isinstance(function, np.ufunc):
        return Call(tuple(range(function.nin)), {}) if set(range(function.nin)) in enough else None
    try:
        signature = inspect.signature(getattr(function, "pyfunc", function))  # of np.vectorize
    except (TypeError, ValueError):
        return Call(tuple(sorted(everything)), {})

    inner = inspect.unwrap(function)
    fixed = inner.keywords if isinstance(inner, partial) else {}
    parameters = [
        each
        for each in signature.parameters.values()
        if each.kind != each.VAR_KEYWORD and each.name not in fixed
    ]
    given: dict[str, Any] = {}
    for each in parameters:
        name = "t" if each.name == "time" and "t" not in signature.parameters else each.name
        if name in variables and each.kind != each.VAR_POSITIONAL:
            given[each.name] = variables.index(name)
    left = sorted(everything - set(given.values()))
    for each in (each for each in parameters if each.name not in given):
        positional = each.kind != each.KEYWORD_ONLY
        lacking = everything - set(left) not in enough
        if each.kind == each.VAR_POSITIONAL:
            if lacking:
                given[each.name], left = tuple(left), []
        elif each.default is each.empty:
            if not (left and positional):
                return None
            given[each.name] = left.pop(0)
        elif positional and lacking:
            given[each.name] = left.pop(0)
    bound = inspect.BoundArguments(signature, given)  # type: ignore[arg-type]
    return (
        Call(bound.args, bound.kwargs) if {*bound.args, *bound.kwargs.values()} in enough else None
    )
