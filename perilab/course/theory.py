"""The exercises of the lesson on amplification, rough data and jumps."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

from perilab.analysis import amplification, dispersion, step_errors
from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise
from perilab.integrators import ImplicitMidpoint, Verlet
from perilab.materials import Micromodulus


@exercise
def one_percent(answer: Any) -> str:
    z = number(answer)
    right = brentq(lambda z: step_errors(Verlet, z)[1] - 0.01, 0.01, 1.9)
    if near(z, right, 0.05):
        return f"That is {2 * math.pi / right:.0f} steps in a period, far more than stability asks."
    if z >= 2:
        raise Wrong("There Verlet stops being stable. Its phase goes wrong long before.")
    if z <= 0:
        raise Wrong("z = dt omega is positive.")
    error = float(step_errors(Verlet, z)[1])
    raise Wrong(f"There the phase error is {error:.2%}. It grows like the square of z.")


@exercise
def closing_time(answer: Any) -> str:
    time = number(answer)
    rho = 2
    # A jump is made of the shortest waves, and swings with their frequency.
    right = math.pi / dispersion(Micromodulus("3", horizon=1), k=1e4, rho=rho)
    if near(time, right, 0.01):
        return "The jump swings with the frequency of the shortest waves."
    if near(time, 2 * right, 0.01):
        raise Wrong("That is a whole period. A sine returns to zero sooner.")
    if near(time, right / math.sqrt(rho), 0.01):
        raise Wrong("The density is not 1 here.")
    if near(time, right * math.sqrt(2), 0.01):
        raise Wrong("The integral of C runs over both sides, from -1 to 1.")
    raise Wrong("J is an oscillator that starts from zero. Read its frequency off its equation.")


@exercise
def midpoint_matrix(answer: Any) -> str:
    matrix = function(answer)
    for z in 0.6, 1.7, 5.0:
        given = array(matrix(z), (2, 2))
        right = amplification(ImplicitMidpoint, z)
        if near(given, right, 1e-9):
            continue
        if near(given, amplification(Verlet, z), 1e-9):
            raise Wrong("That is Verlet's matrix. This rule has the new state on both sides.")
        if near(given @ right, np.eye(2), 1e-9):
            raise Wrong("That steps backwards in time. Swap the two factors' signs.")
        raise Wrong("Collect the new state on the left, and solve. Matrices multiply with @.")
    return "Its determinant is 1 and its trace lies between -2 and 2, so no mode grows."
