"""What a discretisation asks of a material."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from perilab.errors import UnstableMaterialError
from perilab.inputs.checks import Array, is_number, positive
from perilab.inputs.spec import Spec
from perilab.materials.kernel import Kernel
from perilab.materials.potential import integral
from perilab.materials.scales import singularity
from perilab.materials.series import taylor_coefficients


class GaussRule(NamedTuple):
    """The integral of g over (0, 1) is about sum(weights * g(nodes))."""

    nodes: Array
    weights: Array


class CompiledLaw(NamedTuple):
    """f(xi, eta) = coefficient(xi) law(xi, eta), where numba can compile `law`."""

    law: Callable[..., Any]
    coefficient: Callable[[Array], Array]


@cache
def unit_gauss(points: int) -> GaussRule:
    """The Gauss-Legendre rule on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return GaussRule(nodes=(nodes + 1) / 2, weights=weights / 2)


def horizon_or_infinite(name: str, value: Any) -> float:
    infinite = value is None or (is_number(value) and value == math.inf)
    return math.inf if infinite else positive(name, value)


class Material(Spec):
    """A pair force with f(-xi, -eta) = -f(xi, eta), so only xi > 0 is ever asked for.

    A material defines `force`; the rest has general defaults that closed forms may replace.
    """

    horizon: float

    @property
    def linear(self) -> bool:
        """Whether f(xi, eta) = f(xi, 0) + C(xi) eta."""
        return False

    @property
    def calibration(self) -> float | None:
        """The modulus that the bonds of a grid are scaled to carry, if they are scaled."""
        return None

    @property
    def compiled(self) -> CompiledLaw | None:
        """The force in the form that a compiled loop takes, if it has one."""
        return None

    @property
    def collapses(self) -> bool:
        """Whether the law loses its meaning when a bond reaches zero length."""
        return False

    @property
    def breakable(self) -> bool:
        return False

    def force(self, xi: Array, eta: Any) -> Any:
        """The pair force f(xi, eta) for 0 < xi <= horizon."""
        raise NotImplementedError

    def coefficients(self, xi: Array, eta: Any, degree: int) -> list[Array]:
        """The Taylor coefficients of f(xi, .) about eta, from order 0 to `degree`."""
        return taylor_coefficients(self.force, xi, eta, degree)

    def micromodulus(self, xi: Array) -> Array:
        """C(xi), the slope of the force at eta = 0, for 0 < xi <= horizon."""
        return self.coefficients(xi, np.zeros_like(xi), 1)[1]

    def potential(self, xi: Array, eta: Array) -> Array:
        """The energy of a bond: the integral of f from 0 to eta."""
        return integral(self.force, xi, eta)

    def sample_at(self, xi: Array) -> Array:
        """Where to evaluate a bond whose far cell straddles the horizon: just inside it."""
        return np.minimum(xi, self.horizon * (1 - 2.0**-48))

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel(self.micromodulus, self.horizon)

    @cached_property
    def singularity(self) -> float:
        """The power p of C ~ |xi|^-p towards xi = 0, or 0 where C stays bounded."""
        return singularity(self.micromodulus, self.horizon)

    @property
    def reach(self) -> float:
        """The horizon, or the distance beyond which all bonds together are below round-off."""
        return self.horizon if self.horizon < math.inf else self.kernel.reach

    @property
    def modulus(self) -> float:
        """Young's modulus of long waves: half the second moment of C, which may be infinite."""
        return self.kernel.modulus if self.calibration is None else self.calibration

    def symbol(self, k: Array) -> Array:
        """rho omega(k)^2, the integral of C(xi) (1 - cos k xi) over the line."""
        return self.kernel.symbol(k)

    def _require_sound(self, name: str) -> None:
        """Refuse a stiffness at rest that is undefined, singular or unstable."""
        kernel = self.kernel
        undefined = kernel.pieces.nodes[~np.isfinite(kernel.pieces.weights)]
        if undefined.size and kernel.pole != 0:  # next to such a pole the law overflows
            raise ValueError(
                f"{name} gives no finite stiffness at xi = {undefined.min():.6g}. It must be "
                "defined inside the horizon, with a finite slope at eta = 0."
            )
        if kernel.pole is not None:
            raise ValueError(
                f"{name} is not integrable: it grows too fast near xi = {kernel.pole:.6g}. "
                "Round off the singularity; only one at 0, and weaker than |xi|^-3, may stay."
            )
        if (k := kernel.unstable_wavenumber()) is not None:
            raise UnstableMaterialError(
                f"{self!r} is an unstable material: omega^2 < 0 at k = {k:.3g}, so that wave "
                "grows instead of travelling. Make the negative part of the micromodulus smaller."
            )
