"""The trigonometric schemes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from perilab.inputs.checks import Array, nonnegative, one_of, positive
from perilab.integrators.base import Clock, Integrator, Steps
from perilab.integrators.matrix_functions import MatrixFunctions
from perilab.space.operator import Operator, Stiffness

# Where a varying load is sampled within a step, by order: the midpoint and the Gauss points.
SAMPLES = {2: (0.5,), 4: (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))}
LEAP_PHASE = 400.0  # the t omega that one basis spans, unless a single step is longer
LEAP_VALUES = 2**19  # the frames times nodes that one basis serves


def _sine_over(t: Array | float, omega: Array) -> Array:
    """sin(t omega) / omega."""
    omega = np.where(omega > 0, omega, 1e-100)
    return np.sin(t * omega) / omega


@dataclass(frozen=True, repr=False)
class Trigonometric(Integrator):
    """The variation-of-constants formula: free motion is exact, for any dt.

    A load that does not change during a step is integrated exactly, any other by the midpoint
    rule (`order=2`) or by two Gauss points (`order=4`). On a nonlinear law the linear part is
    exact and the rest acts as a load at both ends of a step, which is second order whatever
    `order` is. `shift` is added to the diagonal of Omega^2, as in the paper; it is not needed.
    """

    dt: float
    order: int = 4
    shift: float = 0.0
    quadrature: str = "exact"

    def __post_init__(self) -> None:
        self._check(positive, "dt")
        self._check(lambda name, value: one_of(name, value, SAMPLES), "order")
        self._check(nonnegative, "shift")
        self._check(lambda name, value: one_of(name, value, ("exact", "paper")), "quadrature")

    def _flow(
        self, stiffness: Stiffness, times: Array, samples: tuple[float, ...], loaded: bool
    ) -> MatrixFunctions:
        """From (u, v, loads) to u and v at each of `times`; with no `samples`, one steady load."""
        t = times[:, None]

        def functions(eigenvalues: Array) -> Array:
            omega = np.sqrt(eigenvalues + self.shift)
            cos, sin = np.cos(t * omega), _sine_over(t, omega)
            u, v = [cos, sin], [-(omega**2) * sin, cos]
            for s in samples:
                u.append(t / len(samples) * _sine_over((1 - s) * t, omega))
                v.append(t / len(samples) * np.cos((1 - s) * t * omega))
            if not samples and loaded:
                u.append(2 * _sine_over(t / 2, omega) ** 2)
                v.append(sin)
            return np.array([u, v]).transpose(2, 0, 1, 3).reshape(2 * len(t), len(u), -1)

        return MatrixFunctions(stiffness, functions, float(times[-1]))

    def march(self, operator: Operator, u: Array, v: Array, clock: Clock) -> Steps:
        if operator.linear and operator.steady:
            return self._leap(operator, u, v, clock)
        return self._step(operator, u, v, clock)

    def _leap(self, operator: Operator, u: Array, v: Array, clock: Clock) -> Steps:
        """Go from frame to frame, many at once, without the steps between."""
        stiffness, load, dt = operator.stiffness, operator.load(clock.start), clock.dt
        longest = clock.steps
        if stiffness.symbol is None and stiffness.bound > 0:
            longest = max(1, int(LEAP_PHASE / (dt * math.sqrt(stiffness.bound))))
        frames, done = max(1, min(2000, LEAP_VALUES // len(u))), 0
        known: tuple[list[int], MatrixFunctions] | None = None
        while done < clock.steps:
            first = clock.stride - done % clock.stride
            last = min(clock.steps - done, longest, first + (frames - 1) * clock.stride)
            ahead = list(range(first, last + 1, clock.stride))
            if not ahead or (ahead[-1] < last == clock.steps - done):
                ahead.append(last)
            if known is None or known[0] != ahead:
                known = ahead, self._flow(stiffness, dt * np.array(ahead), (), load is not None)
            states = known[1](u, v, load)
            for steps, u, v in zip(ahead, states, states, strict=True):
                yield done + steps, u, v
            done += ahead[-1]

    def _step(self, operator: Operator, u: Array, v: Array, clock: Clock) -> Steps:
        dt, samples = clock.dt, SAMPLES[self.order]
        # The stiffness is another object after bonds have broken.
        flow = lru_cache(2)(lambda of, at: self._flow(of, np.array([dt]), at, True))

        def kick(t: float) -> Array | float:
            """Half a step of what is nonlinear."""
            if operator.linear:
                return 0.0
            rest, load = operator.acceleration(u, t) + operator.stiffness(u), operator.load(t)
            return dt / 2 * (rest if load is None else rest - load)

        push = kick(clock.start)
        for step in range(1, clock.steps + 1):
            loads: list[Any] = [operator.load(clock.time(step - 1 + s)) for s in (0, *samples, 1)]
            if operator.steady or all(np.array_equal(loads[0], load) for load in loads[1:]):
                u, v = flow(operator.stiffness, ())(u, v + push, loads[0])
            else:
                u, v = flow(operator.stiffness, samples)(u, v + push, *loads[1:-1])
            push = kick(clock.time(step))
            v += push
            yield step, u, v

    @staticmethod
    def amplification(z: Array) -> list[list[Array]]:
        return [[np.cos(z), np.sinc(z / np.pi)], [-z * np.sin(z), np.cos(z)]]
