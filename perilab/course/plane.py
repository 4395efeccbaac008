"""Lesson 17: the two waves of a plate, and what its grid makes of them."""

from __future__ import annotations

from typing import Any

import numpy as np

from perilab import Gaussian, Plate, dispersion
from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise


def _plate(E: float = 1, length: float = 1) -> Plate:
    return Plate(Gaussian(E, length), ((-8, 8), (-8, 8)))


@exercise
def rings(answer: Any) -> str:
    given = number(answer)
    pressure, shear = dispersion(_plate(), 1e-3)
    wanted = pressure / shear
    if near(given, wanted, 0.02):
        return "Bonds that pull along themselves fix this ratio, and with it the Poisson ratio."
    if near(given, 1 / wanted, 0.02):
        raise Wrong("That is the shear ring over the pressure ring. Which one is ahead?")
    if near(given, wanted**2, 0.02):
        raise Wrong("That is the ratio of the moduli. A speed goes with their root.")
    raise Wrong("Expand both branches for small q, and divide one by the other.")


@exercise
def short_waves(answer: Any) -> str:
    given = number(answer)
    wanted = dispersion(_plate(length=0.5), 1e3).shear
    if near(given, wanted, 0.02):
        return "Both branches end there: a short wave pulls on neighbours that average to rest."
    if near(given, wanted**2, 0.02):
        raise Wrong("That is omega^2.")
    if near(given, wanted / 2, 0.02):
        raise Wrong("That is the limit for l = 1. A shorter kernel is stiffer.")
    raise Wrong("Let q grow in the formula of either branch. What is left of the bracket?")


@exercise
def modulus(answer: Any) -> str:
    shear_modulus = function(answer)
    for E, length, h in (1, 1, 0.2), (5, 0.5, 0.125):
        x, y = h * np.mgrid[-30:31, -30:31].reshape(2, -1)
        bonds = (x != 0) | (y != 0)
        C = 6 * E / (np.pi * length**4) * np.exp(-(x**2 + y**2) / length**2)
        given = array(shear_modulus(x[bonds], y[bonds], C[bonds], h), ())
        wanted = _plate(E, length).wave_speeds["shear"] ** 2
        if near(given, wanted, 0.005):
            continue
        if near(given, 2 * wanted, 0.005) or near(given, wanted / 2, 0.005):
            raise Wrong("Mind the halves: a node has half of each bond, and W = mu gamma^2 / 2.")
        if near(given * h**2, wanted, 0.005):
            raise Wrong("Each neighbour stands for a cell. Multiply by its area.")
        raise Wrong("A bond (x, y) has eta = (gamma y, 0). How much of that lies along the bond?")
    return "It is the square of the plate's shear speed, 3 E / 8."
