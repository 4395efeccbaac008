"""Keeps the frames of a run, and its books of work and energy."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from perilab.inputs.checks import Array
from perilab.integrators import Clock
from perilab.solution import Energy, Solution
from perilab.space.operator import Operator, dot


class Work:
    """The work of loads and moving supports, by the trapezoidal rule over each step."""

    def __init__(self, operator: Operator, u: Array, v: Array, t: float, done: float) -> None:
        self.operator, self._done = operator, done
        self.stepwise = operator.driven or not operator.steady
        if operator.steady:
            self._done += self.external(u, t)
        else:
            self._applied, self._u = operator.applied(t), u.copy()
        if operator.driven:
            self._force, self._position, self._carried = operator.power(u, v, t)
            self._done -= self._carried

    def external(self, u: Array, t: float) -> float:
        applied = self.operator.applied(t)
        return 0.0 if applied is None else -self.operator.mass * dot(applied, u)

    def step(self, u: Array, v: Array, t: float) -> None:
        operator = self.operator
        if not operator.steady and self._applied is not None:
            before, self._applied = self._applied, operator.applied(t)
            assert self._applied is not None
            moved = np.subtract(u, self._u, out=self._u)
            self._done += operator.mass / 2 * (dot(before, moved) + dot(self._applied, moved))
            self._u[...] = u
        if operator.driven:
            force, position, self._carried = operator.power(u, v, t)
            self._done += dot(self._force + force, position - self._position) / 2
            self._force, self._position = force, position

    def total(self, external: float) -> float:
        """The work so far, given the external energy now."""
        carried = self._carried if self.operator.driven else 0.0
        return self._done + carried - (external if self.operator.steady else 0.0)


class Recorder:
    def __init__(self, operator: Operator, clock: Clock, work: Work) -> None:
        self.operator, self.clock, self.work = operator, clock, work
        self.u, self.v = np.empty((2, clock.frames, *operator.shape))
        steps = np.arange(0, clock.steps, min(clock.stride, clock.steps))
        self.t = np.append(clock.start + steps * clock.dt, clock.end)
        self._times, self._loaded = self.t.tolist(), operator.applied(clock.start) is not None
        self.fields: dict[str, Array] = {}
        self.rows: list[tuple[Any, ...]] = []
        self._last: tuple[int, int, Array | None, float | None] = (0, 0, None, None)

    def keep(self, step: int, u: Array, v: Array) -> None:
        operator, frame, t = self.operator, len(self.rows), self._times[len(self.rows)]
        kept = self.u[frame]
        kept[...], self.v[frame] = u, v
        record = operator.observe(kept, t)
        external = self.work.external(u, t) if self._loaded else 0.0
        work = self.work.total(external) + self.clock.within_steps.work
        row = record.pop("elastic"), external, operator.fracture, work
        for name, values in record.items():
            if name not in self.fields:
                self.fields[name] = np.empty((self.clock.frames, *values.shape))
            self.fields[name][frame] = values
        self.rows.append(row)
        # One assignment, so that an interrupt never leaves half a frame.
        bonds = None if operator.bonds is None else operator.bonds.copy()
        self._last = frame + 1, step, bonds, operator.peak_stretch

    def solution(self, **facts: Any) -> Solution:
        frames, steps, bonds, peak = self._last
        u, v, rows = self.u[:frames], self.v[:frames], self.rows[:frames]
        energy = partial(_energy, self.operator.mass, v, rows)
        facts |= self.operator.layout | {name: a[:frames] for name, a in self.fields.items()}
        if u.ndim > 2:  # components last
            u, v = np.moveaxis(u, 1, -1), np.moveaxis(v, 1, -1)
        return Solution(
            t=self.t[:frames],
            u=u,
            v=v,
            h=self.operator.h,
            dt=self.clock.dt,
            steps=steps,
            _energy=energy,
            _bonds=bonds,
            peak_stretch=peak,
            complete=steps == self.clock.steps,
            **facts,
        )


def _energy(mass: float, v: Array, rows: list[tuple[Any, ...]]) -> Energy:
    with np.errstate(all="ignore"):  # the energy of a run that blew up may be infinite
        kinetic = np.array([mass / 2 * dot(frame, frame) for frame in v])
        table = np.array([[x() if callable(x) else x for x in row] for row in rows])
    return Energy(kinetic, *table.T.copy())
