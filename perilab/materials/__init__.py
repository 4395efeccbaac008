"""Materials: the force f(xi, eta) in a bond of rest length xi whose ends move apart by eta."""

from perilab.materials.approximations import Linearised, Quadrature, Taylor, Trapezoidal
from perilab.materials.base import Material
from perilab.materials.linear import Constant, Gaussian, Micromodulus, Triangular
from perilab.materials.nonlinear import BondStretch, Cubic, PairForce, Quadratic
from perilab.materials.state_based import StateBased

__all__ = [
    "BondStretch",
    "Constant",
    "Cubic",
    "Gaussian",
    "Linearised",
    "Material",
    "Micromodulus",
    "PairForce",
    "Quadratic",
    "Quadrature",
    "StateBased",
    "Taylor",
    "Trapezoidal",
    "Triangular",
]
