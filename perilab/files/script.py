"""The Python that repeats a run."""

from __future__ import annotations

from perilab.inputs.spec import rebuild, source
from perilab.solution import Solution


def script(run: Solution) -> str:
    """Every value is written by `repr`, so formulas and file names stay string literals."""
    names, lines = {"solve"}, []
    for i, stage in enumerate([*run.parameters["earlier"], run.parameters]):
        body, space, time = (rebuild(stage[name]) for name in ("body", "space", "time"))
        kind = type(body).__name__
        names.add(kind)
        arguments = [
            f"    {name}={source(value, names)}," for name, value in body._arguments(False)
        ]
        call = [kind.lower(), source(space, names), source(time, names)]
        call.append(f"t_end={float(stage['t_end'])!r}")
        call += [f"save_every={int(stage['save_every'])}"] if stage["save_every"] else []
        call += ["start=run"] if i else []
        lines += [
            "",
            f"{kind.lower()} = {kind}(",
            *arguments,
            ")",
            f"run = solve({', '.join(call)})",
        ]
    return "\n".join([f"from perilab import {', '.join(sorted(names))}", *lines, ""])
