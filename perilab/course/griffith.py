"""Lesson 16: the stress beside a hole, and the load at which a crack runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise


def _hoop(angle: float) -> float:
    """Kirsch's stress along the rim of a hole, at this angle from a pull of 1."""
    return float(1 - 2 * np.cos(2 * angle))


@exercise
def biaxial(answer: Any) -> str:
    given = number(answer)
    beside = _hoop(np.pi / 2)
    ahead = _hoop(0)
    if near(given, beside + ahead, 0.02):
        return "The second pull relieves the very place that the first loads most."
    if near(given, beside, 0.02):
        raise Wrong("That is one pull alone. What does the other add at the same place?")
    if near(given, beside - ahead, 0.02):
        raise Wrong("That is a pull and a push. Mind the sign of the stress at theta = 0.")
    if near(given, 2 * beside, 0.02):
        raise Wrong("The two peaks lie at different places of the rim.")
    raise Wrong("Add the stress on the rim at theta to that at theta + 90 degrees.")


@exercise
def glass(answer: Any) -> str:
    given = number(answer)
    E = 72e9
    G = 8
    half = 1e-3
    strength = np.sqrt(E * G / (np.pi * half))
    if near(given, strength, 0.02):
        return "That is some hundred times less than flawless glass would bear."
    if near(given, strength / 1e6, 0.02):
        raise Wrong("Right in MPa. Give it in Pa.")
    if near(given, strength / np.sqrt(2), 0.02):
        raise Wrong("a is half the length of the crack.")
    if near(given, strength * np.sqrt(2), 0.02):
        raise Wrong("G pays for both faces already, so it takes no factor 2.")
    raise Wrong("Set the release rate equal to G, and solve for the stress, in SI units.")


@exercise
def release_rate(answer: Any) -> str:
    rate = function(answer)
    for stress, a in (1.0, 0.5), (3.0, 2.0):

        def energy(half: float, stress: float = stress) -> float:
            """Of a wide plate with E = 1."""
            return 50 + np.pi * stress**2 * half**2

        wanted = np.pi * stress**2 * a
        given = array(rate(energy, a, 0.1), ())
        if near(given, wanted, 1e-6):
            continue
        if near(given, 2 * wanted, 1e-6):
            raise Wrong("The crack has two tips: its length is 2 a.")
        if near(given, -wanted, 1e-6):
            raise Wrong("Under a fixed load the elastic energy grows with the crack.")
        if near(given, wanted, 0.15):
            raise Wrong("Close. A central difference is exact for this energy.")
        raise Wrong("Divide the change of energy by the change of the crack's whole length.")
    return "It needs no stress at the tip, only two energies."
