"""Lesson 2: Verlet's limit, and a scheme that has none."""

from __future__ import annotations

from typing import Any

import numpy as np

from perilab import Bar, Gaussian, ImplicitMidpoint, Midpoint, Verlet, solve
from perilab.analysis import amplification
from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise
from perilab.solver import stable_dt, stiffness_matrix


@exercise
def limit(answer: Any) -> str:
    step = number(answer)
    rho = 9
    sharp = stable_dt(Bar(Gaussian(E=100, length=0.5), (-10, 10), rho=rho), Midpoint(0.2))
    if near(step, sharp, 0.02):
        return "A heavier bar swings more slowly, and one with shorter bonds faster."
    if near(step, sharp / np.sqrt(rho), 0.02):
        raise Wrong("That is the limit for rho = 1. A heavier bar swings more slowly.")
    if near(step, sharp / 2, 0.02):
        raise Wrong("That is 1 / omega_max. Up to which z do the roots stay on the unit circle?")
    if step > sharp:
        raise Wrong("Verlet explodes at that step. How does omega_max depend on l and rho?")
    raise Wrong("A longer step is still stable. How does omega_max depend on l and rho?")


@exercise
def growth(answer: Any) -> str:
    factor = function(answer)
    for z in 2.02, 3.0, 10.0, 0.5, 1.9:
        largest = np.abs(np.linalg.eigvals(amplification(Verlet(), z))).max()
        given = array(factor(z), ())
        if near(given, largest, 1e-6):
            continue
        if given < 0:
            raise Wrong("The root is negative, and the factor is its modulus.")
        if z < 2:
            raise Wrong("Below the limit the roots are complex. What is their modulus?")
        if near(given, 1 / largest, 1e-6):
            raise Wrong("That is the smaller root, which dies out. Take the other.")
        raise Wrong("Put q_n = lambda^n into the recurrence, and solve the quadratic equation.")
    return "Nothing grows up to z = 2, and just beyond it the factor rises steeply."


@exercise
def midpoint_step(answer: Any) -> str:
    step = function(answer)
    bar = Bar(Gaussian(E=100, length=1), (-2, 2), u0="exp(-x^2)", v0="sin(x)")
    rule = Midpoint(0.25)
    for tau in 0.4, 0.05:
        run = solve(bar, rule, ImplicitMidpoint(tau), t_end=tau)
        matrix = stiffness_matrix(bar, rule)
        result = step(matrix, run.u[0].copy(), run.v[0].copy(), tau)
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise Wrong("Return two arrays: the new u and the new v.")
        u = array(result[0], run.x.shape)
        v = array(result[1], run.x.shape)
        if near(u, run.v[-1], 1e-7):
            raise Wrong("Return u first, then v.")
        if not near(u, run.u[-1], 1e-7):
            raise Wrong("The new u is wrong. Eliminate the new v, and solve one linear system.")
        if not near(v, run.v[-1], 1e-7):
            raise Wrong("The new u is right. The new v needs the mean of the old and the new u.")
    return "It is perilab's ImplicitMidpoint, also at four times Verlet's limit."
