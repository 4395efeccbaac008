"""How fast each wavelength travels."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from perilab.bodies import Bar
from perilab.inputs.checks import Array, finite_array, instance, positive
from perilab.materials import Material
from perilab.space import Fourier, Space
from perilab.space.bar.weights import bond_table
from perilab.space.build import require_room


def dispersion(material: Material, k: Any, rho: float = 1) -> Any:
    """omega(k), with rho omega^2 = the integral of C(xi) (1 - cos k xi).

    A nonlinear material counts with its slope at rest.
    """
    instance("material", material, Material, "a material such as Gaussian(E, length)")
    return np.sqrt(np.maximum(material.symbol(finite_array("k", k)), 0) / positive("rho", rho))[()]


class Waves(NamedTuple):
    """The frequency, phase velocity omega / k and group velocity d omega / dk at each k."""

    omega: Array
    phase_velocity: Array
    group_velocity: Array


def waves(
    material: Material, k: Any, rho: float = 1, space: Space | None = None
) -> dict[str, Waves]:
    """The waves of the "continuum", of the "classical" bar and, given a `space`, of the "grid"."""
    instance("material", material, Material, "a material such as Gaussian(E, length)")
    k = np.abs(finite_array("k", k))
    at = np.maximum(k, 1e-8 / material.reach)  # the velocities at k = 0 are limits
    nudge = np.clip(1e-4 / material.kernel.length, 1e-12 * at, 1e-5 * at)
    below = at - nudge
    above = at + nudge

    def curve(omega: Callable[[Array], Array]) -> Waves:
        phase = omega(at) / at
        return Waves(phase * k, phase, (omega(above) - omega(below)) / (above - below))

    result = {"continuum": curve(lambda k: dispersion(material, k, rho))}
    if isinstance(space, Fourier):
        result["grid"] = result["continuum"]
    elif space is not None:
        instance("space", space, Space, "Midpoint(h), Gauss(h) or Fourier(h)")
        require_room(bar := Bar(material, (0, space.h), ends="periodic"), space)
        table = bond_table(bar, space)

        def on_grid(k: Array) -> Array:
            # From pi / h to 3 pi / h a wave of Gauss's grid lies on the upper branch.
            both = table.branches(flat := np.ravel(k))
            value = np.where(np.cos(flat * space.h / 2) < 0, both[-1], both[0]) + 2 * table.tail
            return np.sqrt(np.maximum(value, 0) / rho).reshape(np.shape(k))

        result["grid"] = curve(on_grid)
    speed = np.full(k.shape, math.sqrt(max(material.modulus, 0) / rho))
    return result | {"classical": Waves(np.where(k > 0, speed, 0) * k, speed, speed)}
