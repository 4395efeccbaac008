"""What bars and plates share: all that a grid, a load or a support asks of a body."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from perilab.bodies.regions import Interval
from perilab.inputs.fields import Field
from perilab.inputs.spec import Spec
from perilab.materials import BondStretch, Material


class Solid(Spec):
    material: Material
    rho: float

    @property
    def box(self) -> tuple[Interval, ...]:
        """The body's extent along each axis."""
        raise NotImplementedError

    def components(self, name: str) -> list[Field]:
        """`u0`, `v0` or `force` as checked functions, one for each axis."""
        raise NotImplementedError

    @property
    def condition_count(self) -> int:
        """How many conditions may hold or load it; each has a reaction."""
        raise NotImplementedError

    @property
    def unbreakable_regions(self) -> Sequence[Any]:
        raise NotImplementedError

    def shape_of(self, region: Any) -> Any:
        """A region of this body as a shape, which tells what it `contains`."""
        return region

    @property
    def energy_factor(self) -> float:
        """The fracture energy G over E horizon critical_stretch^2."""
        raise NotImplementedError

    @property
    def critical_stretch(self) -> float | None:
        """The stretch at which bonds break, given or from G; None if nothing breaks."""
        if not isinstance(self.material, BondStretch):
            return None
        critical_stretch, _ = self.material.toughness(self.energy_factor)
        return critical_stretch

    @property
    def fracture_energy(self) -> float | None:
        """The energy G that a crack takes per area, given or from the critical stretch."""
        if not isinstance(self.material, BondStretch):
            return None
        _, fracture_energy = self.material.toughness(self.energy_factor)
        return fracture_energy
