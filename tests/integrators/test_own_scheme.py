"""A reader's own scheme, written as a reader would write it."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import perilab as pl
from perilab import analysis
from perilab.integrators import Integrator
from tests.reference import distance

BAR = pl.Bar(pl.Gaussian(1, 1), (-8, 8), u0="exp(-x^2)")
SPACE = pl.Midpoint(0.25)


class Euler(Integrator):
    order = 1

    def march(self, operator, u, v, clock):
        for n in range(clock.steps):
            u, v = u + clock.dt * v, v + clock.dt * operator.acceleration(u, clock.time(n))
            yield n + 1, u, v


class RungeKutta(Integrator):
    order = 4

    def __init__(self, dt):
        self.dt = dt

    def march(self, operator, u, v, clock):
        def rate(y, t):
            return np.array([y[1], operator.acceleration(y[0], t)])

        y, dt = np.array([u, v]), clock.dt
        for n in range(clock.steps):
            k1 = rate(y, clock.time(n))
            k2 = rate(y + dt / 2 * k1, clock.time(n + 0.5))
            k3 = rate(y + dt / 2 * k2, clock.time(n + 0.5))
            k4 = rate(y + dt * k3, clock.time(n + 1))
            y = y + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
            yield n + 1, *y


@dataclass
class Verlet(Integrator):
    """It has the name of one of ours, and is another scheme."""

    dt: float
    kicks: int = 1
    order = 1

    def march(self, operator, u, v, clock):
        for step in range(1, clock.steps + 1):
            v += clock.dt * operator.acceleration(u, clock.time(step - 1))
            u += clock.dt * v
            yield step, u, v


@pytest.mark.parametrize(
    ("kind", "limit"), [(Euler, 0), (Verlet, 2), (RungeKutta, math.sqrt(8))], ids=str
)
def test_it_gets_its_order_and_its_stability_limit(kind, limit):
    driven = pl.Bar(BAR.material, (0, 4), u0="x^2", ends=(pl.Motion("sin(t)^2"), "free"))
    study = pl.convergence(driven, SPACE, kind(0.05), 1, levels=3, refine="time")
    assert study.order == pytest.approx(kind.order, abs=0.1)
    assert analysis.stability_limit(kind) == pytest.approx(limit, abs=1e-8)


def test_the_limits_of_our_own_schemes():
    limits = map(analysis.stability_limit, (pl.Verlet(), pl.ImplicitMidpoint, pl.Trigonometric))
    assert list(limits) == pytest.approx([2, math.inf, math.inf])


def test_its_amplification_is_one_real_step():
    matrix = analysis.amplification(Euler(0.3), [[0.5, 2]])
    np.testing.assert_allclose(matrix[0, 1], [[1, 1], [-4, 1]])
    assert analysis.step_errors(Euler, 0.5)[0] == pytest.approx(math.sqrt(1.25))


@pytest.mark.parametrize("kind", [Euler, RungeKutta, Verlet])
def test_its_run_is_saved_loaded_and_continued(kind, tmp_path):
    half = pl.solve(BAR, SPACE, kind(0.05), 0.5)
    half.save(tmp_path / "run.nc")
    loaded = pl.load(tmp_path / "run.nc")
    assert loaded.body == BAR and kind.__name__ in repr(loaded)
    assert loaded.parameters["time"]["dt"] == 0.05
    whole = pl.solve(BAR, SPACE, kind(0.05), 1)
    assert distance(pl.solve(BAR, SPACE, kind(0.05), 1, start=loaded).u[-1], whole.u[-1]) < 1e-13
    for ask in (lambda: loaded.time), loaded.to_python:
        with pytest.raises(ValueError, match=f"your own class {kind.__name__}"):
            ask()


def test_a_run_that_it_blows_up_keeps_its_frames():
    with pytest.raises(pl.SimulationError, match="overflowed") as caught:
        pl.solve(BAR, SPACE, Euler(50), 1e5)
    assert caught.value.solution.time.dt == 50


@pytest.mark.parametrize(
    ("march", "message"),
    [
        (lambda u, v, n: ((i, u, v) for i in range(n)), "the step 0 after 0"),
        (lambda u, v, n: ((i, u, v) for i in range(1, n)), "ended after step 9"),
        (lambda u, v, n: ((i, u, v) for i in range(1, n + 2)), "the step 11 after 10"),
        (lambda u, v, n: ((i / 10, u, v) for i in range(1, n + 1)), "the step 0.1 after 0"),
        (lambda u, v, n: ((u, v) for i in range(n)), "must yield"),
        (lambda u, v, n: ((i + 1, u[1:], v) for i in range(n)), "keep the shape"),
        (lambda u, v, n: None, "returned None"),
    ],
)
def test_a_slip_in_march_is_named(march, message):
    class Slip(Integrator):
        def march(self, operator, u, v, clock):
            return march(u, v, clock.steps)

    with pytest.raises(ValueError, match=f"Slip.march.*{message}"):
        pl.solve(BAR, SPACE, Slip(0.1), 1)
