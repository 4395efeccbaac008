"""The exceptions and warnings that perilab raises."""

from __future__ import annotations

import sys
import warnings
from typing import Any


class PerilabWarning(UserWarning):
    """The run goes on, but its result may not be what was meant."""


class UnstableMaterialError(ValueError):
    """The material has omega^2 < 0 at some wavenumber, so waves grow instead of travelling."""


class RunFileError(ValueError):
    """A file is damaged, is not a saved run, or has a newer format."""


class SimulationError(RuntimeError):
    """A run broke down at `step` and `time`; `solution` holds the frames up to there."""

    step: int
    time: float
    solution: Any


class Interrupted(KeyboardInterrupt):
    """A run was interrupted; `solution` holds the frames up to there."""

    solution: Any


class StepFailure(Exception):
    """Raised inside a step with the cause alone; the driver adds the step and the time."""


def warn(message: str) -> None:
    """Issue a `PerilabWarning` that points at the first caller outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("perilab."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PerilabWarning, stacklevel=level)
