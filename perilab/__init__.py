"""A laboratory for the nonlocal wave equation of peridynamics.

A body, a rule in space and a scheme in time are three independent choices, and `solve` runs them.
"""

from importlib import import_module
from typing import Any

from perilab._version import __version__
from perilab.analysis import compare, convergence, dispersion, sweep
from perilab.bodies import Bar, Box, Clamp, Disc, Edge, Motion, Plate, Traction, Velocity
from perilab.errors import (
    Interrupted,
    PerilabWarning,
    RunFileError,
    SimulationError,
    UnstableMaterialError,
)
from perilab.files.netcdf import load
from perilab.files.profiles import read_profile
from perilab.files.tables import write_table
from perilab.inputs.formula import Formula, FormulaError
from perilab.inputs.profile import Profile
from perilab.integrators import ImplicitMidpoint, Trigonometric, Verlet
from perilab.materials import (
    BondStretch,
    Constant,
    Cubic,
    Gaussian,
    Linearised,
    Micromodulus,
    PairForce,
    Quadratic,
    Quadrature,
    Taylor,
    Trapezoidal,
    Triangular,
)
from perilab.solution import Energy, Solution
from perilab.solver import Estimate, estimate, recover, solve, stable_dt, stiffness_matrix, stream
from perilab.space import Fourier, Gauss, Midpoint

__all__ = [
    "Bar", "Plate", "Box", "Disc", "Edge", "Clamp", "Motion", "Traction", "Velocity",
    "Gaussian", "Constant", "Triangular", "Micromodulus",
    "BondStretch", "Quadratic", "Cubic", "PairForce",
    "Linearised", "Taylor", "Trapezoidal", "Quadrature",
    "Midpoint", "Gauss", "Fourier", "Verlet", "ImplicitMidpoint", "Trigonometric",
    "solve", "stream", "estimate", "recover", "Solution", "Energy", "Estimate",
    "stable_dt", "stiffness_matrix", "dispersion", "compare", "convergence", "sweep",
    "Formula", "Profile", "read_profile", "load", "write_table",
    "FormulaError", "Interrupted", "PerilabWarning", "RunFileError", "SimulationError",
    "UnstableMaterialError", "__version__",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """The layers above the numerics are imported when they are first used."""
    if name in ("examples", "paper", "panels", "plots"):
        return import_module(f"perilab.{name}")
    raise AttributeError(f"module 'perilab' has no attribute {name!r}")
