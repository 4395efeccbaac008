"""The linear stability of the schemes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from perilab.bodies import Bar
from perilab.inputs.checks import Array, finite_array, instance
from perilab.integrators import Integrator
from perilab.space import Space
from perilab.space.bar.weights import bond_table
from perilab.space.build import require_room


def von_neumann_dt(body: Bar, space: Space) -> float:
    """The paper's sufficient bound on Verlet's step: sqrt(rho / (h sum of C(q h) over q >= 0)).

    The term q = 0 is left out where C is singular there.
    """
    require_room(instance("body", body, Bar, "a Bar"), space)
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
        raise ValueError(
            f"scheme must be Verlet, ImplicitMidpoint or Trigonometric, got {scheme!r}."
        )
    return np.moveaxis(np.array(kind.amplification(finite_array("z", z))), (0, 1), (-2, -1))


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
