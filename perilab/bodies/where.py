"""A region that is given by a condition on place."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from perilab.inputs.checks import Array, show
from perilab.inputs.fields import Field
from perilab.inputs.formula import Formula
from perilab.inputs.spec import Spec


@dataclass(frozen=True, repr=False)
class Where(Spec):
    """The places at which `condition` holds: a formula or a function of x, or of (x, y)."""

    condition: Any

    def __post_init__(self) -> None:
        if isinstance(self.condition, str):
            Formula(self.condition, ("x", "y"), "Where")
        elif not callable(self.condition):
            raise ValueError(
                f"Where takes a condition such as 'mod(x, 2) < 1', got {show(self.condition)}."
            )

    def contains(self, *place_and_slack: Any) -> Array:
        """The condition decides its own boundary, so the slack plays no part."""
        *place, _ = place_and_slack
        return (
            Field("Where", self.condition, *"xy"[: len(place)])(*np.broadcast_arrays(*place)) != 0
        )
