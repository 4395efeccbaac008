"""The forces in a plate of state-based material, and their two compiled loops."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from perilab.bodies import Plate
from perilab.inputs.checks import Array
from perilab.space.bonds import ABSENT, BREAKABLE
from perilab.space.forces import Pull, State
from perilab.space.jit import kernel
from perilab.space.plate import graded, loops, tensors
from perilab.space.plate.factors import Factor
from perilab.space.plate.loops import Table
from perilab.space.plate.stretch import StretchForces
from perilab.space.rules import Space
from perilab.space.stiffness import Action, Stiffness


class StateForces(StretchForces):
    """L(u)_i = sum over j of c_ij ((a_i + a_j) s_ij / 2 + p_i + p_j) y_ij / |y_ij|, with

        theta_i = (2 / M_i) sum over j of c_ij |xi_ij| s_ij,    M_i = sum over j of c_ij |xi_ij|,
        p_i     = a_i (kappa / mu - 2) theta_i / 8.

    That is t_ij + t_ji of the ordinary state-based solid with the influence function 1 / |xi|,
    where c_ij = 16 mu V_j / m for an inner node's weighted volume m. A node's own m is its surface
    correction, a_i = m / m_i. A crack leaves M and a as they were. At kappa = 2 mu and a = 1 this
    is the force of `StretchForces`.
    """

    def __init__(self, plate: Plate, space: Space) -> None:
        super().__init__(plate, space)
        lattice = self.lattice
        table = lattice.table
        own = lattice.attached(lattice.uncut, table.strength * table.length, self.factors[-1].of)
        #: a M, which is 16 mu at any node of a uniform plate.
        self._stiffness = np.where(own > 0, own * self._inner_over_own, 1)
        poisson = graded.at_nodes(self.grid, "poisson") if plate.inclusions else plate.poisson_ratio
        self._excess = plate.bulk_over_shear(poisson) - 2
        self._plain = self.factors[-1].values.reshape(len(table.offsets), -1)

    def _products(self, material: list[Factor]) -> list[list[Factor]]:
        """The factors on c (a_i + a_j) / 2, and on c alone."""
        lattice = self.lattice
        whole = 2 * np.sum(lattice.inner.strength * lattice.inner.length)
        own = lattice.attached(lattice.uncut, lattice.table.strength * lattice.table.length)
        self._inner_over_own = whole / np.where(own > 0, own, whole)
        self._a = self._inner_over_own if self.plate.surface_correction else np.ones(own.shape)

        def mean_of_ends(q: int) -> Array:
            near, far = lattice.ends_of(q)
            return (self._a[near] + self._a[far]) / 2

        return [[*material, mean_of_ends], material]

    def _dilatation(self, state: State, limit: float = math.inf) -> Array:
        sums = stretch_sums(state.u, self.table, self._plain, state.bonds, limit)
        return sums * self._per_sum

    @property
    def _per_sum(self) -> Array:
        return 2 * self._a / self._stiffness

    def _forces(self, state: State, limit: float, out: Array) -> Any:
        p = self._dilatation(state, limit) * (self._a * self._excess / 8)
        return forces(state.u, p, self.table, self._plain, state.bonds, limit, out)

    def _dilatation_energy(self, theta: Array) -> Array:
        """(kappa - 2 mu) theta^2 / 2."""
        return self._excess * self._stiffness / 32 * theta**2

    def energy_density(self, state: State) -> Array:
        """W_i = (kappa - 2 mu) theta_i^2 / 2 + sum over j of c_ij (a_i + a_j) |xi| s^2 / 8."""
        return super().energy_density(state) + self._dilatation_energy(self._dilatation(state))

    def stress(self, state: State) -> Array:
        p = self._dilatation(state) * (self._a * self._excess / 8)

        def pull(bonds: tensors.Bonds, stretch: Array) -> Array:
            near, far = bonds.ends
            c = self.lattice.table.strength[bonds.q] * self.factors[-1].of(bonds.q)[near]
            return self._pull_by_stretch(bonds, stretch) + c * (p[near] + p[far])

        return tensors.virial(self.lattice, state, pull)

    def break_bonds(self, state: State, pull: Pull, margin: float) -> float:
        """Each bond takes its share of the dilatation with it, at its critical stretch."""
        assert state.bonds is not None
        before = state.bonds.copy()
        energy = super().break_bonds(state, pull, margin)
        lattice = self.lattice
        weights = lattice.table.strength * lattice.table.length

        def at_critical(q: int) -> Array:
            return self.factors[-1].of(q) * self.critical_stretches(q)

        lost = lattice.attached(before != state.bonds, weights, at_critical) * self._per_sum
        theta = self._dilatation(state)
        freed = self._dilatation_energy(theta + lost) - self._dilatation_energy(theta)
        return energy + self.grid.volume * float(freed.sum())

    def stiffness(self, bonds: Array | None) -> Stiffness:
        """The force keeps its digits at any stretch, so at a tiny one it is exactly linear."""

        def apply(p: Array) -> Array:
            tiny = 1e-30 * self.grid.h / (np.abs(p).max() or 1)
            return self.pull(State(tiny * p, bonds=bonds), math.inf).nodes / -tiny

        return Action(apply, self.grid.shape, super().stiffness(bonds).bound * self._most_stiffer)

    def tangent(self, state: State) -> Stiffness:
        """By central differences, which are good to about ten digits."""
        u = state.u.copy()

        def apply(p: Array) -> Array:
            small = 1e-5 * self.grid.h / (np.abs(p).max() or 1)
            less = self.pull(state._replace(u=u - small * p), math.inf).nodes
            more = self.pull(state._replace(u=u + small * p), math.inf).nodes
            return (less - more) / (2 * small)

        return Action(apply, self.grid.shape, super().tangent(state).bound * self._most_stiffer)

    @property
    def _most_stiffer(self) -> float:
        """By Cauchy and Schwarz the dilatation adds at most this much to the bonds' energy."""
        return 1 + max(float(np.max(self._excess)), 0) / 2


