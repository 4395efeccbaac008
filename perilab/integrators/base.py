"""What the driver asks of a scheme."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from perilab.inputs.checks import Array
from perilab.inputs.spec import Spec
from perilab.space import Operator

Steps: TypeAlias = Iterator[tuple[int, Array, Array]]


@dataclass
class WithinSteps:
    """What happened between the ends of the steps so far, which only the scheme can know."""

    #: The work of loads and supports beyond the trapezoidal rule, which the driver applies.
    work: float = 0.0


@dataclass(frozen=True)
class Clock:
    """`steps` equal steps from `start` to `end`, with a frame every `stride` and at the end."""

    start: float
    end: float
    steps: int
    stride: int
    within_steps: WithinSteps = field(default_factory=WithinSteps, compare=False, repr=False)

    @property
    def dt(self) -> float:
        return (self.end - self.start) / self.steps

    @property
    def frames(self) -> int:
        return -(-self.steps // self.stride) + 1

    def is_frame(self, step: int) -> bool:
        return step % self.stride == 0 or step == self.steps

    def time(self, step: float) -> float:
        return self.end if step == self.steps else self.start + step * self.dt


class Integrator(Spec):
    dt: float | None
    order: int

    def step_for(self, operator: Operator, u: Array, t: float, end: float) -> float:
        """The longest step to take from the state u at t towards `end`."""
        assert self.dt is not None
        return self.dt

    def concern(self, operator: Operator, u: Array, t: float, dt: float) -> str | None:
        """Why steps of dt will go wrong, if they will."""
        return None

    def march(self, operator: Operator, u: Array, v: Array, clock: Clock) -> Steps:
        """Yield (step, u, v) after each step; u and v may be changed in place.

        The driver then breaks bonds, and puts supports in their place. Between frames, while the
        operator is linear and steady, it only looks for overflow in v: such steps may be left out.
        """
        raise NotImplementedError

    @staticmethod
    def amplification(z: Array) -> list[list[Array]]:
        """The matrix that takes (u, dt v) through one step of u'' = -omega^2 u; z = dt omega."""
        raise NotImplementedError
