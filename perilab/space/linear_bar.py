"""The operator of a linear bar, with its loads and its ends."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from perilab.bodies import Bar, Motion, Traction
from perilab.errors import UnstableMaterialError
from perilab.inputs.checks import Array
from perilab.space.convolution import Convolution
from perilab.space.lattice import Lattice
from perilab.space.operator import Operator, Signal, Stiffness, dot, remember_last
from perilab.space.rules import Fourier, Space
from perilab.space.spectral import Multiplier, SpectralBonds

AT_REST = np.zeros(2)


class LinearBar(Operator):
    linear = True

    def __init__(self, bar: Bar, space: Space) -> None:
        self.bar, self.material, self.x = bar, bar.material, space.nodes(bar.domain)
        self.grid = (SpectralBonds if isinstance(space, Fourier) else Lattice)(bar, space)
        self.shape, self.layout, self.h = self.x.shape, {"x": self.x}, self.grid.h
        self.width = self.h / len(space.places)
        self.mass = bar.rho * self.width
        modulus = self.material.modulus
        if modulus == math.inf:  # a heavy tail: the longest wave that fits is the fastest
            k = np.array([np.pi / (bar.domain[1] - bar.domain[0])])
            modulus = (self.material.symbol(k) / k**2).item()
        self.crossing_time = self.h * math.sqrt(bar.rho / modulus) if modulus > 0 else math.inf
        self.motions: dict[int, Any]
        self.tractions: dict[int, Any]
        self.motions, self.tractions = (
            {i: end.components[0] for i, end in enumerate(bar.sides) if isinstance(end, kind)}
            for kind in (Motion, Traction)
        )
        self._supported = bool(self.tractions) or any(bar.held)
        self.steady = not self.signals()
        motions: list[Any] = [*self.motions.values()]
        self.driven = not all(motion.steady for motion in motions)

    def initial(self) -> tuple[Array, Array]:
        return self.bar.field("u0")(self.x).copy(), self.bar.field("v0")(self.x).copy()

    @cached_property
    def stiffness(self) -> Stiffness:
        return self._unbroken

    @cached_property
    def _unbroken(self) -> Stiffness:
        if isinstance(self.grid, SpectralBonds):
            return Multiplier(self.material.symbol(self.grid.k) / self.bar.rho, self.grid.n)
        stiffness = Convolution(self.grid, self.bar.rho)
        if (self.grid.stiffness < 0).any() and stiffness.extremes[0] < -1e-9 * stiffness.bound:
            raise UnstableMaterialError(
                f"{self.material!r} is an unstable material on this bar: with h = {self.h:g} and "
                f"these ends a mode has omega^2 = {stiffness.extremes[0]:.3g}. Try a smaller h, "
                "periodic ends, or a smaller negative part of the micromodulus."
            )
        return stiffness

    @cached_property
    def _pull(self) -> Array:
        """The stiffness between a held layer and each node, from that end inwards."""
        assert isinstance(self.grid, Lattice)
        return self.grid.overhang(self.grid.stiffness) + self.grid.tail

    @cached_property
    def _spread(self) -> Array:
        """A unit traction, shared as the missing material would share it under uniform strain."""
        assert isinstance(self.grid, Lattice)
        strength = np.abs(self.grid.stiffness) if self.grid.stiffness.any() else self.grid.weight
        share = self.grid.overhang(strength * self.grid.xi)
        return share / (share.sum() * self.width)

    @cached_property
    def _prestress(self) -> tuple[Array, Array] | None:
        """The forces that f(xi, 0) leaves on the nodes and the layers; they cancel inside.

        Between the two nodes of a Gauss cell they cancel only as well as the rule integrates.
        """
        if not self.linear or (self.bar.periodic and self.width == self.h):
            return None
        rest = self.material.force(self.grid.at, np.zeros_like(self.grid.at))
        if not np.any(rest):
            return None
        groups = self.grid.extensions(np.zeros(self.shape), np.zeros(2))
        return self.grid.collect((q, weight * rest[q, None]) for q, _, weight in groups)

    @staticmethod
    def _from_end(values: Array, side: int, count: int) -> Array:
        return (values[::-1] if side else values)[:count]

    def signals(self) -> list[Signal]:
        force, ends = self.bar.field("force"), [*self.motions.values(), *self.tractions.values()]
        changing = [Signal(end, end.vectorised) for end in ends if not end.steady]
        return changing if force.steady else [*changing, Signal(partial(force, self.x))]

    @remember_last
    def ends(self, t: float) -> Array:
        """The displacements of the layers beyond the two ends."""
        return np.array([self.motions[side](t) if side in self.motions else 0.0 for side in (0, 1)])

    @remember_last
    def applied(self, t: float) -> Array | None:
        force = self.bar.field("force")
        if force.zero and not self.tractions:
            return None
        total = force(self.x, t) / self.bar.rho
        for side, traction in self.tractions.items():
            layer = self._from_end(total, side, len(self._spread))
            layer += traction(t) / self.bar.rho * self._spread
        return total

    @remember_last
    def load(self, t: float) -> Array | None:
        applied = self.applied(t)
        if not self.motions and self._prestress is None:
            return applied
        total = np.zeros(self.shape) if applied is None else applied.copy()
        if self._prestress is not None:
            total += self._prestress[0] / self.bar.rho
        for side in self.motions:
            layer = self._from_end(total, side, len(self._pull))
            layer += self.ends(t)[side] / self.bar.rho * self._pull
        return total

    def acceleration(self, u: Array, t: float, trial: bool = False) -> Array:
        load, result = self.load(t), self.stiffness(u)
        return np.subtract(0.0 if load is None else load, result, out=result)

    def reaction(self, u: Array, t: float) -> Array:
        """The force per area, along x, with which each held end acts on the bar."""
        force = np.zeros(2) if self._prestress is None else -self._prestress[1]
        for side in np.flatnonzero(self.bar.held).tolist():
            near = self._from_end(u, side, len(self._pull))
            force[side] += dot(self._pull, self.ends(t)[side] - near)
        return self.width * force

    def power(self, u: Array, v: Array, t: float) -> tuple[Array, Array, float]:
        return self.reaction(u, t), self.ends(t), 0.0

    def elastic(self, u: Array, ends: Array) -> float:
        u, ends = u - u[0], ends - u[0]  # a rigid shift stores nothing, but would cost digits
        energy = self.bar.rho / 2 * dot(u, self.stiffness(u))
        for side in np.flatnonzero(self.bar.held).tolist():
            near = self._from_end(u, side, len(self._pull))
            energy += ends[side] * dot(self._pull, ends[side] / 2 - near)
        if self._prestress is not None:
            energy -= dot(self._prestress[0], u) + dot(self._prestress[1], ends)
        return self.width * energy

    def observe(self, u: Array, t: float) -> dict[str, Any]:
        # The energy costs as much as a step, and a frame may cost less, so it waits until asked.
        record: dict[str, Any] = {
            "elastic": partial(self.elastic, u, self.ends(t) if self.motions else AT_REST)
        }
        if self._supported:
            record["reaction"] = self.reaction(u, t)
            for side, traction in self.tractions.items():
                record["reaction"][side] = traction(t)
        return record
