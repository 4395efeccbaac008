"""The ordinary state-based solid."""

from __future__ import annotations

from dataclasses import dataclass

from perilab.inputs.checks import finite, positive
from perilab.materials.base import Material
from perilab.materials.nonlinear import BondStretch


@dataclass(frozen=True, repr=False)
class StateBased(Material):
    """A plate's material with any Poisson ratio between -1 and 1/2.

    A bond's force depends on its own extension, and on the dilatation at its two ends. Give
    `critical_stretch` or `fracture_energy` for bonds that break, as with `BondStretch`.
    """

    E: float
    poisson: float
    horizon: float
    critical_stretch: float | None = None
    fracture_energy: float | None = None

    def __post_init__(self) -> None:
        self._check(finite, "poisson")
        if not -1 < self.poisson < 0.5:
            raise ValueError(f"poisson must lie between -1 and 0.5, got {self.poisson:g}.")
        self._check(positive, "E", "horizon")
        self._check_given(positive, "critical_stretch", "fracture_energy")
        self.bonds  # noqa: B018  (refuses both measures of toughness at once)

    @property
    def bonds(self) -> BondStretch:
        """The bond-based material of the same modulus and toughness."""
        return BondStretch(self.E, self.horizon, self.critical_stretch, self.fracture_energy)

    @property
    def calibration(self) -> float:
        return self.E

    @property
    def breakable(self) -> bool:
        return self.bonds.breakable

    def force(self, xi: object, eta: object) -> None:
        raise ValueError(
            f"{self!r} is a material of plates, and has no force of a single bond. "
            "In one dimension use BondStretch."
        )
