"""The operator of a plate. Its vectors have the shape (2, nx, ny)."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from perilab.bodies import Clamp, Motion, Plate, Traction
from perilab.errors import StepFailure
from perilab.inputs.checks import TIE, Array
from perilab.inputs.fields import Field
from perilab.space.operator import Action, Operator, Signal, Stiffness, dot, remember_last
from perilab.space.plate_lattice import PlateLattice
from perilab.space.rules import Space

NOTHING = np.empty((2, 0, 0))
SQUEEZED = 0.9  # a bond shorter than this share of its rest length may collapse in the next step


class PlateOperator(Operator):
    linear = False
    bonds: Array

    def __init__(self, plate: Plate, space: Space) -> None:
        from perilab.space import plate_kernels

        self.plate, self._kernels = plate, plate_kernels
        self.grid = grid = PlateLattice(plate, space)
        self.layout = {"x": grid.x, "y": grid.y, "solid": grid.solid}
        self.shape = (2, *grid.solid.shape)
        self.h, self.area = max(grid.steps), math.prod(grid.steps)
        self.mass = plate.rho * self.area
        self.crossing_time = self.h / plate.wave_speeds["pressure"]
        self.bonds, self.peak_stretch = grid.bonds, 0.0
        # Given 1 / length^2 as a quotient, the compiler would divide again for every bond.
        self._table = grid.offsets, grid.xi, grid.length**-2, grid.strength, grid.correction
        self._force, self._result = plate.field("force"), np.empty(self.shape)
        self._start: float | None = None
        self._before: Array | None = None
        self._gaps = not grid.solid.all()
        self._read_conditions()
        fields = [*self._force, *(field for _, field, _ in self._tractions)]
        self.steady = all(field.steady for field in fields)

    def _read_conditions(self) -> None:
        """Each component of each condition, on indices into a flattened vector."""
        self._tractions: list[tuple[Array, Field, float]] = []
        self._supports: list[tuple[Array, Field, bool]] = []
        taken = np.zeros(math.prod(self.shape), bool)
        for n, condition in enumerate(self.plate.conditions):
            given = Motion((0, 0), condition.on) if isinstance(condition, Clamp) else condition
            assert given.on is not None
            nodes = np.flatnonzero(self.grid.nodes_in(given.on, f"conditions[{n}]"))
            for axis, field in enumerate(given.components):
                index = nodes + axis * self.grid.solid.size
                if field is not None and isinstance(given, Traction):
                    share = self.grid.loaded_length(given.on) / (len(nodes) * self.mass)
                    self._tractions += [] if field.zero else [(index, field, share)]
                elif field is not None:  # where two overlap, the earlier one holds the node
                    self._supports.append((index[~taken[index]], field, isinstance(given, Motion)))
                    taken[index] = True
        self._held = np.flatnonzero(taken)
        self.driven = len(self._held) > 0

    def _sample(self, fields: list[Field], *t: float) -> Array:
        values = np.zeros(self.shape)
        solid = self.grid.solid
        for component, field in zip(values, fields, strict=True):
            if not field.zero:  # only solid nodes: a field may be singular inside a hole
                x, y = np.broadcast_arrays(self.grid.x[:, None], self.grid.y)
                if self._gaps:
                    component[solid] = field(x[solid], y[solid], *t)
                else:
                    component[:] = field(x, y, *t)
        return values

    def initial(self) -> tuple[Array, Array]:
        return self._sample(self.plate.field("u0")), self._sample(self.plate.field("v0"))

    @cached_property
    def stiffness(self) -> Stiffness:
        grid, tiny = self.grid, 1e-30 * self.h

        def apply(p: Array) -> Array:
            # The force keeps its digits at any stretch, so at a tiny one it is exactly linear.
            small, result = p * tiny, np.empty(self.shape)
            small.ravel()[self._held] = 0
            scale = -1 / (tiny * self.plate.rho)
            self._kernels.forces(small, self._table, self.bonds, math.inf, scale, NOTHING, result)
            result.ravel()[self._held] = 0
            return result

        # No mode exceeds twice the largest eigenvalue of a node's own stiffness tensor.
        spring = grid.strength / grid.length / self.plate.rho
        turn = np.exp(2j * np.arctan2(grid.xi[:, 1], grid.xi[:, 0])) * spring
        own = np.hypot(*(grid.attached(part.copy(), True) for part in (turn.real, turn.imag)))
        own += grid.attached(spring, True)
        return Action(apply, self.shape, float(own.max()))

    def signals(self) -> list[Signal]:
        fields = [field for _, field, _ in (*self._tractions, *self._supports)]
        changing = [Signal(field, field.vectorised) for field in fields if not field.steady]
        if not all(field.steady for field in self._force):
            changing.append(Signal(partial(self._sample, self._force)))
        return changing

    @remember_last
    def applied(self, t: float) -> Array | None:
        if not self._tractions and all(field.zero for field in self._force):
            return None
        total = self._sample(self._force, t)
        total /= self.plate.rho
        for index, field, share in self._tractions:
            total.ravel()[index] += share * field(t)
        return total

    def acceleration(self, u: Array, t: float, trial: bool = False) -> Array:
        applied, critical = self.applied(t), self.plate.critical_stretch or math.inf
        base = NOTHING if applied is None else applied
        turned = self._turned_over(u, t)
        released, peak, shortest = self._kernels.forces(
            u, self._table, self.bonds, critical, 1 / self.plate.rho, base, self._result
        )
        if turned or shortest <= (1e3 * TIE) ** 2:
            raise StepFailure("a bond collapsed to zero length. Lower the load or the speed")
        self._before = u.copy() if t == self._start or shortest < SQUEEZED**2 else None
        self.fracture += self.area * released
        self.peak_stretch = max(self.peak_stretch or 0.0, peak)
        return self._result

    def _turned_over(self, u: Array, t: float) -> bool:
        """Whether a bond has stepped past zero length; a plate may rotate, but not in one step.

        That takes a pass of its own, so only the first step and those after a squeeze are asked.
        """
        if self._start is None:
            self._start = t
        if self._before is None or t == self._start:
            return False
        return self._kernels.turned_over(self._before, u, self._table, self.bonds)

    def constrain(self, u: Array, v: Array, t: float, dt: float) -> None:
        for index, field, is_motion in self._supports:
            if not is_motion:
                v.ravel()[index] = field(t + dt / 2)
            elif dt:
                v.ravel()[index] = (field(t + dt) - u.ravel()[index]) / dt
            else:
                instant = 1e-3 * self.crossing_time
                u.ravel()[index] = now = field(t)
                later, latest = field(t + instant) - now, field(t + 2 * instant) - now
                v.ravel()[index] = (4 * later - latest) / (2 * instant)

    def power(self, u: Array, v: Array, t: float) -> tuple[Array, Array, float]:
        pull, position, speed = (vector.ravel()[self._held] for vector in (self._result, u, v))
        return -self.mass * pull, position, self.mass / 2 * dot(speed, speed)

    def observe(self, u: Array, t: float) -> dict[str, Any]:
        density = self._kernels.energy_density(u, self._table, self.bonds)
        damage = self.grid.whole - self.grid.attached(self.grid.strength)
        np.divide(damage, self.grid.whole, out=damage, where=self.grid.whole > 0)
        return {"elastic": self.area * density.sum(), "energy_density": density, "damage": damage}
