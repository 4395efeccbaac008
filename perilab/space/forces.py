"""What the bonds of a material do on a grid. Every method but `break_bonds` is a pure function."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from perilab.inputs.checks import Array
from perilab.space.bonds import Links
from perilab.space.grid import Grid
from perilab.space.stiffness import Stiffness
from perilab.space.team import Team
from perilab.space.vectors import Update, apply_updates

NO_LAYERS = np.zeros(0)


class State(NamedTuple):
    """All that the force of the bonds depends on."""

    u: Array
    #: The displacement of the rigid layer beyond each end of a bar.
    layers: Array = NO_LAYERS
    #: `Bonds.states`, or None where every bond is always there.
    bonds: Array | None = None


class Pull(NamedTuple):
    """The force per volume of the bonds, and what the same pass over them has found."""

    nodes: Array
    #: The same, summed over each layer.
    layers: Array = NO_LAYERS
    #: The largest stretch of a bond that can break, and whether one is past its critical stretch.
    #: That of a tougher bond is scaled down to the least critical stretch in the body.
    peak_stretch: float = 0.0
    overstretched: bool = False
    #: The parts of the grid in which `break_bonds` must look, for forces that tell parts apart.
    suspects: Array | None = None
    #: The least length of a bond over its length at rest, where the law needs it to be positive.
    shortest: float = 1.0


Measure: TypeAlias = Callable[[State], Array]


class Forces:
    """L(u)_i = sum over bonds (i, j) of f(xi_ij, u_j - u_i) V_j, the integral of the equation.

    A new kind of body or material subclasses this; loads, supports and schemes are then given.
    """

    grid: Grid
    #: The modulus of the fastest long wave.
    modulus: float
    #: Whether L(u) = L(0) - K u.
    linear = False
    #: Whether the tangent may be much stiffer than the body at rest.
    stiffens = True
    #: False if a user's Python function is involved, which may answer otherwise after the run.
    repeatable = True
    #: The least critical stretch of any bond.
    critical_stretch = math.inf
    #: The threads that it may use; None if it has no use for any.
    team: Team | None = None

    def new_bonds(self) -> Array | None:
        """The states of the bonds before the run, or None if none is ever absent."""
        return None

    def pull(self, state: State, margin: float = 1.0, out: Array | None = None) -> Pull:
        """L(u), which may be written to `out`.

        A bond past `margin` times its critical stretch carries nothing.
        """
        raise NotImplementedError

    def kick_and_drift(
        self, kicks: tuple[float, ...], drift: float, u: Array, v: Array, a: Array
    ) -> None:
        """For a scheme: v += kick a for each of `kicks`, and then u += drift v."""
        updates = [Update(v, kick, a) for kick in kicks]
        if drift:
            updates.append(Update(u, drift, v))
        apply_updates(*updates)

    def pull_on_layers(self, state: State) -> Array:
        return self.pull(state).layers

    def pull_at_rest(self, layers: Array, bonds: Array | None) -> Array | None:
        """The linear part of L at u = 0, by moved layers and f(xi, 0); None for zero."""
        return None

    def stiffness(self, bonds: Array | None) -> Stiffness:
        """K = -dL/du of the body at rest, with these bonds."""
        raise NotImplementedError

    def tangent(self, state: State) -> Stiffness:
        """-dL/du in this state."""
        raise NotImplementedError

    def wave_stiffness(self, wavenumbers: Sequence[Array]) -> Array:
        """As a vector, about rho omega^2 of each component in the waves of an endless grid."""
        raise NotImplementedError

    def links(self, bonds: Array | None) -> Iterator[Links]:
        """Enough of the bonds to tell which nodes hang together."""
        raise NotImplementedError

    def elastic(self, state: State) -> float:
        """The energy in the bonds, whose gradient is -V L(u)."""
        raise NotImplementedError

    def measures(self) -> dict[str, Measure]:
        """The fields of a result that follow from a state, by name, such as "damage"."""
        return {}

    def break_bonds(self, state: State, pull: Pull, margin: float) -> float:
        """Mark the overstretched ones of `state.bonds` as absent.

        Returns their energy at the critical stretch; the overshoot is an artefact of the step.
        """
        raise NotImplementedError

    def inside_out(self, state: State) -> bool:
        """Whether the body is its own mirror image, which the lengths of its bonds cannot tell."""
        return False

    def turned_over(self, before: Array, state: State) -> bool:
        """Whether a bond has passed through zero length since `before`, unseen by `pull`."""
        return False
