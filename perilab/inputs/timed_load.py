"""A load whose course in time is given apart from its shape."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from perilab.inputs.checks import Array
from perilab.inputs.fields import Field, FieldLike
from perilab.inputs.spec import Spec


@dataclass(frozen=True, repr=False)
class TimedLoad(Spec):
    """A bar's load b(x, t) = history(t) shape(x).

    Each factor is a number, a formula, a function or a `Profile`. This is how a table against
    time becomes a `force`, where a bare `Profile` is a function of x.
    """

    history: FieldLike
    shape: FieldLike = 1

    def __post_init__(self) -> None:
        self._keep(_history=Field("the load's history", self.history, "t"))
        self._keep(_shape=Field("the load's shape", self.shape, "x"))

    def __call__(self, x: Any, t: Any) -> Array:
        return self.__dict__["_history"](t) * self.__dict__["_shape"](x)
