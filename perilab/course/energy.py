"""Lesson 3: the discrete energy, and what Verlet does to it."""

from __future__ import annotations

from typing import Any

import numpy as np

from perilab import Bar, Gaussian, Midpoint, Verlet, solve, stiffness_matrix
from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise
from perilab.inputs.checks import Array

SHORT_BAR = Bar(Gaussian(E=1, length=1), domain=(-2, 2), u0="exp(-x^2)", v0="sin(x)")


def _kernel(xi: Array) -> Array:
    return 4 / np.sqrt(np.pi) * np.exp(-np.square(xi))


def _largest_change(dt: float) -> float:
    bar = Bar(Gaussian(E=1, length=1), domain=(-10, 10), u0="exp(-x^2)")
    total = solve(bar, Midpoint(0.2), Verlet(dt), t_end=30).energy.total
    return float(np.abs(total - total[0]).max())


@exercise
def swing(answer: Any) -> str:
    factor = number(answer)
    measured = _largest_change(0.2) / _largest_change(0.1)
    if near(factor, measured, 0.1):
        return f"The factor is {measured:.2f}: the swing has Verlet's order."
    if near(factor, 1 / measured, 0.1):
        raise Wrong("Divide the other way round: the old change by the new one.")
    if near(factor, 2, 0.1):
        raise Wrong("That is the paper's scaling, where h is halved too. Here the grid stays.")
    raise Wrong("The energy is as accurate as u and v are. What is Verlet's order?")


@exercise
def elastic(answer: Any) -> str:
    in_bonds = function(answer)
    for h in 0.2, 0.4:
        run = solve(SHORT_BAR, Midpoint(h), Verlet(0.1), t_end=0.5)
        stored = run.energy.elastic[-1]
        given = array(in_bonds(_kernel, run.x.copy(), run.u[-1].copy(), h), ())
        if near(given, stored, 1e-9):
            continue
        if near(given, 2 * stored, 1e-9):
            raise Wrong("It is twice too large. A sum over all i and j meets each bond twice.")
        if near(given, stored / h, 1e-9) or near(given, stored / h**2, 1e-9):
            raise Wrong("A weight is missing: each end of a bond stands for a cell of width h.")
        raise Wrong("Each bond stores energy in proportion to C(x_j - x_i) (u_j - u_i)^2.")
    return "It is perilab's run.energy.elastic."


@exercise
def kept(answer: Any) -> str:
    quantity = function(answer)
    rule = Midpoint(0.25)
    matrix = stiffness_matrix(SHORT_BAR, rule)
    for tau in 0.5, 0.2:
        run = solve(SHORT_BAR, rule, Verlet(tau), t_end=10 * tau)
        energy = run.energy.total / run.h
        states = zip(run.u.copy(), run.v.copy(), strict=True)
        given = np.array([array(quantity(matrix.copy(), u, v, tau), ()) for u, v in states])
        if near(given, energy, 1e-9):
            raise Wrong("That is the energy itself, which swings. Add the term in tau^2.")
        term = tau**2 * np.sum((run.u @ matrix) ** 2, axis=1)
        a = (given[0] - energy[0]) / term[0]
        if not near(given, energy + a * term, 1e-9):
            raise Wrong("Keep to the form: (v.v + u.Ku) / 2, plus a number times tau^2 |Ku|^2.")
        if a > 0:
            raise Wrong("That swings more than the energy does. Try the other sign.")
        if not near(given, given[0], 1e-9):
            raise Wrong("The form and the sign are right, but it still swings. Adjust a.")
    return "Along a Verlet run it is constant to round-off."
