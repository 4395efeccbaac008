"""What the dashboard says about each workbench."""

from perilab.panels.kit.topic import Topic
from perilab.panels.workbenches.fracture import FractureLab
from perilab.panels.workbenches.plate import PlateWorkbench
from perilab.panels.workbenches.workbench import Workbench

WORKBENCH = Topic(
    tab="Your own bar",
    panel=Workbench,
    notebook="12_workbench",
    lesson=(
        "Formulas take arithmetic, comparisons, pi and the usual functions, as in exp(-x^2) * (x "
        "> 0). Any consistent units will do. A traction acts along +x. The Python download "
        "repeats this run, and Open takes its NetCDF download back."
    ),
)
FRACTURE = Topic(
    tab="Fracture",
    panel=FractureLab,
    notebook="13_fracture",
    question="Where does a crack go?",
    setting=(
        "Bonds break for good past a critical stretch. Nothing else tells the crack where to run, "
        "when to turn or when to fork."
    ),
    lesson=(
        "Damage is the share of a node's bonds that are gone. A node beside a clean crack keeps "
        "all on its own side, so it reads about 0.4, not 1. Under twice the load the glass forks "
        "earlier."
    ),
)
DRAWING = Topic(
    tab="Draw your own plate",
    panel=PlateWorkbench,
    notebook="16_stress_to_fracture",
    lesson=(
        "A support that is a Motion with one field empty is a roller. A load may be a formula of "
        "x, y and t, in SI units. To follow a slow crack past its peak load, move a grip: under a "
        "force, the run ends when the plate parts. Keep what you draw two horizons wide or more."
    ),
)
