"""What bars and plates share."""

from __future__ import annotations

from perilab.inputs.spec import Spec
from perilab.materials import BondStretch, Material


class Solid(Spec):
    """Given either measure of toughness, a body echoes back both; None if nothing breaks."""

    material: Material

    @property
    def _energy_factor(self) -> float:
        """The fracture energy, in units of E horizon critical_stretch^2."""
        raise NotImplementedError

    @property
    def _toughness(self) -> tuple[float | None, float | None]:
        if isinstance(self.material, BondStretch):
            return self.material.toughness(self._energy_factor)
        return None, None

    @property
    def critical_stretch(self) -> float | None:
        """The stretch at which bonds break."""
        return self._toughness[0]

    @property
    def fracture_energy(self) -> float | None:
        """The energy that a crack takes, per area."""
        return self._toughness[1]
