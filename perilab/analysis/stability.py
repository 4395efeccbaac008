"""The linear stability of the schemes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from perilab.bodies import Bar
from perilab.inputs.checks import Array, finite_array, instance
from perilab.integrators import Clock, Integrator
from perilab.integrators.checked import checked_steps
from perilab.space import Space
from perilab.space.bar.weights import bond_table
from perilab.space.build import require_room


def von_neumann_dt(body: Bar, space: Space) -> float:
    """The paper's sufficient bound on Verlet's step: sqrt(rho / (h sum of C(q h) over q >= 0)).

    The term q = 0 is left out where C is singular there.
    """
    require_room(instance("body", body, Bar, "a Bar"), space)
    body.require_uniform("The von Neumann bound")
    table = bond_table(body, space)
    with np.errstate(all="ignore"):
        own = float(body.material.micromodulus(np.zeros(1))[0])
    own = table.h * abs(own) if math.isfinite(own) else 0.0
    total = (np.abs(table.stiffness).sum() + own) / table.kinds + table.tail
    return math.sqrt(body.rho / total) if total else math.inf


def amplification(scheme: type[Integrator] | Integrator, z: Any) -> Array:
    """The matrices [..., 2, 2] that take (u, dt v) through one step, at z = dt omega."""
    kind = scheme if isinstance(scheme, type) else type(scheme)
    if not issubclass(kind, Integrator):
        raise ValueError(f"scheme must be an Integrator such as Verlet, got {scheme!r}.")
    z = finite_array("z", z)
    try:
        matrix: Array = np.array(kind.amplification(z))
    except NotImplementedError:
        matrix = _one_step(kind(1.0) if isinstance(scheme, type) else scheme.with_step(1.0), z)
    return np.moveaxis(matrix, (0, 1), (-2, -1))


class _Oscillators:
    """In place of an operator: u'' = -z^2 u, for each z by itself."""

    linear = True
    steady = True

    def __init__(self, z: Array) -> None:
        self.z = z
        self.shape = z.shape

    def stiffness(self, u: Array) -> Array:
        return self.z**2 * u

    def acceleration(self, u: Array, t: float, **_: Any) -> Array:
        return -self.stiffness(u)

    def load(self, t: float) -> None:
        return None


def _one_step(scheme: Integrator, z: Array) -> Array:
    """The matrix [2, 2, *z.shape], from one step of dt = 1 out of (u, v) = (1, 0) and (0, 1)."""
    operator: Any = _Oscillators(z.ravel())
    clock = Clock(start=0.0, end=1.0, steps=1, stride=1)
    columns = []
    for u, v in np.multiply.outer(np.eye(2), np.ones(z.size)):
        steps = checked_steps(scheme, scheme.march(operator, u, v, clock), operator, clock)
        _, *state = next(steps)
        columns.append(state)
    return np.swapaxes(columns, 0, 1).reshape(2, 2, *z.shape)


def stability_limit(scheme: type[Integrator] | Integrator) -> float:
    """The dt omega up to which a step lets no mode grow: 2 for Verlet.

    It is 0 for a scheme that makes every mode grow, and infinite if none does up to 1000.
    """

    def grows(z: Any) -> Array:
        return step_errors(scheme, z)[0] > 1 + 1e-12

    z = np.geomspace(0.3, 1e3, 4000)
    if not (unstable := grows(z)).any():
        return math.inf
    first = int(np.argmax(unstable))
    low = z[first - 1] if first else 0.0
    high = z[first]
    for _ in range(50):
        middle = (low + high) / 2
        if grows(middle):
            high = middle
        else:
            low = middle
    # A growth like z^p starts at 0, though round-off hides it at first; a true limit is abrupt.
    gradual = step_errors(scheme, 1.1 * high)[0] < 1 + 1e-10
    return 0.0 if gradual else round(float(high), 9)


def step_errors(scheme: type[Integrator] | Integrator, z: Any) -> tuple[Array, Array]:
    """The largest modulus of the eigenvalues, and the relative error of the phase of a step."""
    matrix = amplification(scheme, z)
    z = np.abs(finite_array("z", z))
    (a, b), (c, d) = np.moveaxis(matrix, (-2, -1), (0, 1))
    root = np.sqrt(((a - d) / 2) ** 2 + b * c + 0j)
    modulus = np.maximum(np.abs((a + d) / 2 + root), np.abs((a + d) / 2 - root))
    phase = np.arctan2(np.sign(b) * np.abs(root.imag), (a + d) / 2)
    # A scheme with b > 0 throughout never turns by more than pi; an exact one keeps up with z.
    turns = np.round((z - phase) / (2 * np.pi))
    phase += 2 * np.pi * turns * np.isclose(phase + 2 * np.pi * turns, z, rtol=1e-9, atol=0)
    return modulus, np.where(z > 0, phase / np.where(z > 0, z, 1) - 1, 0.0)
