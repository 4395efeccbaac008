"""The exercises of the lesson on plates that crack."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.integrate import quad

from perilab import examples
from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise


@exercise
def same_crack(answer: Any) -> str:
    factor = number(answer)
    glass: Any = examples.crack_branching()
    tough: Any = examples.crack_branching(fracture_energy=4 * glass.fracture_energy)
    right = tough.critical_stretch / glass.critical_stretch
    if near(factor, right, 0.03):
        return "Strength grows only as the root of the fracture energy."
    if near(factor, right**2, 0.03):
        raise Wrong("G is an energy, and an energy is not proportional to the load.")
    raise Wrong("Stretches grow with the load. How does the critical stretch grow with G?")


@exercise
def stretch(answer: Any) -> str:
    measure = function(answer)
    xi = np.array([3.0, 4.0])
    length = math.hypot(*xi)
    # Each bond is made by stretching and turning, so its stretch is known.
    for right, angle in (0.2, 0), (-0.1, 0), (0, 1.0), (0.05, -2.5):
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        eta = (1 + right) * turn @ xi - xi
        given = float(array(measure(xi.copy(), eta), ()))
        if abs(given - right) < 1e-9:
            continue
        if angle:
            raise Wrong("Right along the bond, but turning it changes your stretch. Use lengths.")
        if near(given, -right, 1e-9):
            raise Wrong("A longer bond has a positive stretch, and a shorter one a negative.")
        if near(given, right * length, 1e-9):
            raise Wrong("That is the change of length. Divide by the length at rest.")
        raise Wrong("The bond is xi at rest and xi + eta after. Compare their lengths.")
    return "It ignores rotation, so fragments may spin freely."


@exercise
def damage(answer: Any) -> str:
    share = function(answer)
    distances = np.array([0, 1 / 6, 0.5, 0.9, 1])
    given = np.array([array(share(float(a)), ()) for a in distances])
    areas = np.array([quad(lambda y: 2 * math.sqrt(1 - y**2), a, 1)[0] for a in distances])
    right = areas / math.pi
    if near(given, right, 0.01):
        return f"Half a cell from the crack it is {right[1]:.2f}, as in the pictures."
    if near(given, 1 - right, 0.01):
        raise Wrong("That is the share that is left. Damage is the share that is gone.")
    if near(given, areas, 0.01):
        raise Wrong("That is an area. Divide by the area of the whole disc.")
    if near(given, np.arccos(distances) / math.pi, 0.01):
        raise Wrong("That is the whole sector. Its bonds that end before the crack are intact.")
    raise Wrong("Draw the unit disc, and a chord at the distance a. Find the area beyond it.")
