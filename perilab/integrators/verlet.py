"""The Stormer-Verlet scheme."""

from __future__ import annotations

import math
from dataclasses import dataclass

from perilab.inputs.checks import TIE, Array, positive
from perilab.integrators.base import Clock, Integrator, Steps
from perilab.integrators.following import halvings, watching_loads
from perilab.space.operator import Operator, add_scaled


def step_limit(operator: Operator, u: Array, t: float, sharp: bool) -> float:
    """2 / omega_max at rest or about u, whichever is less; if not `sharp`, a cheap lower bound."""
    stiffnesses = {operator.stiffness, operator.tangent(u, t)}
    largest = max(each.extremes[1] if sharp else each.bound for each in stiffnesses)
    return 2 / math.sqrt(largest) if largest > 0 else math.inf


@dataclass(frozen=True, repr=False)
class Verlet(Integrator):
    """Half a kick, a drift, half a kick: explicit, symplectic, second order.

    It is stable for dt <= `stable_dt`. With `dt=None` the step is safely below that limit, no
    longer than a long wave takes to cross a cell, and short enough to follow loads and supports.
    """

    dt: float | None = None
    order = 2

    def __post_init__(self) -> None:
        self._check_given(positive, "dt")

    def step_for(self, operator: Operator, u: Array, t: float, end: float) -> float:
        if self.dt is not None:
            return self.dt
        limit = step_limit(operator, u, t, sharp=False)
        # With no stiffness at rest, the limit at the start says little about later ones.
        crossing = operator.crossing_time if operator.crossing_time < math.inf else limit / 20
        step = min(0.8 * limit, crossing)
        if step == math.inf:
            raise ValueError("dt cannot be chosen for a body with no stiffness; give Verlet(dt).")
        if not (signals := operator.signals()):
            return step
        step = min(step, end - t)
        return step / 2 ** max(halvings(signal, t, end, step) for signal in signals)

    def concern(self, operator: Operator, u: Array, t: float, dt: float) -> str | None:
        if self.dt is None or dt <= step_limit(operator, u, t, sharp=False):
            return None
        limit = step_limit(operator, u, t, sharp=True)
        if dt <= limit * (1 + TIE):
            return None
        digits = max(4, 2 - int(math.log10(dt / limit - 1)))
        return (
            f"dt = {dt:.{digits}g} is above Verlet's stability limit {limit:.{digits}g}, so the "
            "run will blow up. Use a smaller dt, or Verlet() to have one chosen."
        )

    def march(self, operator: Operator, u: Array, v: Array, clock: Clock) -> Steps:
        steps = self._steps(operator, u, v, clock)
        return steps if self.dt is None else watching_loads(steps, operator, clock)

    def _steps(self, operator: Operator, u: Array, v: Array, clock: Clock) -> Steps:
        dt, unwatched, under_way = clock.dt, operator.steady and not operator.driven, False
        kick, drift = (v, dt / 2, operator.acceleration(u, clock.start)), (u, dt, v)
        for step in range(1, clock.steps + 1):
            if not under_way:
                add_scaled(kick)
                operator.constrain(u, v, clock.time(step - 1), dt)
                add_scaled(drift)
            kick = v, dt / 2, operator.acceleration(u, clock.time(step))
            if under_way := unwatched and not clock.is_frame(step):
                add_scaled(kick, kick, drift)  # on into the next step, in one pass over memory
            else:
                add_scaled(kick)
                operator.constrain(u, v, clock.time(step), 0)
            yield step, u, v

    @staticmethod
    def amplification(z: Array) -> list[list[Array]]:
        return [[1 - z**2 / 2, z * 0 + 1], [z**4 / 4 - z**2, 1 - z**2 / 2]]
