"""The step that it takes to follow a load or a support in time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from perilab.inputs.checks import Array

GOLDEN = (math.sqrt(5) - 1) / 2  # of a step, it never divides a period
MOST_HALVINGS = 12


def halvings(signal: Callable[[float], Any], start: float, end: float, step: float) -> int:
    """How often to halve `step` until `signal` is straight within a step, to 1% of its peak.

    It may jump or have a kink, in one or two steps in a row, while such steps carry an error of
    under 5% of its integral. Only the steps that are bent are looked at again.
    """
    count = math.ceil((end - start) / step)
    width, most = (end - start) / count, int(np.clip(1e6 / np.size(signal(start)), 24, 1024))
    steps, peak, settled = _chosen(count, most), 0.0, 0.0
    for level in range(MOST_HALVINGS):
        bend, size = np.array([_bend(signal, start + i * width, width, end) for i in steps]).T
        peak = max(peak, size.max())
        bent = bend > 0.01 * peak
        again = steps[bent]
        three_in_a_row = (again[2:] - again[:-2] == 2).any()
        if not three_in_a_row and bend[bent].sum() <= 0.05 * (settled + size.sum()):
            return level
        settled, width = 2 * (settled + size[~bent].sum()), width / 2
        steps = (2 * again[: most // 4, None] + [0, 1]).ravel()
    return MOST_HALVINGS


def _chosen(count: int, most: int) -> Array:
    """All of `count` steps; of too many, the first ones and scattered runs of three."""
    if count <= most:
        return np.arange(float(count))
    scattered = np.floor(np.arange(1, most // 6 + 1) * GOLDEN % 1 * (count - 2.0))
    return np.union1d(np.arange(most // 2), scattered[:, None] + [0, 1, 2])


def _bend(signal: Callable[[float], Any], t: float, width: float, end: float) -> tuple[Any, Any]:
    """How far the signal leaves its chord over one step, and its size there."""
    values = np.array([signal(min(t + share * width, end)) for share in (0, GOLDEN, 1)])
    chord = (1 - GOLDEN) * values[0] + GOLDEN * values[2]
    return np.abs(values[1] - chord).max(), np.abs(values).max()
