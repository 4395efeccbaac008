"""What holds or pulls the ends of a bar, and the edges and regions of a plate."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from perilab.bodies.regions import Region, region
from perilab.inputs.checks import is_sequence, pair
from perilab.inputs.fields import Field
from perilab.inputs.spec import Spec


@dataclass(frozen=True, repr=False)
class Condition(Spec):
    """A `value` that is a number, a formula or a function of t.

    On a plate it is a pair (x, y) of those, and acts `on` a region; None leaves a component free.
    """

    value: Any
    on: Region | str | None = None

    def __post_init__(self) -> None:
        self._check_given(region, "on")
        if is_sequence(self.value):
            self._keep(value=pair(f"{type(self).__name__} value", self.value, "(x, y)"))
        if not any(self.components):
            raise ValueError(f"{type(self).__name__} value must not be None in every direction.")

    @cached_property
    def components(self) -> list[Field | None]:
        values = self.value if is_sequence(self.value) else [self.value]
        name = f"{type(self).__name__} value"
        return [None if value is None else Field(name, value, "t") for value in values]


class Traction(Condition):
    """A force per area along the axes, so `Traction(1)` pulls a right end and pushes a left one.

    It is spread over a layer of nodes; the resultant does not depend on the grid.
    """


class Motion(Condition):
    """A prescribed displacement: of the layer beyond a bar's end, or of a plate's region."""


class Velocity(Condition):
    """A prescribed velocity of a plate's region."""


@dataclass(frozen=True, repr=False)
class Clamp(Spec):
    """Holds a plate's region at zero displacement."""

    on: Region | str

    def __post_init__(self) -> None:
        self._check(region, "on")
