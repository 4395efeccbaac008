"""The operator of a bar whose bonds are summed one by one."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from perilab.bodies import Bar
from perilab.errors import StepFailure, warn
from perilab.inputs.checks import TIE, Array
from perilab.space.bond_states import ABSENT, BREAKABLE, UNBREAKABLE
from perilab.space.lattice import Lattice
from perilab.space.linear_bar import LinearBar
from perilab.space.operator import Action, Stiffness
from perilab.space.rules import Space

KEPT_SLOPES = 2**22  # a larger tangent is computed afresh for each product


class NonlinearBar(LinearBar):
    """Any law, in numpy. Its linear part, the loads and the ends are those of `LinearBar`."""

    linear = False

    def __init__(self, bar: Bar, space: Space) -> None:
        super().__init__(bar, space)
        self._layers = np.zeros(2)
        self._tail_is_doubted = False

    def _extensions(self, u: Array, ends: Array) -> Iterator[tuple[slice, Array, Array, Array]]:
        for q, eta, weight in self.grid.extensions(u, ends):
            intact = weight if self.bonds is None else weight * (self.bonds[q] != ABSENT)
            yield q, self.grid.at[q, None], eta, intact

    def _forces(self, u: Array, t: float, trial: bool) -> tuple[Array, Array, bool]:
        """The bond forces over rho on the nodes and the end layers, and whether one collapsed."""
        collapsed = False

        def groups() -> Iterator[tuple[slice, Array]]:
            nonlocal collapsed
            for q, xi, eta, weight in self._extensions(u, self.ends(t)):
                collapsed |= self.material.collapses and bool((eta <= (TIE - 1) * xi).any())
                yield q, weight / self.bar.rho * self.material.force(xi, eta)

        return *self.grid.collect(groups()), collapsed

    def acceleration(self, u: Array, t: float, trial: bool = False) -> Array:
        result, self._layers, collapsed = self._forces(u, t, trial)
        if self.grid.tail:
            self._doubt_tail(u)
            on_nodes, on_layers = self.grid.unlisted(u, self.ends(t))
            result = result + on_nodes / self.bar.rho
            self._layers = self._layers + on_layers / self.bar.rho
        if collapsed and not trial:
            raise StepFailure(
                "a bond collapsed to zero length: the bar is compressed by 100% somewhere. "
                "Lower the initial amplitude or the load"
            )
        if (applied := self.applied(t)) is not None:
            result += applied
        return result

    def tangent(self, u: Array, t: float) -> Stiffness:
        def slopes() -> Iterator[Array]:
            for _, xi, eta, weight in self._extensions(u, self.ends(t)):
                yield weight * self.material.coefficients(xi, eta, 1)[1] / self.bar.rho

        kept = list(slopes()) if len(self.grid.at) * len(u) <= KEPT_SLOPES else None

        def apply(p: Array) -> Array:
            groups = zip(kept or slopes(), self.grid.extensions(p, np.zeros(2)), strict=True)
            listed = self.grid.collect((q, slope * eta) for slope, (q, eta, _) in groups)[0]
            return -listed - self.grid.unlisted(p, np.zeros(2))[0] / self.bar.rho

        kinds = round(self.h / self.width)
        bound = 4 / kinds * sum(np.abs(slope).max(axis=1).sum() for slope in kept or slopes())
        return Action(apply, self.shape, float(bound))

    def reaction(self, u: Array, t: float) -> Array:
        return -self.mass * self._layers

    def elastic(self, u: Array, ends: Array) -> float:
        groups = self._extensions(u, ends)
        return self.width * sum(
            np.sum(w * self.material.potential(xi, eta)) for _, xi, eta, w in groups
        )

    def observe(self, u: Array, t: float) -> dict[str, Any]:
        ends = self.ends(t)
        on_nodes, on_layers = self.grid.unlisted(u, ends)
        unlisted = -self.width / 2 * (on_nodes @ u + on_layers @ ends)
        return {**super().observe(u, t), "elastic": self.elastic(u, ends) + unlisted}

    def _doubt_tail(self, u: Array) -> None:
        """Warn, once, if the bonds that are not listed matter and are far from linear."""
        longest = self.grid.at[-1:]
        free = not (self.bar.periodic or any(self.bar.held))
        if self._tail_is_doubted or free or longest[0] > 0.9 * self.material.reach:
            return
        eta = np.ptp(u) * np.array([1.0, -1.0])
        linear = self.material.micromodulus(longest) * eta
        actual = self.material.force(longest, eta) - self.material.force(longest, 0 * eta)
        wave = np.sin(2 * np.pi * np.arange(len(u)) / len(u))
        whole = self.bar.rho * wave @ self.stiffness(wave)
        tail_share = -wave @ self.grid.unlisted(wave, np.zeros(2))[0] / whole
        if tail_share * np.abs(actual - linear).max() > 1e-3 * np.abs(linear).max():
            self._tail_is_doubted = True
            warn(
                f"Bonds longer than {longest[0]:.3g} act by their slope at rest, but at this "
                f"amplitude {self.material!r} is far from linear there. Give it a horizon."
            )


class CompiledBar(NonlinearBar):
    """A built-in law on a lattice, in numba. Only these bonds can break."""

    grid: Lattice

    def __init__(self, bar: Bar, space: Space) -> None:
        from perilab.space import bar_kernels

        super().__init__(bar, space)
        assert self.material.compiled is not None
        (law, coefficient), grid = self.material.compiled, self.grid
        self._kernels, self._law = bar_kernels, bar_kernels.LAWS.index(law)
        strength = grid.weight * coefficient(grid.xi) / bar.rho
        self._table = (grid.kinds, grid.kind, grid.shift, *grid.spans(), grid.xi, strength)
        if bar.critical_stretch:
            self.bonds = self._new_bonds()
            self.peak_stretch = 0.0
            self._whole = self._attached()

    def _new_bonds(self) -> Array:
        """The state of each bond (q, j): unbreakable if one of its ends is."""
        grid = self.grid
        bonds = np.full((len(grid.xi), grid.columns), BREAKABLE, np.uint8)
        if self.bar.unbreakable:
            # A held layer goes with the node next to it.
            tough = np.pad(self._tough_nodes(), grid.pad, "wrap" if grid.periodic else "edge")
            for state, kind, shift in zip(bonds, grid.kind, grid.shift, strict=True):
                near = tough[kind :: grid.kinds][: grid.columns]
                far = tough[kind + shift :: grid.kinds][: grid.columns]
                state[near | far] = UNBREAKABLE
        return bonds

    def _tough_nodes(self) -> Array:
        slack = 1e3 * TIE * self.h
        tough = np.zeros(self.shape, bool)
        for n, (low, high) in enumerate(self.bar.unbreakable_intervals):
            inside = (self.x >= low - slack) & (self.x <= high + slack)
            if not inside.any():
                raise ValueError(
                    f"unbreakable[{n}]: ({low:g}, {high:g}) holds no node of the bar with "
                    f"h = {self.h:g}. Move it, enlarge it, or make h smaller."
                )
            tough |= inside
        return tough

    def initial(self) -> tuple[Array, Array]:
        u, v = super().initial()
        return self.grid.with_room(u), v

    def _sweep(self, padded: Array, task: int) -> Any:
        bonds = np.ones((0, 0), np.uint8) if self.bonds is None else self.bonds
        critical = self.bar.critical_stretch or 0.0
        return self._kernels.sweep(self._law, padded, self._table, bonds, task, critical)

    def _forces(self, u: Array, t: float, trial: bool) -> tuple[Array, Array, bool]:
        padded = self.grid.padded(u, self.ends(t))
        if self.peak_stretch is not None and not trial:
            _, released, peak, _ = self._sweep(padded, self._kernels.BREAK)
            if released:
                self.fracture += self.mass * released
                self.__dict__.pop("stiffness", None)
            self.peak_stretch = max(self.peak_stretch, peak)
        total, _, _, collapsed = self._sweep(padded, self._kernels.FORCES)
        return *self.grid.folded(total), self.material.collapses and collapsed > 0

    def _linear_part(self, u: Array, ends: Array) -> Array:
        """The acceleration by the bonds that are left. Short of collapse, their law is linear."""
        padded = self.grid.padded(u, ends)
        tiny = 1e-3 * self.h / (np.abs(padded).max() or 1)
        total = self._sweep(tiny * padded, self._kernels.FORCES)[0]
        return self.grid.folded(total)[0] / tiny

    @cached_property
    def stiffness(self) -> Stiffness:
        if not self.fracture:
            return self._unbroken
        bound = self._unbroken.bound
        return Action(lambda p: -self._linear_part(p, np.zeros(2)), self.shape, bound)

    def load(self, t: float) -> Array | None:
        if not (self.fracture and self.motions):
            return super().load(t)
        pull, applied = self._linear_part(np.zeros(self.shape), self.ends(t)), self.applied(t)
        return pull if applied is None else pull + applied

    def elastic(self, u: Array, ends: Array) -> float:
        return self.mass * self._sweep(self.grid.padded(u, ends), self._kernels.ENERGY)[1]

    def _attached(self) -> Array:
        """The weight of each node's intact bonds."""
        grid = self.grid
        total = np.zeros(grid.n + 2 * grid.pad)
        for q, _, _, weights in self._extensions(np.zeros(self.shape), np.zeros(2)):
            for kind, shift, row in zip(grid.kind[q], grid.shift[q], weights, strict=True):
                for first in (kind, kind + shift):
                    total[first :: grid.kinds][: len(row)] += row
        return grid.folded(total)[0]

    def observe(self, u: Array, t: float) -> dict[str, Any]:
        record = super().observe(u, t)
        if self.bonds is not None:
            record["damage"] = (self._whole - self._attached()) / np.where(
                self._whole, self._whole, 1
            )
        return record
