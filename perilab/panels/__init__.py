"""The widgets that the notebooks and the dashboard share."""

from perilab.panels.estimates import EnergyBoundsPanel, RoughOrdersPanel
from perilab.panels.fracture import FractureLab
from perilab.panels.kernels import DispersionPanel, JumpPanel
from perilab.panels.nonlinear import BondStretchPanel, NonlinearPanel
from perilab.panels.page import dashboard
from perilab.panels.pulse import ClassicalLimitPanel, ConvergencePanel, EnergyPanel, StabilityPanel
from perilab.panels.schemes import AmplificationPanel, CostPanel, LoadsPanel
from perilab.panels.spectral import RoughDataPanel, SpectralPanel
from perilab.panels.workbench import Workbench

__all__ = [
    "AmplificationPanel",
    "BondStretchPanel",
    "ClassicalLimitPanel",
    "ConvergencePanel",
    "CostPanel",
    "DispersionPanel",
    "EnergyBoundsPanel",
    "EnergyPanel",
    "FractureLab",
    "JumpPanel",
    "LoadsPanel",
    "NonlinearPanel",
    "RoughDataPanel",
    "RoughOrdersPanel",
    "SpectralPanel",
    "StabilityPanel",
    "Workbench",
    "dashboard",
]
