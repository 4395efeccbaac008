"""The forces of a built-in law in a bar, summed by a compiled loop. Only these bonds can break."""

from __future__ import annotations

import math

import numpy as np

from perilab.bodies import Bar
from perilab.inputs.checks import Array
from perilab.space.bar.lattice import Lattice
from perilab.space.bar.nonlinear import NonlinearForces
from perilab.space.bonds import ABSENT, BREAKABLE, damage, new_states
from perilab.space.forces import Measure, Pull, State
from perilab.space.rules import Space
from perilab.space.stiffness import Action, Stiffness

ALL_THERE = np.ones((0, 0), np.uint8)  # in place of the states of bonds that cannot break


class CompiledForces(NonlinearForces):
    """The sum of `NonlinearForces`, for f = coefficient(xi) law(xi, eta).

    A bond breaks when its stretch eta / xi passes the critical one.
    """

    bonds: Lattice

    def __init__(self, bar: Bar, space: Space) -> None:
        from perilab.space.bar import loops

        super().__init__(bar, space)
        assert self.material.compiled is not None
        law, coefficient = self.material.compiled
        table = self.bonds.table
        strength = table.weight * coefficient(table.at)
        self._loops = loops.compiled(law)
        self._table = loops.Table(
            table.kinds, table.kind, table.shift, *self.bonds.spans, table.at, strength
        )
        self.critical_stretch = bar.critical_stretch or math.inf

    def _listed_pull(self, state: State, trial: bool) -> Pull:
        critical = math.inf if trial else self.critical_stretch
        padded = self.bonds.padded(state.u, state.layers)
        states = ALL_THERE if state.bonds is None else state.bonds
        total, peak, collapsed = self._loops.forces(padded, self._table, states, critical)
        pull = self.bonds.folded(total)
        shortest = 0.0 if collapsed and self.material.collapses else 1.0
        return Pull(pull.nodes, pull.layers, peak, peak > critical, shortest=shortest)

    def _listed_energy(self, state: State) -> float:
        padded = self.bonds.padded(state.u, state.layers)
        states = ALL_THERE if state.bonds is None else state.bonds
        return self._loops.energy(padded, self._table, states)

    # Breaking.

    def new_bonds(self) -> Array | None:
        if self.critical_stretch == math.inf:
            return None
        tough = self.grid.unbreakable_nodes()
        tough = self.bonds.padded(tough, tough[[0, -1]])  # a layer goes with the node next to it
        ends = (self.bonds.ends_of(q) for q in range(len(self.bonds.at)))
        return np.array([new_states(True, tough[near], tough[far]) for near, far in ends])

    def break_bonds(self, state: State, pull: Pull) -> float:
        assert state.bonds is not None
        energy = 0.0
        for group in self._groups(state):
            states = state.bonds[group.rows]
            limit = self.critical_stretch * group.at
            breaks = (states == BREAKABLE) & (group.eta > limit)
            states[breaks] = ABSENT
            held = self.material.force(group.at, limit) * limit / 2  # the law is linear up to there
            energy += np.sum(group.weight * breaks * held)
        return self.grid.volume * energy

    def measures(self) -> dict[str, Measure]:
        if self.critical_stretch == math.inf:
            return {}
        whole = self._attached(None)
        return {"damage": lambda state: damage(self._attached(state.bonds), whole)}

    def _attached(self, bonds: Array | None) -> Array:
        """The weight of each node's bonds that are left."""
        groups = self._groups(State(np.zeros(self.grid.shape), np.zeros(2), bonds))
        return self.bonds.collect(((g.rows, g.weight) for g in groups), far_sign=1).nodes

    # The linear part, once bonds have broken.

    def _linear_pull(self, u: Array, layers: Array, bonds: Array) -> Array:
        """Short of collapse the breakable law is linear, so a scaled-down state gives it."""
        tiny = 1e-3 * self.grid.h / (max(np.abs(u).max(), np.abs(layers).max()) or 1)
        return self.pull(State(tiny * u, tiny * layers, bonds), trial=True).nodes / tiny

    def stiffness(self, bonds: Array | None) -> Stiffness:
        if bonds is None or bonds.all():
            return self.K
        at_rest = np.zeros(2)
        return Action(lambda p: -self._linear_pull(p, at_rest, bonds), self.K.shape, self.K.bound)

    def pull_at_rest(self, layers: Array, bonds: Array | None) -> Array | None:
        if bonds is None or not layers.any() or bonds.all():
            return super().pull_at_rest(layers, bonds)
        return self._linear_pull(np.zeros(self.grid.shape), layers, bonds)
