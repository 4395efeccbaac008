"""Two classic plates, in SI units, with their corner at the origin."""

from __future__ import annotations

from perilab.bodies import Edge, Plate, Traction, Velocity
from perilab.inputs.checks import finite, positive
from perilab.materials import BondStretch

__all__ = ["crack_branching", "kalthoff_winkler"]


def crack_branching(
    stress: float = 2e6, fracture_energy: float = 3.8, notch: float = 0.05, horizon: float = 1e-3
) -> Plate:
    """A notched glass sheet, 0.1 m by 0.04 m, pulled suddenly on its long edges: the crack forks.

    Solve it with `Midpoint(h=horizon / 3)` up to `t_end=43e-6`. The parameters are those of
    ORNL's PDMATLAB2D.
    """
    stress = finite("stress", stress)
    return Plate(
        BondStretch(E=72e9, horizon=horizon, fracture_energy=fracture_energy),
        domain=((0, 0.1), (0, 0.04)),
        rho=2440,
        notches=[((0, 0.02), (positive("notch", notch), 0.02))],
        conditions=[Traction((0, stress), on="top"), Traction((0, -stress), on="bottom")],
        unbreakable=["top", "bottom"],
        surface_correction=False,
    )


def kalthoff_winkler(
    speed: float = 16.0,
    fracture_energy: float = 22170.0,
    notch: float = 0.05,
    horizon: float = 3e-3,
) -> Plate:
    """A steel plate, 0.1 m by 0.2 m, struck between two notches: cracks leave at a steep angle.

    Solve it with `Midpoint(h=horizon / 3)` up to `t_end=90e-6`.
    """
    return Plate(
        BondStretch(E=190e9, horizon=horizon, fracture_energy=fracture_energy),
        domain=((0, 0.1), (0, 0.2)),
        rho=8000,
        plane="strain",
        notches=[((0, y), (positive("notch", notch), y)) for y in (0.075, 0.125)],
        conditions=[Velocity((finite("speed", speed), None), on=Edge("left", span=(0.075, 0.125)))],
        surface_correction=False,
    )
