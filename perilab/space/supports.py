"""The parts of a body whose motion is given."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from perilab.inputs.checks import Array
from perilab.space.loads import OfTime, Remembered, Signal


class Grip(NamedTuple):
    """One component of a `Motion`, `Clamp` or `Velocity`."""

    #: Which of the body's conditions it belongs to, and the direction.
    condition: int
    axis: int
    value: OfTime
    #: Whether `value` is a velocity, and not a displacement.
    is_velocity: bool
    #: The handles that it moves.
    handles: slice


class Supports:
    """The displacement g(t) of each handle.

    The first handles are the rigid layers beyond a bar's ends. The others are the entries `held`
    of a flattened vector. A scheme need not know of either: forces are taken with the handles
    at g(t), a held entry has no acceleration, and the driver puts it in place after each step.
    """

    def __init__(self, grips: Sequence[Grip], layers: int, held: Array) -> None:
        self.grips = grips
        self.layers = layers
        self.held = held
        self.steady = all(
            grip.value.zero if grip.is_velocity else grip.value.steady for grip in grips
        )
        self._rule: tuple[Any, Any] = (0.0,), (2.0,)  # Gauss's on (-1, 1), with one point
        self._anchor(np.zeros(layers + len(held)), 0.0)

    def allow_long_steps(self) -> None:
        """Before the run: integrate a velocity on many points in each step."""
        self._rule = np.polynomial.legendre.leggauss(64)

    def _anchor(self, positions: Array, t: float) -> None:
        """A velocity is integrated from here."""
        self._last_positions = positions
        self._last_time = t
        #: g at the time t. The array is not to be changed.
        self.positions = Remembered(self._positions, self.steady)

    def _positions(self, t: float) -> Array:
        positions = self._last_positions.copy()
        for grip in self.grips:
            if not grip.is_velocity:
                positions[grip.handles] = grip.value(t)
            elif t != self._last_time:
                middle = (self._last_time + t) / 2
                half = (t - self._last_time) / 2
                for place, weight in zip(*self._rule, strict=True):
                    positions[grip.handles] += half * weight * grip.value(middle + half * place)
        return positions

    def _velocities(self, t: float, instant: float) -> Array:
        """dg/dt just after t; of a displacement, by a difference of second order."""
        velocities = np.zeros_like(self._last_positions)
        for grip in self.grips:
            if grip.is_velocity:
                velocities[grip.handles] = grip.value(t)
            elif not grip.value.steady:
                now = grip.value(t)
                later = grip.value(t + instant) - now
                latest = grip.value(t + 2 * instant) - now
                velocities[grip.handles] = (4 * later - latest) / (2 * instant)
        return velocities

    def accelerations(self, t: float, instant: float) -> Array:
        return (self._velocities(t + instant, instant) - self._velocities(t, instant)) / instant

    def begin(self, u: Array, t: float) -> None:
        """Start the handles that are given a velocity from where u has them."""
        self._anchor(np.r_[np.zeros(self.layers), u.ravel()[self.held]], t)

    def impose(self, u: Array, v: Array | None, t: float, instant: float) -> None:
        """Put the held entries of u and v in their place at the end of a step."""
        if not len(self.held):
            return
        positions = self.positions(t)
        u.flat[self.held] = positions[self.layers :]
        if v is not None:
            v.flat[self.held] = self._velocities(t, instant)[self.layers :]
        if not self.steady:
            self._anchor(positions, t)

    def signals(self) -> list[Signal]:
        values = [grip.value for grip in self.grips]
        return [Signal(value, value.vectorised) for value in values if not value.steady]
