"""All that an integrator, and the driver, may know about a discretised body."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np
import scipy.linalg
from scipy.linalg.blas import dasum, daxpy, ddot

from perilab.inputs.checks import Array

DENSE_LIMIT = 5000
UNTHREADED = 8192  # BLAS takes vectors this short on one thread
SETTLED = 1e-10  # of the bound; Ritz values that move less than this have converged
T = TypeVar("T")


def dot(a: Array, b: Array) -> float:
    """The inner product; a long one without BLAS, whose threads cost more than they give here."""
    if a.size <= UNTHREADED:
        return ddot(a.ravel(), b.ravel()) if a.size else 0.0
    return float(np.einsum("i,i->", a.ravel(), b.ravel()))


def all_finite(x: Array) -> bool:
    """A quick test for NaN and overflow."""
    x = x.ravel()
    return math.isfinite(dasum(x) if len(x) <= UNTHREADED else np.einsum("i->", x))


def add_scaled(*updates: tuple[Array, float, Array]) -> None:
    """y += scale x for each (y, scale, x) in turn, on contiguous arrays of one size.

    They go a piece at a time, which stays in the cache and is too short for BLAS to use threads.
    """
    flat, size = [(y.ravel(), scale, x.ravel()) for y, scale, x in updates], updates[0][0].size
    for first in range(0, size, UNTHREADED):
        count = min(UNTHREADED, size - first)
        for y, scale, x in flat:
            daxpy(x, y, count, scale, first, 1, first, 1)


def remember_last(method: Callable[[Any, float], T]) -> Callable[[Any, float], T]:
    """Keep an operator's latest value of a function of t; under a steady load, for good."""
    slot = f"_last_{method.__name__}"

    @wraps(method)
    def remembering(self: Any, t: float) -> T:
        last = self.__dict__.get(slot)
        if last is None or not (self.steady or last[0] == t):
            last = self.__dict__[slot] = t, method(self, t)
        return last[1]

    return remembering


class Signal(NamedTuple):
    """Something that changes with t. If `at_once`, it is one number and takes an array of times."""

    at: Callable[[Any], Array]
    at_once: bool = False


class Stiffness:
    """A symmetric matrix Omega^2, known by its action on vectors of `shape`."""

    shape: tuple[int, ...]
    #: No eigenvalue is larger than this.
    bound: float
    #: The eigenvalues in the order of `rfft`, if Fourier modes are the eigenvectors.
    symbol: Array | None = None

    def __call__(self, u: Array) -> Array:
        raise NotImplementedError

    def factorise(self, c: float) -> Callable[[Array], Array] | None:
        """A direct solver for (I + c Omega^2) x = b, if there is a cheap one."""
        if self.symbol is None:
            return None
        inverse = 1 / (1 + c * self.symbol)
        return lambda b: np.fft.irfft(inverse * np.fft.rfft(b), len(b))

    def highest_mode(self) -> Array:
        """A guess at the eigenvector of the largest eigenvalue."""
        return np.zeros(self.shape)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The smallest and largest eigenvalues, from inside, by the Lanczos recurrence.

        It ends when neither has moved in twenty steps.
        """
        if self.symbol is not None:
            return float(self.symbol.min()), float(self.symbol.max())
        if self.bound == 0:
            return 0.0, 0.0
        size = math.prod(self.shape)
        q = self.highest_mode() + 1e-5 * np.random.default_rng(0).standard_normal(self.shape)
        q /= math.sqrt(dot(q, q))
        previous = np.zeros_like(q)
        alphas: list[float] = []
        betas = [0.0]

        def ritz(steps: int) -> Array:
            return scipy.linalg.eigvalsh_tridiagonal(alphas[:steps], betas[1:steps])[[0, -1]]

        look_at = 40
        for steps in range(1, min(2 * size + 10, 1000, max(40, 30_000_000 // size)) + 1):
            r = self(q) / self.bound - betas[-1] * previous
            alphas.append(dot(q, r))
            r -= alphas[-1] * q
            betas.append(math.sqrt(dot(r, r)))
            if betas[-1] < 1e-13:
                break
            if steps == look_at:
                if np.abs(ritz(steps) - ritz(steps - 20)).max() < SETTLED:
                    break
                look_at += steps // 2
            previous, q = q, r / betas[-1]
        smallest, largest = ritz(len(alphas)) * self.bound
        return float(smallest), float(largest)

    def matrix(self) -> Array:
        """The assembled matrix of a small problem."""
        size = math.prod(self.shape)
        if size > DENSE_LIMIT:
            raise ValueError(
                f"A matrix of {size:,} unknowns takes {8e-9 * size**2:.2g} GB, and at most "
                f"{DENSE_LIMIT:,} are assembled. Raise h; solve never needs the matrix."
            )
        return np.array([self(unit.reshape(self.shape)).ravel() for unit in np.eye(size)]).T


class Action(Stiffness):
    """A stiffness given as a function."""

    def __init__(self, apply: Callable[[Array], Array], shape: tuple[int, ...], bound: float):
        self._apply, self.shape, self.bound = apply, shape, bound

    def __call__(self, u: Array) -> Array:
        return self._apply(u)


class Operator:
    """The system u'' = acceleration(u, t) = load(t) - Omega^2 u + (what is nonlinear).

    Every node has the same `mass`. An operator with bonds that break carries their state.
    """

    shape: tuple[int, ...]
    mass: float
    #: What a solution keeps of the grid ("x", ...), and the cell width.
    layout: dict[str, Array]
    h: float
    #: The time a long wave takes to cross a cell.
    crossing_time: float
    #: Whether there is nothing nonlinear, and whether the load is known not to change.
    linear: bool
    steady: bool
    #: Which bonds are intact, where bonds can break.
    bonds: Array | None = None
    #: The energy spent on breaking bonds, and the largest stretch of one that could break.
    fracture: float = 0.0
    peak_stretch: float | None = None
    #: Whether `power` is needed at every step: the work is not just load times displacement.
    driven: bool = False

    def initial(self) -> tuple[Array, Array]:
        """New, contiguous arrays of the initial displacement and velocity."""
        raise NotImplementedError

    @cached_property
    def stiffness(self) -> Stiffness:
        """Omega^2 of the body at rest, with the bonds that it has left."""
        raise NotImplementedError

    def tangent(self, u: Array, t: float) -> Stiffness:
        """Omega^2 about the displacement u."""
        return self.stiffness

    def applied(self, t: float) -> Array | None:
        """The acceleration by body forces and tractions; None for none. Not to be changed."""
        raise NotImplementedError

    def signals(self) -> list[Signal]:
        """Each load and each motion of a support that changes."""
        raise NotImplementedError

    def load(self, t: float) -> Array | None:
        """The part of the acceleration that does not depend on u. Not to be changed."""
        return self.applied(t)

    def acceleration(self, u: Array, t: float, trial: bool = False) -> Array:
        """u'' at (u, t), valid until the next call. Unless it is a `trial`, bonds may break."""
        raise NotImplementedError

    def constrain(self, u: Array, v: Array, t: float, dt: float) -> None:
        """Set v at driven nodes to its mean over (t, t + dt); for dt = 0, to its value at t."""

    def power(self, u: Array, v: Array, t: float) -> tuple[Array, Array, float]:
        """(force, position, kinetic energy) of the driven supports, from which work follows."""
        raise NotImplementedError

    def observe(self, u: Array, t: float) -> dict[str, Any]:
        """What a frame keeps besides u and v: the "elastic" energy, "damage", "reaction", ..."""
        raise NotImplementedError
