"""How much of a region's length the holes of a plate leave. No grid is involved."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from perilab.bodies.regions import Box, Disc, Interval
from perilab.inputs.checks import TIE, Array

Shape = Box | Disc
PIECES = 1024  # in which a change between solid and void is looked for
HALVINGS = 50  # which then place it to round-off


def share_left(
    shape: Shape, holes: Sequence[Shape], domain: tuple[Interval, Interval], axis: int
) -> float:
    """The shadow on `axis` of the shape less its holes, as a share of the whole shape's."""
    near = [hole for hole in holes if _bounds_overlap(hole, shape)]
    if not near:
        return 1.0
    return _shadow(shape, near, domain, axis) / _shadow(shape, [], domain, axis)


def _bounds_overlap(one: Shape, other: Shape) -> bool:
    return all(a[0] < b[1] and b[0] < a[1] for a, b in zip(one.bounds, other.bounds, strict=True))


def _shadow(
    shape: Shape, holes: Sequence[Shape], domain: tuple[Interval, Interval], axis: int
) -> float:
    """The length along `axis` over which a cut across the shape meets solid plate."""

    def is_solid(at: Array) -> Array:
        low, high = np.clip(shape.chord(axis, at), *domain[1 - axis])
        return _uncovered(low, high, [hole.chord(axis, at) for hole in holes])

    start, end = np.clip(shape.bounds[axis], *domain[axis])
    marks = np.clip([limit for hole in holes for limit in hole.bounds[axis]], start, end)
    borders = np.union1d(np.linspace(start, end, PIECES + 1), marks)
    middles = (borders[:-1] + borders[1:]) / 2
    solid = is_solid(middles)

    changes = np.flatnonzero(solid[:-1] != solid[1:])
    before = middles[changes]
    after = middles[changes + 1]
    for _ in range(HALVINGS):
        middle = (before + after) / 2
        unchanged = is_solid(middle) == solid[changes]
        before = np.where(unchanged, middle, before)
        after = np.where(unchanged, after, middle)
    lengths = np.diff(np.r_[start, after, end])
    return float(lengths[np.r_[solid[changes], solid[-1]]].sum())


def _uncovered(low: Array, high: Array, covers: list[tuple[Array, Array]]) -> Array:
    """Whether the intervals `covers` leave more than round-off of each interval (low, high)."""
    slack = TIE * (high - low)
    reached = low
    while True:
        before = reached
        for start, end in covers:
            reached = np.where(start <= reached + slack, np.maximum(reached, end), reached)
        if np.array_equal(before, reached):
            return reached < high - slack
