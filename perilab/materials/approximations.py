"""The paper's approximations of a nonlinear law. Each is again a material."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from perilab.inputs.checks import Array, instance, whole
from perilab.materials.base import Material, unit_gauss


@dataclass(frozen=True, repr=False)
class Approximation(Material):
    """Shares the horizon, the grid weights and the slope at rest of its `material`."""

    material: Material

    def __post_init__(self) -> None:
        instance("material", self.material, Material, "a material such as Cubic(a, horizon)")
        if self.material.breakable:
            raise ValueError(
                f"material {self.material!r} breaks, which {type(self).__name__} cannot follow. "
                "Leave out critical_stretch and fracture_energy."
            )
        self._keep(horizon=self.material.horizon)

    def micromodulus(self, xi: Array) -> Array:
        return self.material.micromodulus(xi)

    def sample_at(self, xi: Array) -> Array:
        return self.material.sample_at(xi)

    def symbol(self, k: Array) -> Array:
        return self.material.symbol(k)

    @property
    def calibration(self) -> float | None:
        return self.material.calibration

    @property
    def reach(self) -> float:
        return self.material.reach

    def _polynomial(self, xi: Array, eta: Any, degree: int) -> Any:
        total: Any = 0.0
        for coefficient in reversed(self.material.coefficients(xi, np.zeros_like(xi), degree)):
            total = total * eta + coefficient
        return total

    def _integrated(self, xi: Array, eta: Any, nodes: Any, weights: Any) -> Any:
        """f(xi, 0) plus a quadrature of df/deta from 0 to eta."""
        slopes = (self.material.coefficients(xi, s * eta, 1)[1] for s in nodes)
        mean = sum(w * slope for w, slope in zip(weights, slopes, strict=True))
        return self.material.force(xi, np.zeros_like(xi)) + eta * mean


class Linearised(Approximation):
    """f(xi, 0) + C(xi) eta with C = df/deta at rest. The force errs by O(eta^2)."""

    @property
    def linear(self) -> bool:
        return True

    def force(self, xi: Array, eta: Any) -> Any:
        return self._polynomial(xi, eta, 1)


@dataclass(frozen=True, repr=False)
class Taylor(Approximation):
    """The sum of C_i(xi) eta^i / i! up to `degree`. The force errs by O(eta^(degree + 1))."""

    degree: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check(whole, "degree")

    @property
    def linear(self) -> bool:
        return self.degree == 1

    def force(self, xi: Array, eta: Any) -> Any:
        return self._polynomial(xi, eta, self.degree)


class Trapezoidal(Approximation):
    """f(xi, 0) + eta (f'(xi, 0) + f'(xi, eta)) / 2. The force errs by O(eta^3)."""

    def force(self, xi: Array, eta: Any) -> Any:
        return self._integrated(xi, eta, (0.0, 1.0), (0.5, 0.5))


@dataclass(frozen=True, repr=False)
class Quadrature(Approximation):
    """f(xi, 0) plus the m-point Gauss rule for the integral of f'. It errs by O(eta^(2m + 1))."""

    points: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check(whole, "points")

    def force(self, xi: Array, eta: Any) -> Any:
        return self._integrated(xi, eta, *unit_gauss(self.points))
