"""Lesson 1: orders of convergence, and the stiffness matrix."""

from __future__ import annotations

from typing import Any

import numpy as np

from perilab import Bar, Gauss, Gaussian, Midpoint, Verlet, solve, stiffness_matrix
from perilab.analysis import compare
from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise

BAR = Bar(Gaussian(E=1, length=1), domain=(-10, 10), u0="exp(-x^2)")


def _error(h: float) -> float:
    return float(compare(solve(BAR, Midpoint(h), Verlet(0.1), t_end=3)).error.max())


@exercise
def grid_alone(answer: Any) -> str:
    factor = number(answer)
    measured = _error(0.2) / _error(0.1)
    if near(factor, measured, 0.1):
        return f"The factor is {measured:.2f}: the error is that of the time step."
    if near(factor, 4, 0.1):
        raise Wrong("That is what halving both steps gives. Which of the two makes the error?")
    raise Wrong("Divide the error in the title at h = 0.2 by that at h = 0.1, with dt = 0.1.")


@exercise
def order(answer: Any) -> str:
    observed = function(answer)
    for h1, h2, power in (0.2, 0.1, 2.4), (0.3, 0.1, 4.0), (0.05, 0.2, 1.5):
        e1 = 7 * h1**power
        e2 = 7 * h2**power
        given = array(observed(h1, e1, h2, e2), ())
        if near(given, power, 1e-9):
            continue
        if near(given, -power, 1e-9):
            raise Wrong("The sign is wrong. Take both ratios the same way round.")
        if near(given, np.log2(e1 / e2), 1e-9):
            raise Wrong("That holds only if the step is halved. Use h1 / h2.")
        raise Wrong("Divide e1 = c h1^p by e2 = c h2^p, and take logarithms.")
    return "The order is the slope of the error against the step, on logarithmic axes."


@exercise
def gauss_matrix(answer: Any) -> str:
    assemble = function(answer)
    for h in 0.5, 0.25:
        matrix = stiffness_matrix(BAR, Gauss(h))
        given = array(assemble(h), matrix.shape)
        if near(given, matrix, 1e-9):
            continue
        if near(given, 2 * matrix, 1e-9):
            raise Wrong("It is twice too stiff. What is the weight of one node?")
        if near(given, -matrix, 1e-9):
            raise Wrong("The sign is wrong: the acceleration is minus this matrix times U.")
        if np.abs(given.sum(axis=1)).max() > 1e-9:
            raise Wrong("Each row must sum to zero. Look at the diagonal.")
        raise Wrong("Check the kernel, and the nodes: each centre ± h / sqrt(12), ascending.")
    return "It is perilab's stiffness_matrix(bar, Gauss(h))."
