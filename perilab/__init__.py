"""A laboratory for the nonlocal wave equation of peridynamics."""
from perilab._version import __version__
from perilab.bodies import *
from perilab.materials import *
from perilab.space import *
from perilab.integrators import *
from perilab.solver import *
from perilab.inputs.formula import Formula, FormulaError
from perilab.inputs.profile import Profile
from perilab.files.profiles import read_profile
