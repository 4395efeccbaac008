"""What a panel asks `solve` for, and the methods that a menu offers."""

from __future__ import annotations

from typing import Any, NamedTuple

from perilab.bodies import Body
from perilab.inputs.spec import bracketed, source
from perilab.integrators import ImplicitMidpoint, Integrator, Trigonometric, Verlet
from perilab.space import Fourier, Gauss, Midpoint, Space

RULES = {"Midpoint": Midpoint, "Gauss": Gauss, "Fourier": Fourier}
SCHEMES: dict[str, Any] = {
    "Verlet": Verlet,
    "ImplicitMidpoint": ImplicitMidpoint,
    "Trigonometric": Trigonometric,
}


class Problem(NamedTuple):
    """The arguments of `solve`, in their order."""

    body: Body
    space: Space
    time: Integrator
    t_end: float
    save_every: int | None = None

    def script(self) -> str:
        """The Python that solves it, for a run that has not reached its end."""
        names = {"solve"}
        variable = type(self.body).__name__.lower()
        definition = source(self.body, names, lead=f"{variable} = ")
        arguments = [
            variable,
            source(self.space, names, 4),
            source(self.time, names, 4),
            f"t_end={float(self.t_end)!r}",
        ]
        if self.save_every:
            arguments.append(f"save_every={int(self.save_every)}")
        imports = f"from perilab import {', '.join(sorted(names))}"
        return "\n".join([imports, "", definition, bracketed("run = solve", arguments), ""])
