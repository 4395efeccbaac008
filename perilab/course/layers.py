"""Lesson 15: an interface, springs in series, and a band gap."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.optimize import brentq

from perilab import Bar, Constant, Inclusion, Midpoint, Static, Traction, Where, solve
from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise


@exercise
def reflection(answer: Any) -> str:
    given = number(answer)
    E = 1 / 8
    rho = 1 / 2

    def reflected(impedance: float) -> float:
        return (1 - impedance) / (1 + impedance)

    wanted = reflected(np.sqrt(E * rho))
    if near(given, wanted, 0.02):
        return "A softer, lighter bar is like a free end: the echo keeps its sign."
    if near(given, -wanted, 0.02):
        raise Wrong("That is the sign of the reflected stress. What does a free end do to u?")
    if near(given, 1 + wanted, 0.02):
        raise Wrong("That is the transmitted height.")
    if near(given, reflected(np.sqrt(E / rho)), 0.02):
        raise Wrong("You compared the speeds. An interface compares the impedances.")
    raise Wrong("Work out Z = sqrt(E rho) on each side first.")


@exercise
def modulus(answer: Any) -> str:
    mean = function(answer)
    for first, second, share in (1, 9, 0.5), (2, 0.5, 0.25):
        layers = Inclusion(Where(f"mod(x, 2) < {2 * share}"), E=second)
        ends = Traction(-1), Traction(1)
        bar = Bar(Constant(first, 0.3), (0, 8), ends=ends, inclusions=[layers])
        run = solve(bar, Midpoint(0.1), Static(), t_end=1)
        measured = 4 / (run.probe(6)[-1] - run.probe(2)[-1])
        given = array(mean(first, second, share), ())
        if near(given, measured, 0.01):
            continue
        if near(given, (1 - share) * first + share * second, 0.01):
            raise Wrong("That holds for layers side by side. These all carry the same stress.")
        if near(given, 1 / (share / first + (1 - share) / second), 0.01):
            raise Wrong("`share` is the part of the length that has the modulus E2.")
        raise Wrong("Add the extensions of the two layers under a stress of 1.")
    return "It is the modulus that perilab measures by pulling a layered bar."


@exercise
def gap(answer: Any) -> str:
    given = number(answer)
    z = 9

    def beyond_the_edge(omega: float) -> float:
        return float(np.cos(omega) ** 2 - (z + 1 / z) / 2 * np.sin(omega) ** 2 + 1)

    lowest = brentq(beyond_the_edge, 0, np.pi / 2)
    if near(given, lowest, 0.02):
        return "The greater the contrast, the wider the gap; its middle stays where it is."
    if near(given, np.pi - lowest, 0.02):
        raise Wrong("That is the upper edge of the gap.")
    if near(given, np.pi / 2, 0.02):
        raise Wrong("That is the middle of the gap.")
    raise Wrong("The gap begins where the right side of the dispersion relation reaches -1.")
