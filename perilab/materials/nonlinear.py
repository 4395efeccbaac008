"""Nonlinear materials. Each law is written once and runs in numpy, in numba and on series."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from perilab.inputs.checks import Array, positive
from perilab.inputs.fields import Field, FieldLike
from perilab.materials.base import CompiledLaw, Material, horizon_or_infinite
from perilab.materials.linearity import is_linear
from perilab.materials.scales import decay_length, octave_samples
from perilab.materials.series import Series

# With y = xi + eta, (|y| - |xi|) sign(y) is written eta + (xi - |xi| sign(y)). The bracket is
# exactly zero until the bond turns inside out, so small strains keep all their digits.


def bond_stretch(xi: Any, eta: Any) -> Any:
    """sign(y) (|y| - |xi|) / |xi|."""
    return (eta + (xi - np.copysign(xi, xi + eta))) / np.abs(xi)


def quadratic(xi: Any, eta: Any) -> Any:
    """(|y| - |xi|)^2 y."""
    return np.square(eta + (xi - np.copysign(xi, xi + eta))) * (xi + eta)


def cubic(xi: Any, eta: Any) -> Any:
    """(y^2 - xi^2) y."""
    return eta * (2 * xi + eta) * (xi + eta)


class Toughness(NamedTuple):
    """Both are None for bonds that never break."""

    critical_stretch: float | None
    fracture_energy: float | None


class BuiltInLaw(Material):
    """f = coefficient(xi) law(xi, eta), with a law that is at most cubic in eta."""

    law: ClassVar[Callable[..., Any]]

    def coefficient(self, xi: Array) -> Array:
        raise NotImplementedError

    @property
    def compiled(self) -> CompiledLaw:
        return CompiledLaw(type(self).law, self.coefficient)

    def force(self, xi: Array, eta: Any) -> Any:
        return self.coefficient(xi) * type(self).law(xi, eta)

    def sample_at(self, xi: Array) -> Array:
        return xi


@dataclass(frozen=True, repr=False)
class BondStretch(BuiltInLaw):
    """f = c s (xi + eta) / |xi + eta|, with the stretch s = (|xi + eta| - |xi|) / |xi|.

    In a bar c = 2 E / horizon^2; on a grid it is scaled to carry exactly E. Give
    `critical_stretch` or `fracture_energy` for bonds that break, for good and in tension only;
    the body echoes back the other.
    """

    E: float
    horizon: float
    critical_stretch: float | None = None
    fracture_energy: float | None = None
    law = bond_stretch

    def __post_init__(self) -> None:
        self._check(positive, "E", "horizon")
        self._check_given(positive, "critical_stretch", "fracture_energy")
        if self.critical_stretch and self.fracture_energy:
            raise ValueError(
                f"Give critical_stretch ({self.critical_stretch:g}) or fracture_energy "
                f"({self.fracture_energy:g}), not both: each fixes the other."
            )

    def coefficient(self, xi: Array) -> Array:
        return np.full(np.shape(xi), 2 * self.E / self.horizon**2)

    def toughness(self, factor: float) -> Toughness:
        """The critical stretch s and the fracture energy G = factor E horizon s^2 of a body."""
        scale = factor * self.E * self.horizon
        if self.fracture_energy:
            return Toughness(math.sqrt(self.fracture_energy / scale), self.fracture_energy)
        if self.critical_stretch:
            return Toughness(self.critical_stretch, scale * self.critical_stretch**2)
        return Toughness(None, None)

    @property
    def calibration(self) -> float:
        return self.E

    @property
    def collapses(self) -> bool:
        return True

    @property
    def breakable(self) -> bool:
        return bool(self.critical_stretch or self.fracture_energy)


@dataclass(frozen=True, repr=False)
class Quadratic(BuiltInLaw):
    """f = c (|xi + eta| - |xi|)^2 (xi + eta).

    It has no stiffness at rest, and it pulls whether a bond is stretched or compressed.
    """

    c: float
    horizon: float
    law = quadratic

    def __post_init__(self) -> None:
        self._check(positive, "c", "horizon")

    def coefficient(self, xi: Array) -> Array:
        return np.full(np.shape(xi), self.c)

    @property
    def collapses(self) -> bool:
        return True


@dataclass(frozen=True, repr=False)
class Cubic(BuiltInLaw):
    """f = a(|xi|) (|xi + eta|^2 - |xi|^2) (xi + eta); `a` is a number, formula or function."""

    a: FieldLike
    horizon: float = math.inf
    law = cubic

    def __post_init__(self) -> None:
        self._check(horizon_or_infinite, "horizon")
        if not decay_length(self.micromodulus, self.horizon, "a"):
            raise ValueError("a is zero or undefined everywhere inside the horizon.")
        self._require_sound("a")

    @cached_property
    def _a(self) -> Field:
        return Field("a", self.a, "xi")

    def coefficient(self, xi: Array) -> Array:
        return self._a.unchecked(Material.sample_at(self, xi))


@dataclass(frozen=True, repr=False)
class PairForce(Material):
    """Your own f(xi, eta), a function or a formula, taken as it is.

    It must obey Newton's third law, f(-xi, -eta) = -f(xi, eta). Leave `horizon` out for a
    force that decays.
    """

    f: FieldLike
    horizon: float = math.inf

    def __post_init__(self) -> None:
        self._check(horizon_or_infinite, "horizon")
        if not self.reach:
            raise ValueError("f is zero or undefined everywhere inside the horizon.")
        self._require_third_law()
        self._require_sound("f")

    def _require_third_law(self) -> None:
        """f(xi, eta) + f(-xi, -eta) = 0 on the eight longest octaves, at strains of -3% and 5%."""
        xi = octave_samples(self.reach)[-8:, ::8].reshape(-1, 1)
        eta = xi * np.array([-0.03, 0.05])
        self._f(xi, 0 * xi)  # refuses a force that is not finite at rest
        there = self.force(xi, eta)
        back = self.force(-xi, -eta)
        # A law may be undefined at these strains, if it is so both ways.
        defined = np.isfinite(there)
        there = np.where(defined, there, 0)
        back = np.where(defined | np.isfinite(back), back, 0)
        wrong = ~(np.abs(there + back) <= 1e-9 * np.abs(there).max())
        if wrong.any():
            i, j = np.argwhere(wrong)[wrong.sum() // 2]
            raise ValueError(
                f"f breaks Newton's third law f(-xi, -eta) = -f(xi, eta): at xi = {xi[i, 0]:.3g}, "
                f"eta = {eta[i, j]:.3g} it is {there[i, j]:.6g} one way and {back[i, j]:.6g} the "
                "other. A central force carries the factor sign(xi + eta)."
            )

    @cached_property
    def _f(self) -> Field:
        return Field("f", self.f, "xi", "eta")

    @cached_property
    def linear(self) -> bool:
        return is_linear(self._f.raw, octave_samples(self.reach)[-1])

    def force(self, xi: Array, eta: Any) -> Any:
        if isinstance(eta, Series):
            return self._f.raw(xi, eta)
        return self._f.unchecked(*np.broadcast_arrays(xi, eta))

    @cached_property
    def reach(self) -> float:
        def size(xi: Array) -> Array:
            rest = self.force(xi, 0 * xi)
            nudged = self.force(xi, 1e-6 * xi)
            strained = self.force(xi, 0.05 * xi)
            return np.fmax(np.abs(strained), 1e6 * np.abs(nudged - rest)) / xi

        return decay_length(size, self.horizon, "f")
