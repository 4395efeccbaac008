"""Lesson 4: how the nonlocal bar turns into the classical one."""

from __future__ import annotations

from typing import Any

from perilab import Gaussian, Micromodulus
from perilab.analysis import dispersion
from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise
from perilab.paper.experiments import model_gap


@exercise
def distance(answer: Any) -> str:
    predicted = number(answer)
    gap = model_gap(0.05)
    if near(predicted, gap, 0.1):
        return f"The two exact solutions are {gap:.2e} apart."
    if near(predicted, 4 * gap, 0.15):
        raise Wrong("From 0.2 to 0.05 the length is halved twice. What does each halving gain?")
    raise Wrong("By what factor does the printed distance fall when the length is halved?")


@exercise
def amplitude(answer: Any) -> str:
    scale = function(answer)
    for E, length in (1.0, 1.0), (3.0, 1.0), (3.0, 0.4):
        needed = E / Micromodulus(f"exp(-abs(xi) / {length})").modulus
        given = array(scale(E, length), ())
        if near(given, needed, 1e-6):
            continue
        if length != 1:
            raise Wrong("It is right for l = 1. Substitute xi = l s to find the power of l.")
        if E != 1:
            raise Wrong("It is right for E = 1. A bar twice as stiff has bonds twice as stiff.")
        if near(given, 2 * needed, 1e-6) or near(given, needed / 2, 1e-6):
            raise Wrong("A factor of two is off. E is half the integral over both signs of xi.")
        raise Wrong("Set half the integral of xi^2 C equal to E, and solve for A.")
    return "With that amplitude, long waves see the modulus E for every l."


@exercise
def speed(answer: Any) -> str:
    phase_velocity = function(answer)
    for k, length in (2.0, 1.0), (0.5, 0.4), (7.0, 0.6):
        omega = dispersion(Gaussian(E=1, length=length), k)
        given = array(phase_velocity(k, length), ())
        if near(given, omega / k, 1e-6):
            continue
        if near(given, omega, 1e-6):
            raise Wrong("That is the frequency. The speed is omega / k.")
        if near(given, omega**2 / k, 1e-6) or near(given, (omega / k) ** 2, 1e-6):
            raise Wrong("The equation gives omega^2. Take its root.")
        raise Wrong("Start from omega^2 = the integral of C (1 - cos k xi). Long waves have c = 1.")
    return "It is perilab's dispersion(material, k) / k, and always below the classical speed."
