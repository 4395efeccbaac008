"""Discretisation in space: from a body and a rule to an operator that integrators can step."""

from perilab.space.operator import Operator
from perilab.space.rules import Fourier, Gauss, Midpoint, Space

__all__ = ["Fourier", "Gauss", "Midpoint", "Operator", "Space"]
