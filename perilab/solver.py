"""The one driver: a body, a rule in space and a scheme in time become a `Solution`."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from time import monotonic
from typing import Any

import numpy as np

from perilab.bodies import Body, Plate
from perilab.errors import Interrupted, SimulationError, StepFailure, warn
from perilab.inputs.checks import TIE, Array, divisions, finite, instance, whole
from perilab.inputs.memory import bytes_text, require_memory
from perilab.integrators import Clock, Integrator, Verlet
from perilab.integrators.verlet import step_limit
from perilab.recorder import Recorder, Work
from perilab.solution import Solution
from perilab.space import Operator, Space
from perilab.space.build import discretise, footprint

SMALL_HISTORY = 64e6  # bytes of frames that are kept without being asked
MOST_FRAMES = 10_001
QUIET_SECONDS = 2.0  # a run shorter than this shows no progress bar

_unfinished: list[Solution] = []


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
    while True:
        simulation.advance(1)
        yield (run := simulation.solution())
        if run.complete:
            return


def recover() -> Solution:
    """The frames of the latest run that failed or was interrupted."""
    if not _unfinished:
        raise ValueError("No run has failed or been interrupted, so there is nothing to recover.")
    return _unfinished[0]


def stable_dt(body: Body, space: Space) -> float:
    """Verlet's sharp limit 2 / omega_max; for a nonlinear bar, the lesser at rest and at u0."""
    operator = discretise(body, space)
    return step_limit(operator, operator.initial()[0], 0.0, sharp=True)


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
        return (
            f"{self.nodes:,} nodes, {self.steps:,} steps of {self.dt:.4g} (Verlet's stable step "
            f"is {self.stable_dt:.4g}), {self.frames:,} frames, {bytes_text(self.memory)} of memory"
        )


def estimate(
    body: Body, space: Space, time: Integrator, t_end: float, save_every: int | None = None
) -> Estimate:
    """What `solve` would take, without running it."""
    run = Simulation(body, space, time, t_end, save_every, None)
    limit, clock = step_limit(run.operator, run.u, 0.0, sharp=True), run.clock
    return Estimate(
        run.nodes, clock.steps, clock.frames, run.operator.h, clock.dt, limit, run.memory
    )