@kernel
def stretch_sums(u: Array, table: Table, plain: Array, bonds: Array, limit: float) -> Array:
    """For each node, the sum of c |xi| s over the bonds that carry a force."""
    nx, ny = bonds.shape[1:]
    states = bonds.reshape(len(bonds), nx * ny)
    total = np.zeros(nx * ny)
    values = np.empty(table.block * ny)
    for i in range(0, nx, table.block):
        for q in range(len(bonds)):
            run = loops.run_of(table, q, i, nx, ny)
            loops.growths(u, table, q, run, values)
            state = states[q, run.near :]
            factor = plain[q, run.factor :]
            frailty = loops.frailties(table, q, run)
            whole = table.strength[q] / math.sqrt(table.inverse_square[q])
            for j in range(run.size):
                g = values[j]
                at_risk = (g * frailty[j] if len(frailty) else g) if state[j] == BREAKABLE else 0.0
                carries = (state[j] != ABSENT) & (at_risk <= limit)
                values[j] = whole * factor[j] * g / (1 + math.sqrt(1 + g)) if carries else 0.0
            loops.add(total[run.near :], values[: run.size])
            loops.add(total[run.far :], values[: run.size])
    return total.reshape(nx, ny)


@kernel
def forces(
    u: Array, p: Array, table: Table, plain: Array, bonds: Array, limit: float, out: Array
) -> Any:
    """`loops.forces`, with the term of the dilatation."""
    nx, ny = bonds.shape[1:]
    ux, uy = u.reshape(2, -1)[0], u.reshape(2, -1)[1]
    pressure = p.reshape(-1)
    states = bonds.reshape(len(bonds), nx * ny)
    total = out.reshape(2, -1)
    own = np.zeros((2, table.block * ny))
    peaks = np.zeros(-(-nx // table.block))
    least = np.uint64(0)
    for i in range(0, nx, table.block):
        loops.open_block(total, table, i, ny)
        peak: Any = 0
        for q in range(len(bonds)):
            run = loops.run_of(table, q, i, nx, ny)
            xi_x, xi_y = table.xi[q, 0], table.xi[q, 1]
            inverse_square = table.inverse_square[q]
            spring = table.strength[q] * math.sqrt(inverse_square)
            near_x, near_y = ux[run.near :], uy[run.near :]
            far_x, far_y = ux[run.far :], uy[run.far :]
            p_near, p_far = pressure[run.near :], pressure[run.far :]
            on_near_x, on_near_y = own[0, run.near - i * ny :], own[1, run.near - i * ny :]
            on_far_x, on_far_y = total[0, run.far :], total[1, run.far :]
            state = states[q, run.near :]
            corrected = table.factors[q, run.factor :]
            factor = plain[q, run.factor :]
            frailty = loops.frailties(table, q, run)
            for j in range(run.size):
                eta_x = far_x[j] - near_x[j]
                eta_y = far_y[j] - near_y[j]
                g = loops.growth(xi_x, xi_y, inverse_square, eta_x, eta_y)
                there = state[j] != ABSENT
                at_risk = (g * frailty[j] if len(frailty) else g) if state[j] == BREAKABLE else 0.0
                peak = max(peak, loops.bits(at_risk))
                least = max(least, np.uint64(loops.bits(g if there else 0.0)))
                root = math.sqrt(1 + g)  # 1 + s, and s = g / (1 + root)
                pull = corrected[j] * g + factor[j] * (p_near[j] + p_far[j]) * (1 + root)
                tension = spring * pull / (1 + g + root) if there & (at_risk <= limit) else 0.0
                force_x = tension * (xi_x + eta_x)
                force_y = tension * (xi_y + eta_y)
                on_near_x[j] += force_x
                on_near_y[j] += force_y
                on_far_x[j] -= force_x
                on_far_y[j] -= force_y
        peaks[i // table.block] = loops.from_bits(peak)
        loops.close_block(total, own, i * ny)
    return peaks, loops.from_bits(least)
