"""Keeps the frames of a run, and makes a `Solution` of them at any time."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from perilab.history import History, Series
from perilab.inputs.checks import Array
from perilab.integrators import Clock
from perilab.solution import Energy, Solution
from perilab.space import Operator
from perilab.space.vectors import dot
from perilab.work import Work


class Books(NamedTuple):
    """What is written down at each frame, since it cannot be had from the state later."""

    external: Array
    fracture: Array
    work: Array


class Progress(NamedTuple):
    """How far the frames go. It is replaced whole, so an interrupt never leaves half a frame."""

    history: History
    step: int = 0
    peak_stretch: float | None = None


class Recorder:
    def __init__(self, operator: Operator, clock: Clock, work: Work) -> None:
        self.operator = operator
        self.clock = clock
        self.work = work
        steps = np.arange(0, clock.steps, min(clock.stride, clock.steps))
        self._t = np.append(clock.start + steps * clock.dt, clock.end)
        self._v = np.empty((clock.frames, *operator.shape))
        self._books = Books(*np.zeros((3, clock.frames)))
        self._reaction = None
        if operator.grid.solid is None and (operator.supports.grips or operator.loads.tractions):
            self._reaction = np.empty((clock.frames, 2))
        # These cost as much as a step, and a frame may cost less, so they wait until asked for.
        forces = operator.forces
        self._elastic = Series(forces.elastic)
        self._fields = {name: Series(measure) for name, measure in forces.measures().items()}
        layers = np.zeros((clock.frames, operator.supports.layers))
        self._progress = Progress(History(0, np.empty_like(self._v), layers))

    def keep(self, step: int, u: Array, v: Array) -> None:
        operator = self.operator
        history = self._progress.history
        frame = history.frames
        t = self.clock.time(step)
        history.u[frame] = u
        self._v[frame] = v
        if operator.supports.grips:
            history.layers[frame] = operator.supports.positions(t)[: operator.supports.layers]
        if self._reaction is not None:
            self._reaction[frame] = operator.reactions(u, t)[:, 0]
        external = 0.0 if operator.loads.zero else self.work.external(u, t)
        self._books.external[frame] = external
        self._books.work[frame] = self.work.total(external) + self.clock.within_steps.work
        history = History(frame + 1, *history[1:])
        peak_stretch = None
        if (bonds := operator.bonds) is not None:
            self._books.fracture[frame] = bonds.fracture
            peak_stretch = bonds.peak_stretch
            if frame == 0 or not np.array_equal(bonds.states, history.bonds):  # type: ignore[arg-type]
                history = history.with_bonds(bonds.states)
        if not operator.forces.repeatable:
            for series in (self._elastic, *self._fields.values()):
                series.along(history)
        self._progress = Progress(history, step, peak_stretch)

    def solution(self, **facts: Any) -> Solution:
        history, step, peak_stretch = self._progress
        frames = history.frames
        grid = self.operator.grid
        v = self._v[:frames]
        books = Books(*(column[:frames] for column in self._books))
        fields: dict[str, Any] = {
            name: partial(series.along, history) for name, series in self._fields.items()
        }
        if self._reaction is not None:
            fields["reaction"] = self._reaction[:frames]
        return Solution(
            t=self._t[:frames],
            **dict(zip("xy", grid.axes, strict=False)),
            u=_components_last(history.u[:frames]),
            v=_components_last(v),
            solid=grid.solid,
            h=grid.h,
            dt=self.clock.dt,
            steps=step,
            energy=partial(_energy, self.operator.mass, v, self._elastic, history, books),
            bonds=history.bonds,
            peak_stretch=peak_stretch,
            complete=step == self.clock.steps,
            **fields,
            **facts,
        )


def _components_last(frames: Array) -> Array:
    return frames if frames.ndim == 2 else np.moveaxis(frames, 1, -1)


def _energy(mass: Array, v: Array, elastic: Series, history: History, books: Books) -> Energy:
    with np.errstate(all="ignore"):  # the energy of a run that blew up may be infinite
        kinetic = np.array([dot(mass * frame, frame) / 2 for frame in v])
    return Energy(kinetic, elastic.along(history), books.external, books.fracture, books.work)
