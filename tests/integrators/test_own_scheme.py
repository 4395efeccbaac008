"""A reader's own scheme, written as a reader would write it."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, cg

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


class Keeping(Integrator):
    """Verlet's scheme, with its acceleration kept on itself and its own dt for the clock's."""

    order = 2
    a = None

    def march(self, operator, u, v, clock):
        if self.a is None:
            self.a = operator.acceleration(u, clock.start)
        for step in range(1, clock.steps + 1):
            v = v + self.dt / 2 * self.a
            u = u + self.dt * v
            self.a = operator.acceleration(u, clock.time(step))
            v = v + self.dt / 2 * self.a
            yield step, u, v


class Leapfrog(Integrator):
    """y_(n+1) = y_(n-1) + 2 dt y'_n, whose roots i z +- sqrt(1 - z^2) leave the circle at z = 1."""

    order = 2

    def after(self, before, now, rates, dt):
        return before + 2 * dt * rates[-1]

    def march(self, operator, u, v, clock):
        before = now = np.array([u, v])
        rates = []
        for n in range(clock.steps):
            rates = [*rates[-1:], np.array([now[1], operator.acceleration(now[0], clock.time(n))])]
            later = self.after(before, now, rates, clock.dt) if n else now + clock.dt * rates[0]
            before, now = now, later
            yield n + 1, *now


class AdamsBashforth(Leapfrog):
    """It makes every mode grow, by z^4 / 4 a step."""

    def after(self, before, now, rates, dt):
        return now + dt * (3 * rates[1] - rates[0]) / 2


class CrankNicolson(Integrator):
    order = 2

    def __init__(self, dt, rtol=1e-12):
        self.dt = dt
        self.rtol = rtol

    def march(self, operator, u, v, clock):
        dt = clock.dt
        system = LinearOperator((u.size,) * 2, lambda x: x + dt**2 / 4 * operator.stiffness(x))
        for step in range(1, clock.steps + 1):
            middle = cg(system, u + dt / 2 * v, rtol=self.rtol)[0]
            u, v = 2 * middle - u, v - dt * operator.stiffness(middle)
            yield step, u, v


def test_a_state_on_the_scheme_and_its_own_dt_do_no_harm():
    scheme = Keeping(0.3)
    wanted = pl.solve(BAR, SPACE, pl.Verlet(0.25), 1).u
    for _ in range(2):
        assert distance(pl.solve(BAR, SPACE, scheme, 1).u, wanted) < 1e-14


@pytest.mark.parametrize(
    ("scheme", "limit"),
    [
        (Keeping, 2),
        (Leapfrog, 1),
        (AdamsBashforth, 0),
        (CrankNicolson, math.inf),
        (type("Heir", (pl.Verlet,), {"march": Euler.march}), 0),
    ],
)
def test_the_limit_is_that_of_the_steps_that_are_taken(scheme, limit):
    assert analysis.stability_limit(scheme) == pytest.approx(limit, abs=0.005)


def test_what_has_no_matrix_is_named():
    with pytest.raises(ValueError, match="Leapfrog depend on more than u and v"):
        analysis.step_errors(Leapfrog, 0.5)
    with pytest.raises(ValueError, match=r"scheme must be.*Static"):
        analysis.stability_limit(pl.Static())


def test_all_its_arguments_are_recorded_and_a_missed_load_is_told():
    assert repr(CrankNicolson(0.1, 1e-9)) == "CrankNicolson(dt=0.1, rtol=1e-09)"
    bar = pl.Bar(BAR.material, (-8, 8), force="exp(-((t - 0.55) / 0.005)^2)")
    with pytest.warns(pl.PerilabWarning, match="does not resolve a load"):
        pl.solve(bar, SPACE, Euler(0.1), 1)
