"""Lesson 6: the bond-stretch law, and the bar that is released from a uniform strain."""

from __future__ import annotations

from typing import Any

import numpy as np

from perilab import Bar, BondStretch, Midpoint, Verlet, exact, solve
from perilab.course.answers import array, choice, function, near, number
from perilab.course.marking import Wrong, exercise

HORIZON = 0.1


def _distance(strain: float, cells: int) -> float:
    """The largest distance from the classical bar in one period."""
    bar = Bar(BondStretch(1, HORIZON), (0, 1), u0=f"{strain} * x", ends=("clamped", "free"))
    run = solve(bar, Midpoint(HORIZON / cells), Verlet(HORIZON / 10), t_end=4)
    return float(np.abs(run.u - exact.clamped_bar(run.x, run.t, strain)).max())


@exercise
def more_strain(answer: Any) -> str:
    factor = number(answer)
    measured = _distance(0.1, cells=1) / _distance(0.025, cells=1)
    if near(factor, measured, 0.02):
        return f"The factor is {measured:.6f}: in a bar this law is linear."
    if factor > measured:
        raise Wrong("You expect a nonlinear effect. Simplify f for xi > 0 and xi + eta > 0.")
    raise Wrong("The distance is not relative to the strain: it grows with the displacement.")


@exercise
def finer_grid(answer: Any) -> str:
    trend = choice(answer, "vanishes", "levels off", "grows")
    distances = [_distance(0.1, cells) for cells in (2, 4, 8)]
    # Where the distances end, if each halving of h goes on gaining the same share of the last.
    gains = -np.diff(distances)
    limit = distances[-1] - gains[1] ** 2 / (gains[0] - gains[1])
    if trend == "grows" and gains[1] > 0:
        raise Wrong("A finer grid does help. But to which bar do the runs converge?")
    if (trend == "vanishes") != (limit < distances[-1] / 10):
        raise Wrong("The grid's error vanishes. Is a bar with this horizon the classical one?")
    return f"It tends to about {limit:.0e}, the distance between the two models."


@exercise
def force(answer: Any) -> str:
    xi = np.array([0.5, 2.0, -0.5, -2.0, 0.5, -2.0])
    eta = np.array([0.1, -0.6, 0.2, -0.3, -0.8, 5.0])
    bond = xi + eta
    law = (np.abs(bond) - np.abs(xi)) / np.abs(xi) * np.sign(bond)
    inside_out = bond * xi < 0
    given = array(function(answer)(xi.copy(), eta.copy()), xi.shape)
    wrong = ~np.isclose(given, law, rtol=1e-9)
    if wrong[(xi > 0) & ~inside_out].any():
        raise Wrong("The stretch is the change of a bond's length, over its length at rest.")
    if wrong[~inside_out].any():
        raise Wrong("Bonds to the right are right. A stretched bond to the left pulls to the left.")
    if wrong.any():
        raise Wrong("It fails only for bonds turned inside out. Use the deformed bond, xi + eta.")
    return "That is the law, for bonds to both sides and beyond their collapse."
