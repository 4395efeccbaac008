"""The one driver: a body, a rule in space and a scheme in time become a `Solution`."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from perilab.bodies import Body
from perilab.inputs.checks import Array, counted
from perilab.inputs.memory import bytes_text
from perilab.integrators import Integrator
from perilab.simulation import Simulation, unfinished
from perilab.solution import Solution
from perilab.space import Operator, Space
from perilab.space.build import discretise


def solve(
    body: Body,
    space: Space,
    time: Integrator,
    t_end: float,
    save_every: int | None = None,
    start: Solution | None = None,
    *,
    progress: bool = True,
) -> Solution:
    """Run `body` up to exactly `t_end`, shortening dt and h where they do not divide.

    A frame is kept every `save_every` steps, and always the first and the last. By default
    that is every step while the history is small. `start` is a solution to go on from: its
    last frame replaces the body's initial state, and `t_end` is on the same clock.
    """
    simulation = Simulation(body, space, time, t_end, save_every, start)
    simulation.advance(math.inf, progress)
    return simulation.solution()


def stream(
    body: Body,
    space: Space,
    time: Integrator,
    t_end: float,
    save_every: int | None = None,
    start: Solution | None = None,
) -> Iterator[Solution]:
    """Like `solve`, but yields the solution so far at each frame. Leave the loop to stop."""
    simulation = Simulation(body, space, time, t_end, save_every, start)

    def frames() -> Iterator[Solution]:
        for _ in range(simulation.clock.frames):
            simulation.advance(1)
            yield simulation.solution()

    return frames()


def recover() -> Solution:
    """The frames of the latest run that failed or was interrupted."""
    if not unfinished:
        raise ValueError("No run has failed or been interrupted, so there is nothing to recover.")
    return unfinished[0]


def stable_dt(body: Body, space: Space) -> float:
    """Verlet's sharp limit 2 / omega_max; for a nonlinear bar, the lesser at rest and at u0."""
    operator = discretise(body, space)
    return _sharp_limit(operator, operator.initial()[0])


def _sharp_limit(operator: Operator, u: Array) -> float:
    """2 / omega_max at rest or about u, whichever is less.

    A product with the tangent visits every bond, where one at rest is a convolution. So the
    tangent's eigenvalue is sought only if the body is deformed, and that changes its stiffness.
    """
    rest = operator.stiffness
    largest = rest.extremes[1]
    load = operator.load(0.0)  # it holds the pull of a support that starts displaced
    if not operator.linear and (u.any() or (load is not None and load.any())):
        tangent = operator.tangent(u, 0.0)
        probe = np.random.default_rng(0).standard_normal(rest.shape)
        if not np.abs(tangent(probe) - rest(probe)).max() <= 1e-12 * rest.bound:
            largest = max(largest, tangent.extremes[1])
    return 2 / math.sqrt(largest) if largest > 0 else math.inf


def stiffness_matrix(body: Body, space: Space) -> Array:
    """Omega^2 of u'' + Omega^2 u = b / rho, assembled, for at most 5000 unknowns."""
    return discretise(body, space).stiffness.matrix()


@dataclasses.dataclass(frozen=True)
class Estimate:
    """The size of a run. `memory` is in bytes; `h` and `dt` are the ones it would use."""

    nodes: int
    steps: int
    frames: int
    h: float
    dt: float
    stable_dt: float
    memory: int

    def __str__(self) -> str:
        limit = f"{self.stable_dt:.4g}" if self.stable_dt < math.inf else "unlimited"
        return (
            f"{counted(self.nodes, 'node')}, {counted(self.steps, 'step')} of {self.dt:.4g} "
            f"(Verlet's stable step is {limit}), {self.frames:,} frames, "
            f"{bytes_text(self.memory)} of memory"
        )


def estimate(
    body: Body, space: Space, time: Integrator, t_end: float, save_every: int | None = None
) -> Estimate:
    """What `solve` would take, without running it."""
    run = Simulation(body, space, time, t_end, save_every, None, unguarded=True)
    limit = _sharp_limit(run.operator, run.u)
    clock = run.clock
    return Estimate(
        run.nodes, clock.steps, clock.frames, run.operator.h, clock.dt, limit, run.memory
    )
