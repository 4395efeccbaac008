"""The implicit midpoint rule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from perilab.errors import StepFailure
from perilab.inputs.checks import Array, positive
from perilab.integrators.base import Clock, Integrator, Steps
from perilab.integrators.following import watching_loads
from perilab.space import Operator
from perilab.space.operator import Stiffness

MOST_ITERATIONS = 30


@dataclass(frozen=True, repr=False)
class ImplicitMidpoint(Integrator):
    """u' = v and v' = a, each taken at the mean of the two states, with the mean of the two loads.

    Symplectic and second order. On a linear body it is stable for every dt and keeps the
    energy exactly; on a nonlinear one each step is solved by Newton's method.
    """

    dt: float
    order = 2

    def __post_init__(self) -> None:
        self._check(positive, "dt")

    def march(self, operator: Operator, u: Array, v: Array, clock: Clock) -> Steps:
        return watching_loads(self._steps(operator, u, v, clock), operator, clock)

    def _steps(self, operator: Operator, u: Array, v: Array, clock: Clock) -> Steps:
        # With c = dt^2 / 4, half the step's displacement solves d = dt/2 v + c a(u + d).
        dt, c = clock.dt, clock.dt**2 / 4
        if c * operator.stiffness.bound > 1e12:
            raise ValueError(
                f"dt = {dt:g} spans so many periods that round-off would swamp the implicit "
                "step. Use a smaller dt."
            )
        # The stiffness is another object after bonds have broken.
        factorise = lru_cache(1)(lambda stiffness: stiffness.factorise(c))
        for step in range(1, clock.steps + 1):
            known, middle = dt / 2 * v, clock.time(step - 0.5)
            direct = factorise(operator.stiffness)
            if (before := operator.load(clock.time(step - 1))) is not None:
                # The acceleration of a nonlinear operator already has the load at the middle.
                inside = 0.0 if operator.linear else operator.load(middle)
                known += c * ((before + operator.load(clock.time(step))) / 2 - inside)
            if not operator.linear:
                d = _newton(operator, u, known, middle, c, direct)
            elif direct:
                d = direct(known - c * operator.stiffness(u))
            else:
                d = _iterate(operator.stiffness, c, known - c * operator.stiffness(u), 1e-15)
            u += 2 * d
            np.subtract(d / (dt / 4), v, out=v)  # a rounded 4 / dt would make the energy drift
            if not operator.linear:
                operator.acceleration(u, clock.time(step))
            yield step, u, v

    @staticmethod
    def amplification(z: Array) -> list[list[Array]]:
        scale = 1 / (1 + z**2 / 4)
        return [[2 * scale - 1, scale], [-(z**2) * scale, 2 * scale - 1]]


def _iterate(
    stiffness: Stiffness,
    c: float,
    b: Array,
    tolerance: float,
    guess: Callable[[Array], Array] | None = None,
) -> Array:
    """Solve (I + c Omega^2) x = b by conjugate gradients, preconditioned by `guess`."""
    from scipy.sparse.linalg import LinearOperator, cg

    scale, shape = np.abs(b).max(), (len(b), len(b))
    if not 0 < scale < np.inf:
        return b
    matrix = LinearOperator(shape, lambda x: x + c * stiffness(x), dtype=float)
    inverse = guess and LinearOperator(shape, guess, dtype=float)
    most = 100 + 40 * int(min(np.nan_to_num(c * stiffness.bound) ** 0.5, len(b)))
    x, unfinished = cg(matrix, b / scale, rtol=tolerance, maxiter=most, M=inverse)
    if unfinished:
        raise StepFailure(
            "the implicit step did not converge: conjugate gradients stalled"
            ", as they do in Newton's method on a law that softens. Use a smaller dt"
        )
    return scale * x


def _newton(
    operator: Operator,
    u: Array,
    known: Array,
    t: float,
    c: float,
    guess: Callable[[Array], Array] | None,
) -> Array:
    d, before = np.zeros_like(u), np.inf
    # Round-off in u alone leaves this much residual.
    noise = 1e-15 * c * operator.stiffness.bound * np.abs(u).max()
    for iteration in range(MOST_ITERATIONS):
        pull = c * operator.acceleration(u + d, t, trial=True)
        residual = known + pull - d
        size, scale = np.abs(residual).max(), np.abs(known).max() + np.abs(pull).max()
        if size == 0 or (iteration and size <= 1e-13 * scale + noise):
            return d
        # A law that is fitted, or that subtracts lengths, has more noise, and there Newton stalls.
        if before / 2 < size <= 1e-9 * scale + 1e-14 * c * operator.stiffness.bound * operator.h:
            return d
        if not np.isfinite(before := size):
            break
        if iteration == 0 and guess:  # the stiffness at rest is factorised, and often enough
            d = guess(residual)
            continue
        tangent = operator.tangent(u + d, t)
        noise = 1e-15 * c * tangent.bound * np.abs(u + d).max()
        d = d + _iterate(tangent, c, residual, 1e-8, guess)
    raise StepFailure(
        f"Newton's method did not converge in {iteration + 1} iterations. Use a smaller dt"
    )
