"""Pictures. Each function returns a matplotlib figure, and none touches pyplot's state."""

from perilab.plots.figures import convergence, dispersion, overlay, probe, solution
from perilab.plots.style import COLOURS

__all__ = ["COLOURS", "convergence", "dispersion", "overlay", "probe", "solution"]
