"""The step that it takes to follow a load or a support in time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from perilab.errors import warn
from perilab.inputs.checks import Array
from perilab.integrators.base import Clock, Steps
from perilab.integrators.polynomial_load import interpolant, powers
from perilab.space.operator import Operator, Signal

GOLDEN = (math.sqrt(5) - 1) / 2  # of a step, it never divides a period
MOST_HALVINGS = 12
UNRESOLVED = 0.6  # the share of a load that the steps must miss for a warning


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


def watching_loads(
    steps: Steps, operator: Operator, clock: Clock, shares: tuple[float, ...] = (0.0, 1.0)
) -> Steps:
    """The `steps` of a scheme that samples loads at these `shares` of each, and then a warning
    if it missed most of one. That comes last, so that no load is called ahead of the run."""
    for state in steps:
        if state[0] == clock.steps and not operator.steady:
            missed = (_missed_share(signal, clock, shares) for signal in operator.signals())
            if max(missed, default=0.0) > UNRESOLVED:
                warn(
                    f"dt = {clock.dt:.4g} does not resolve a load or a support: most of it "
                    "happens between the times at which it is sampled, so the result is wrong. "
                    "Use a smaller dt, or Verlet() to have one chosen."
                )
        yield state


def _missed_share(signal: Signal, clock: Clock, shares: tuple[float, ...]) -> float:
    """The integral of |f - p| over that of |f|; p interpolates f at `shares` of each step.

    Of a long run only some steps are looked at. It is 0 where they are too few to tell.
    """
    if signal.at_once:
        most = 1024
    else:  # each call may cost as much as a step
        most = int(min(24, max(2e4 / np.size(signal.at(clock.end)), clock.steps / 200)))
    if most < min(12, clock.steps):
        return 0.0
    steps = _chosen(clock.steps, most)
    count = int(np.clip(most * (16 if signal.at_once else 4) // len(steps), 4, 64))
    probes = tuple((np.arange(count) + GOLDEN) / count)
    times = np.minimum(clock.start + np.add.outer(steps, shares + probes) * clock.dt, clock.end)
    at_probes = powers(probes, len(shares))

    def measure(values: Array) -> Array:
        """The sums of |f - p| and of |f| over the probes, from values[share, ...]."""
        truth = values[len(shares) :]
        seen = np.einsum("pk,k...->p...", at_probes, interpolant(shares, values[: len(shares)]))
        return np.array([np.abs(truth - seen).sum(0), np.abs(truth).sum(0)])

    try:
        if signal.at_once:
            error, size = measure(signal.at(times.T))
        else:
            rows = (np.array([np.ravel(signal.at(t)) for t in row]) for row in times.tolist())
            error, size = np.array([measure(row).sum(1) for row in rows]).T
    except (ArithmeticError, ValueError):  # it need not be defined where the run did not ask
        return 0.0
    # One bad step among those chosen may be the edge of a pulse that the others resolve.
    if not error.any() or (len(steps) < clock.steps and error.sum() < 4 * error.max()):
        return 0.0
    # A scheme that sees a pulse which is too brief for the probes makes it far too long.
    return float(error.sum() / size.sum()) if size.any() else math.inf
