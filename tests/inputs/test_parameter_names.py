"""A function whose parameter is named as one quantity, and is given another."""

import math
from functools import partial

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from perilab import (
    Bar,
    BondStretch,
    Constant,
    Cubic,
    Micromodulus,
    Midpoint,
    Motion,
    PairForce,
    PerilabWarning,
    Plate,
    Traction,
    Verlet,
    solve,
)


def bar(material=None, **options):
    return Bar(material or Constant(1, 0.3), (0, 1), **options)


def plate(**options):
    return Plate(BondStretch(1, 0.3), ((0, 1), (0, 1)), **options)


def run(body):
    return solve(body, Midpoint(0.1), Verlet(), 0.1)


@pytest.mark.parametrize(
    ("message", "body"),
    [
        ("y is given the time", lambda: plate(conditions=[Motion((lambda y: y / 99, 0), "right")])),
        ("x is given the time", lambda: bar(ends=Traction(lambda x: x))),
        ("v is given the time", lambda: bar(force=lambda x, v: -0.5 * v)),
        ("u is given the coordinate x", lambda: bar(force=lambda u, t: -u)),
        ("t is given the coordinate x", lambda: bar(u0=lambda t: t)),
        ("t is given the coordinate y", lambda: plate(u0=(lambda x, t: t / 99, 0))),
        ("v is given the time", lambda: plate(force=lambda x, y, v: (0 * x, -v))),
        ("x is given the bond", lambda: bar(Micromodulus(lambda x: 100 + 300 * (x > 5), 0.3))),
        ("x is given the bond", lambda: bar(Cubic(lambda x: 1 + x, 0.3))),
        ("u is given the relative", lambda: bar(PairForce(lambda xi, u: u, 0.3))),
        ("y is given the coordinate x", lambda: bar(v0=partial(lambda y, k: k * y, k=2))),
        ("y is given the coordinate x", lambda: bar(v0=np.vectorize(lambda y: y))),
    ],
)
def test_a_misnamed_parameter_warns_once(message, body):
    with pytest.warns(PerilabWarning, match=message) as caught:
        assert run(body()).complete
    assert len(caught) == 1


@pytest.mark.parametrize(
    "function",
    [
        math.sin,
        np.sinc,
        CubicSpline([0, 1, 2], [0, 1, 0]),
        lambda s: s,
        lambda time: time,
        lambda t, v=2: v * t,
    ],
)
def test_other_names_and_those_of_libraries_do_not_warn(function):
    result = run(bar(ends=Traction(function)))
    assert result.reaction[-1, 1] == pytest.approx(function(0.1))