class Simulation:
    """A checked and planned run, which can be advanced some frames at a time."""

    def __init__(
        self,
        body: Body,
        space: Space,
        time: Integrator,
        t_end: float,
        save_every: int | None,
        start: Solution | None,
    ) -> None:
        instance("time", time, Integrator, "Verlet(), ImplicitMidpoint(dt) or Trigonometric(dt)")
        instance("start", start, Solution | None, "a Solution to go on from")
        if isinstance(body, Plate) and not isinstance(time, Verlet):
            raise ValueError(f"time = {time!r} does not apply to a Plate; use Verlet().")
        t0, t_end = float(start.t[-1]) if start else 0.0, finite("t_end", t_end)
        if t_end <= t0:
            raise ValueError(f"t_end must be later than the start at t = {t0:g}, got {t_end:g}.")
        save_every = None if save_every is None else whole("save_every", save_every)
        self.nodes, work, frame = footprint(body, space)
        self.body, self.time, self.start = body, time, start
        self.stage = dict(body=body, space=space, time=time, t_end=t_end, save_every=save_every)  # noqa: C408

        self.operator = operator = discretise(body, space)
        self.u, self.v = _resume(operator, start) if start else operator.initial()
        steps = divisions("dt", time.step_for(operator, self.u, t0), t_end - t0)
        self.clock = Clock(t0, t_end, steps, save_every or _stride(steps, frame))
        self.memory = work + (frame + 500) * self.clock.frames
        self.recorder: Recorder | None = None
        self.step, self.concern = 0, None

    def _frames(self) -> Iterator[None]:
        operator, clock, u, v = self.operator, self.clock, self.u, self.v
        operator.constrain(u, v, clock.start, 0)
        if not operator.linear:
            operator.acceleration(u, clock.start)
        work = Work(operator, u, v, clock.start, self.start.energy.work[-1] if self.start else 0.0)
        recorder = Recorder(operator, clock, work)
        recorder.keep(0, u, v)
        self.recorder, self.step = recorder, 1
        yield
        for step, u, v in self.time.march(operator, self.u, self.v, clock):
            self.step = step
            if not math.isfinite(v.sum()):
                raise StepFailure(_OVERFLOW[operator.linear])
            if work.stepwise:
                work.step(u, v, clock.time(step))
            if self._bar is not None or monotonic() > self._quiet_until:
                self._show_progress(step)
            if step % clock.stride == 0 or step == clock.steps:
                recorder.keep(step, u, v)
                self.step = step + 1
                yield
            self.step = step + 1

    def _show_progress(self, step: int) -> None:
        if self._bar is None:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=self.clock.steps, initial=step, unit="step", desc="perilab")
        self._bar.update(step - self._bar.n)

    def advance(self, frames: float, progress: bool = False) -> None:
        self._bar: Any = None
        self._quiet_until = monotonic() + QUIET_SECONDS if progress else math.inf
        if self.recorder is None:
            require_memory(
                self.memory,
                f"{self.clock.frames:,} frames of {self.nodes:,} nodes",
                "Raise save_every to keep fewer frames, or raise h",
            )
            self.concern = self.time.concern(self.operator, self.u, self.clock.start, self.clock.dt)
            if self.concern:
                warn(self.concern)
            self._running = self._frames()
        try:
            with np.errstate(all="ignore"):
                for count, _ in enumerate(self._running, 1):
                    if count >= frames:
                        break
        except (Exception, KeyboardInterrupt) as cause:
            self._fail(cause)
            raise
        finally:
            if self._bar is not None:
                self._bar.close()

    def _fail(self, cause: BaseException) -> None:
        """Keep the frames so far, and say where the run ended."""
        partial = self.solution() if self.recorder else None
        _unfinished[:] = [partial] if partial else []
        t = self.clock.time(min(self.step, self.clock.steps))
        place = f"at step {self.step:,} (t = {t:.6g})"
        kept = " The frames so far are in perilab.recover()." if partial else ""
        error: SimulationError | Interrupted
        if isinstance(cause, StepFailure):
            likely = f" Likely cause: {self.concern}" if self.concern else ""
            error = SimulationError(f"The run failed {place}: {cause}.{likely}{kept}")
            error.step, error.time = self.step, t
        elif isinstance(cause, KeyboardInterrupt):
            error = Interrupted(f"The run was interrupted {place}.{kept}")
        else:
            cause.add_note(f"This happened {place}.{kept}")
            return
        error.solution = partial
        raise error from None

    def solution(self) -> Solution:
        assert self.recorder is not None
        run = self.recorder.solution(_stages=(), critical_stretch=self.body.critical_stretch)
        stage = self.stage
        if not run.complete and run.steps:  # the arguments that repeat just this much
            time = dataclasses.replace(self.time, dt=run.dt)  # type: ignore[type-var]
            stage = stage | {
                "time": time,
                "t_end": float(run.t[-1]),
                "save_every": self.clock.stride,
            }
        run._stages = (*(self.start._stages if self.start else ()), stage)
        return run


_OVERFLOW = {
    True: "the solution overflowed. The step is unstable or the load is too large",
    False: "the solution overflowed, or the law is undefined at this deformation. A law may "
    "stiffen beyond what dt allows; try a smaller dt or amplitude",
}


def _stride(steps: int, frame_bytes: int) -> int:
    """The steps between frames by default: one that divides `steps` if there is one nearby."""
    # Large grids get 11 frames while those take less than eight times the usual room.
    frames = max(
        min(SMALL_HISTORY / frame_bytes, MOST_FRAMES), min(11, 8 * SMALL_HISTORY / frame_bytes), 2
    )
    least = -(-steps // (int(frames) - 1))
    return next((s for s in range(least, least + min(least, 1000)) if steps % s == 0), least)


def _resume(operator: Operator, start: Solution) -> tuple[Array, Array]:
    """The last state of `start`, whose broken bonds the operator takes over."""
    for name in ("x", "y"):
        ours, theirs = operator.layout.get(name), getattr(start, name)
        same = np.shape(ours) == np.shape(theirs)
        if not same or (ours is not None and np.abs(ours - theirs).max() > 1e3 * TIE * operator.h):
            raise ValueError(
                f"start lies on another grid ({start._facts()['space']}). "
                "Use the domain and the space of the run that you go on from."
            )
    operator.fracture = float(start.energy.fracture[-1])
    if start._bonds is not None and np.shape(operator.bonds) == start._bonds.shape:
        assert operator.bonds is not None
        operator.bonds *= start._bonds != 0
        operator.peak_stretch = start.peak_stretch
    elif operator.fracture:
        raise ValueError("start has broken bonds; go on with a breakable body of the same horizon.")
    u, v = (np.moveaxis(a[-1], -1, 0).astype(float, order="C") for a in (start.u, start.v))
    return u, v
