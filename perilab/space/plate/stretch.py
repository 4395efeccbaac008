"""The forces in a plate of bond-stretch material."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from perilab.bodies import Plate
from perilab.inputs.checks import Array
from perilab.space.bonds import damage
from perilab.space.forces import Forces, Measure, Pull, State
from perilab.space.grid import Grid
from perilab.space.plate import factors
from perilab.space.plate.lattice import Lattice
from perilab.space.plate.weights import bond_table
from perilab.space.rules import Space
from perilab.space.stiffness import Action, Stiffness


class StretchForces(Forces):
    """L(u)_i = sum over j of c_ij s_ij y_ij / |y_ij|, with y = xi + u_j - u_i, s = |y| / |xi| - 1.

    c_ij is the table's strength times the bond's factor. Vectors have the shape (2, nx, ny).
    """

    stiffens = False  # along itself, a bond is as stiff at any stretch

    def __init__(self, plate: Plate, space: Space) -> None:
        from perilab.space.plate import loops

        box = Grid.of(plate, space)
        self.lattice = Lattice(plate, box, bond_table(plate, *box.steps))
        self.grid = self.lattice.grid
        self.modulus = plate.rho * plate.wave_speeds["pressure"] ** 2
        self.critical_stretch = plate.critical_stretch or math.inf
        corrections = [factors.surface_correction(self.lattice)] if plate.surface_correction else []
        self.factors = factors.product_of(corrections, self.lattice)
        table = self.lattice.table
        self._loops = loops
        self._table = loops.Table(
            offsets=table.offsets,
            xi=table.xi,
            inverse_square=table.length**-2,
            strength=table.strength,
            factors=self.factors.values.reshape(len(table.offsets), -1),
            factor_row=self.factors.row,
            block=self.factors.block,
        )

    def new_bonds(self) -> Array:
        return self.lattice.states.copy()

    def pull(self, state: State, trial: bool = False, out: Array | None = None) -> Pull:
        out = np.empty(self.grid.shape) if out is None else out
        critical = math.inf if trial else self.critical_stretch
        limit = self._loops.growth_at(critical)
        peaks, least = self._loops.forces(state.u, self._table, state.bonds, limit, out)
        peak = float(peaks.max())
        return Pull(
            out,
            peak_stretch=self._loops.stretch_at(peak),
            overstretched=peak > limit,
            suspects=peaks > limit,
            shortest=math.sqrt(max(1 + least, 0)),
        )

    def break_bonds(self, state: State, pull: Pull) -> float:
        limit = self._loops.growth_at(self.critical_stretch)
        lost = self._loops.break_bonds(state.u, self._table, state.bonds, limit, pull.suspects)
        return self.grid.volume * lost * self.critical_stretch**2 / 2

    def turned_over(self, before: Array, state: State) -> bool:
        """A plate may rotate, but not by a right angle in one step."""
        return self._loops.turned_over(before, state.u, self._table, state.bonds)

    def stiffness(self, bonds: Array | None) -> Stiffness:
        """(K p)_i = sum over j of (c_ij / |xi|) n n . (p_i - p_j), with n = xi / |xi|."""
        assert bonds is not None
        # No mode exceeds twice the largest eigenvalue of a node's own tensor, the sum of
        # (c / |xi|) n n. That is (the sum of c / |xi|, plus the size of its second harmonic) / 2.
        table = self.lattice.table
        spring = table.strength / table.length
        mean, cosine, sine = (
            self.lattice.attached(bonds, spring * harmonic, self.factors.of)
            for harmonic in (1, np.cos(2 * table.angle), np.sin(2 * table.angle))
        )
        bound = float((mean + np.hypot(cosine, sine)).max())
        return self._derivative(np.empty((2, 0, 0)), bonds, bound)

    def tangent(self, state: State) -> Stiffness:
        """The same with n n + (s / (1 + s)) (1 - n n) for n n, where n = y / |y|."""
        assert state.bonds is not None
        table = self.lattice.table
        springs = self.lattice.attached(state.bonds, table.strength / table.length, self.factors.of)
        return self._derivative(state.u.copy(), state.bonds, 2 * float(springs.max()))

    def _derivative(self, u: Array, bonds: Array, bound: float) -> Stiffness:
        def apply(p: Array) -> Array:
            return self._loops.tangent(u, np.ascontiguousarray(p), self._table, bonds)

        return Action(apply, self.grid.shape, bound)

    def energy_density(self, state: State) -> Array:
        """W_i = sum over j of c_ij |xi| s^2 / 4: each node has half of each of its bonds."""
        return self._loops.energy_density(state.u, self._table, state.bonds)

    def elastic(self, state: State) -> float:
        return self.grid.volume * float(self.energy_density(state).sum())

    def damage(self, state: State) -> Array:
        assert state.bonds is not None
        return damage(self.lattice.attached(state.bonds, self.lattice.table.strength), self._whole)

    @cached_property
    def _whole(self) -> Array:
        return self.lattice.attached(self.lattice.uncut, self.lattice.table.strength)

    def measures(self) -> dict[str, Measure]:
        return {"damage": self.damage, "energy_density": self.energy_density}
