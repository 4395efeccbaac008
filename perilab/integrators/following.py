"""The step that it takes to follow a load or a support in time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from perilab.errors import warn
from perilab.inputs.checks import Array
from perilab.space.operator import Signal

GOLDEN = (math.sqrt(5) - 1) / 2  # of a step, it never divides a period
MOST_HALVINGS = 12


def halvings(signal: Signal, start: float, end: float, step: float) -> int:
    """How often to halve `step` until `signal` is straight within a step, to 1% of its peak.

    It may jump or have a kink, in one or two steps in a row, while such steps carry an error of
    under 5% of its integral. Only the steps that are bent are looked at again.
    """
    count = math.ceil((end - start) / step)
    width = (end - start) / count
    most = 16384 if signal.at_once else int(np.clip(1e6 / np.size(signal.at(start)), 24, 1024))
    steps, peak, settled = _chosen(count, most), 0.0, 0.0
    for level in range(MOST_HALVINGS):
        inner = 16 if signal.at_once else min(16, most // len(steps))
        shares = np.arange(1, inner + 1) * GOLDEN % 1
        bend, size = _bends(signal, start + steps * width, width, end, shares)
        if steps[0] == 0:  # an impact at the start may be very brief
            early = _bends(signal, np.array([start]), width, end, GOLDEN / 2 ** np.arange(1, 9))
            bend[:1], size[:1] = np.maximum((bend[:1], size[:1]), early)
        peak = max(peak, size.max())
        bent = bend > 0.01 * peak
        again = steps[bent]
        three_in_a_row = (again[2:] - again[:-2] == 2).any()
        error = bend[bent].sum() / min(inner, 2)  # a jump costs half of its largest bend
        if not three_in_a_row and error <= 0.05 * (settled + size.sum()):
            return level
        settled, width = 2 * (settled + size[~bent].sum()), width / 2
        steps = (2 * again[: most // 4, None] + [0, 1]).ravel()
    warn(
        f"A load or a support is still not smooth within {width:.3g}, the shortest step that "
        "Verlet() chooses. If it is noise or very brief, give a dt of your own."
    )
    return MOST_HALVINGS


def _chosen(count: int, most: int) -> Array:
    """All of `count` steps; of too many, the first ones and scattered runs of three."""
    if count <= most:
        return np.arange(float(count))
    scattered = np.floor(np.arange(1, most // 6 + 1) * GOLDEN % 1 * (count - 2.0))
    return np.union1d(np.arange(most // 2), scattered[:, None] + [0, 1, 2])


def _bends(signal: Signal, starts: Array, width: float, end: float, shares: Array) -> Array:
    """How far the signal leaves its chord at these `shares` of each step, and its size there."""

    def measure(t: Any) -> Array:
        first, last = signal.at(t), signal.at(np.minimum(t + width, end))
        bend, size = 0.0, np.maximum(np.abs(first), np.abs(last))
        for share in shares:
            value = signal.at(t + share * width)
            bend = np.maximum(bend, np.abs(value - first - share * (last - first)))
            size = np.maximum(size, np.abs(value))
        return np.array([bend, size] if signal.at_once else [np.max(bend), size.max()])

    return measure(starts) if signal.at_once else np.array([*map(measure, starts.tolist())]).T
