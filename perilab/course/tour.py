"""The exercises of the tour."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from perilab.bodies import Bar
from perilab.course.answers import near, number
from perilab.course.marking import Wrong, exercise
from perilab.materials import Gaussian

# The lesson's steel bar, in SI units.
MODULUS = 200e9
DENSITY = 7850
LENGTH = 1


@exercise
def arrival(answer: Any) -> str:
    """The front reaches the clamp at t = L / c, with c = sqrt(E / rho)."""
    time = number(answer)
    speed = math.sqrt(MODULUS / DENSITY)
    crossing = LENGTH / speed
    if near(time, crossing, 0.05):
        return f"Long waves travel at sqrt(E / rho) = {speed:.0f} m/s, as in a classical bar."
    if near(time, 1e6 * crossing, 0.05) or near(time, 1e3 * crossing, 0.05):
        raise Wrong("The digits are right. Give the time in seconds.")
    if near(time, speed, 0.05):
        raise Wrong("That is the speed of the front. How long does it need for the bar?")
    if near(time, LENGTH / speed**2, 0.05):
        raise Wrong("E / rho is the square of a speed.")
    if near(time, 2 * crossing, 0.05):
        raise Wrong("That is the time there and back.")
    raise Wrong("The front is a long wave. Which speed can be made of E and rho?")


@exercise
def one_way(answer: Any) -> str:
    """u = u0(x - t) starts with v0 = -u0'; here u0 = exp(-x^2)."""
    x = np.linspace(-4, 4, 81)
    v0 = Bar(Gaussian(E=1, length=0.2), (-10, 10), v0=answer).field("v0")(x)
    slope = -2 * x * np.exp(-(x**2))
    if near(v0, -slope, 0.02):
        return "With v0 = -c u0' the two halves are one. Add this v0 to `pulse`, and watch it."
    if near(v0, slope, 0.02):
        raise Wrong("This pulse travels to the left.")
    if not np.any(v0):
        raise Wrong("From rest the pulse splits. Its front must rise while its back falls.")
    if near(v0, v0[::-1], 1e-6):
        raise Wrong("An even v0 treats left and right alike. Differentiate u0(x - t) in t.")
    if near(v0, slope * (v0 @ slope) / (slope @ slope), 0.02):
        raise Wrong("The shape is right, but not the factor. Mind the chain rule.")
    raise Wrong("A pulse that travels right at the speed 1 is u0(x - t). Differentiate it in t.")
