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
        self._last = self._sample(u, v, t) if self.stepwise else []
        if operator.steady:
            self._done += self.external(u, t)
        if operator.driven:
            self._done -= self._carried

    def external(self, u: Array, t: float) -> float:
        applied = self.operator.applied(t)
        return 0.0 if applied is None else -self.operator.mass * dot(applied, u)

    def _sample(self, u: Array, v: Array, t: float) -> list[tuple[float, Array, Array]]:
        samples = []
        if not self.operator.steady and (applied := self.operator.applied(t)) is not None:
            samples.append((self.operator.mass, applied, u.copy()))
        if self.operator.driven:
            force, position, self._carried = self.operator.power(u, v, t)
            samples.append((1.0, force, position))
        return samples

    def step(self, u: Array, v: Array, t: float) -> None:
        now = self._sample(u, v, t)
        for (scale, f0, x0), (_, f1, x1) in zip(self._last, now, strict=True):
            self._done += scale / 2 * dot(f0 + f1, x1 - x0)
        self._last = now

    def total(self, external: float) -> float:
        """The work so far, given the external energy now."""
        carried = self._carried if self.operator.driven else 0.0
        return self._done + carried - (external if self.operator.steady else 0.0)


class Recorder:
    def __init__(self, operator: Operator, clock: Clock, work: Work) -> None:
        self.operator, self.clock, self.work = operator, clock, work
        self.u, self.v = np.empty((2, clock.frames, *operator.shape))
        self.fields: dict[str, Array] = {}
        self.rows: list[tuple[Any, ...]] = []
        self._last: tuple[int, int, Array | None, float | None] = (0, 0, None, None)

    def keep(self, step: int, u: Array, v: Array) -> None:
        operator, frame, t = self.operator, len(self.rows), self.clock.time(step)
        self.u[frame], self.v[frame] = u, v
        record = operator.observe(self.u[frame], t)
        elastic, external = record.pop("elastic"), self.work.external(u, t)
        for name, values in record.items():
            if name not in self.fields:
                self.fields[name] = np.empty((self.clock.frames, *values.shape))
            self.fields[name][frame] = values
        self.rows.append((t, elastic, external, operator.fracture, self.work.total(external)))
        # One assignment, so that an interrupt never leaves half a frame.
        bonds = None if operator.bonds is None else operator.bonds.copy()
        self._last = frame + 1, step, bonds, operator.peak_stretch

    def solution(self, **facts: Any) -> Solution:
        frames, steps, bonds, peak = self._last
        u, v, rows = self.u[:frames], self.v[:frames], self.rows[:frames]
        energy = partial(_energy, self.operator.mass, v, rows)
        if u.ndim > 2:  # components last
            u, v = np.moveaxis(u, 1, -1), np.moveaxis(v, 1, -1)
        return Solution(
            t=np.array([row[0] for row in rows]),
            u=u,
            v=v,
            h=self.operator.h,
            dt=self.clock.dt,
            steps=steps,
            _energy=energy,
            _bonds=bonds,
            peak_stretch=peak,
            complete=steps == self.clock.steps,
            **self.operator.layout,
            **{name: values[:frames] for name, values in self.fields.items()},
            **facts,
        )


def _energy(mass: float, v: Array, rows: list[tuple[Any, ...]]) -> Energy:
    with np.errstate(all="ignore"):  # the energy of a run that blew up may be infinite
        kinetic = np.array([mass / 2 * dot(frame, frame) for frame in v])
        table = np.array([[x() if callable(x) else x for x in row[1:]] for row in rows])
    return Energy(kinetic, *table.T.copy())
