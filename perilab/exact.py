"""Exact solutions. Each takes numbers or arrays x and t, and returns u[t, x]."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from perilab.bodies import Bar
from perilab.errors import warn
from perilab.inputs.checks import Array, finite, finite_array, instance, positive
from perilab.inputs.fields import Field, FieldLike
from perilab.inputs.profile import Profile
from perilab.materials import Gaussian
from perilab.materials.piecewise import Piecewise

__all__ = ["clamped_bar", "dalembert", "infinite_bar", "jump", "pulse"]

MOST_WAVENUMBERS = 2**14


def _on_grid(solution: Callable[[Array, Array], Array], x: Any, t: Any) -> Any:
    """`solution` of a row of x and a column of t, in the shape (*t.shape, *x.shape)."""
    x = finite_array("x", x)
    t = finite_array("t", t)
    if not x.size * t.size:
        return np.zeros(t.shape + x.shape)
    return solution(x.ravel(), t.reshape(-1, 1)).reshape(t.shape + x.shape)[()]


def _superpose(x: Array, t: Array, k: Array, amplitudes: Callable[[slice], Array]) -> Array:
    """The real part of the sum of amplitudes[t, k] exp(i k x), a slice of k at a time."""
    total = np.zeros((len(t), len(x)))
    size = max(1, 2**21 // max(len(x), len(t), 1))
    for first in range(0, len(k), size):
        part = slice(first, first + size)
        weights = amplitudes(part)
        phase = k[part, None] * x
        if weights.real.any():
            total += weights.real @ np.cos(phase)
        if np.iscomplexobj(weights):
            total -= weights.imag @ np.sin(phase)
    return total


def _front(travel: float, length: float) -> float:
    """How far anything above round-off gets while the fastest wave goes as far as `travel`."""
    return travel + length * (12 + 10 * (travel / length) ** (1 / 3))


def _gaussian_modes(
    x: Array, t: Array, material: Gaussian, rho: float, width: float
) -> tuple[Array, Array, float, float, Array]:
    """(k, omega, dk, the largest omega, which x the wave has reached) for the midpoint rule.

    The rule is exact until the wave's images arrive. Beyond the last k nothing is left of a
    pulse of this `width`, or else omega has its largest value, and those waves swing in place.
    """
    speed = math.sqrt(material.E / positive("rho", rho))
    length = material.length
    travel = speed * np.abs(t).max(initial=0)
    extent = _front(travel, length) + 7 * width
    near = np.abs(x) < extent
    step = 2 * np.pi / (np.abs(x[near]).max(initial=0) + extent)
    if (count := 14 / max(width, length) / step) > 1e8:
        raise ValueError(f"t spans {count:.2g} wavelengths; use a smaller one.")
    k = step * (np.arange(math.ceil(count)) + 0.5)
    return k, np.sqrt(material.symbol(k) / rho), step, 2 * speed / length, near


def pulse(x: Any, t: Any, E: float = 1, rho: float = 1, length: float = 1, width: float = 1) -> Any:
    """The infinite bar of `Gaussian(E, length)` released from u0 = exp(-(x / width)^2)."""
    material = Gaussian(E, length)
    width = positive("width", width)

    def solution(x: Array, t: Array) -> Array:
        k, omega, step, top, near = _gaussian_modes(x, t, material, rho, width)
        weight = step * width / math.sqrt(math.pi) * np.exp(-((k * width / 2) ** 2))
        local = np.cos(top * t)
        x = x * near
        rest = _superpose(x, t, k, lambda q: weight[q] * (np.cos(omega[q] * t) - local))
        return near * (local * np.exp(-((x / width) ** 2)) + rest)

    return _on_grid(solution, x, t)


def jump(x: Any, t: Any, E: float = 1, rho: float = 1, length: float = 1) -> Any:
    """The infinite bar of `Gaussian(E, length)` started with u0 = 0 and v0 = sign(x).

    The displacement jumps at x = 0 by 2 sin(w t) / w, with w = 2 sqrt(E / rho) / length.
    """
    material = Gaussian(E, length)

    def solution(x: Array, t: Array) -> Array:
        k, omega, step, top, near = _gaussian_modes(x, t, material, rho, 0)
        local = np.sin(top * t) / top

        def amplitudes(q: slice) -> Array:
            return -2j * step / (np.pi * k[q]) * (np.sin(omega[q] * t) / omega[q] - local)

        return np.where(near, local, t) * np.sign(x) + _superpose(x * near, t, k, amplitudes)

    return _on_grid(solution, x, t)


def dalembert(
    x: Any, t: Any, u0: FieldLike = 0, v0: FieldLike = 0, E: float = 1, rho: float = 1
) -> Any:
    """The infinite classical bar, rho u_tt = E u_xx."""
    shape = Field("u0", u0, "x")
    speed = Field("v0", v0, "x")
    c = math.sqrt(positive("E", E) / positive("rho", rho))

    def solution(x: Array, t: Array) -> Array:
        feet = np.array([x - c * t, x + c * t])
        u = shape(feet).mean(0)
        if not speed.zero and np.ptp(feet) > 0:
            behind, ahead = _pieces(speed, v0, feet.min(), feet.max(), x).antiderivative(feet)
            u = u + (ahead - behind) / (2 * c)
        return u

    return _on_grid(solution, x, t)


def clamped_bar(
    x: Any, t: Any, strain: float = 0.1, L: float = 1, E: float = 1, rho: float = 1
) -> Any:
    """The classical bar clamped at 0 and free at L, released from u0 = strain x."""
    L = positive("L", L)
    strain = finite("strain", strain)

    def triangle_wave(s: Array) -> Array:
        return strain * (np.abs((s - L) % (4 * L) - 2 * L) - L)

    return dalembert(x, t, triangle_wave, 0, E, rho)


def _pieces(field: Field, given: Any, low: float, high: float, x: Array) -> Piecewise:
    """`field` on (low, high). Narrow features are sought all over, near 0 and among the x."""
    edges = np.linspace(low, high, 33)
    if isinstance(given, Profile) and len(given.x) < 2000:
        edges = np.union1d(edges, given.x[(given.x > low) & (given.x < high)])
    pieces = Piecewise(field, edges)
    out = (high - low) * np.geomspace(1e-9, 1, 4000)
    scouts = np.r_[np.linspace(low, high, 20_000), np.linspace(x.min(), x.max(), 4000), out, -out]
    scouts = np.unique(scouts[(scouts > low) & (scouts < high)])
    values = field(scouts)
    missed = np.abs(pieces(scouts) - values) > 1e-9 * np.abs(values).max(initial=0)
    turns = np.flatnonzero(np.diff(missed))[:500]
    if not len(turns):
        return pieces
    return Piecewise(field, np.union1d(edges, scouts[np.r_[turns, turns + 1]]))


def _wavenumbers(step: float, k_max: float) -> tuple[Array, Array]:
    """The trapezoidal rule and its weights, crowded at k = 0, where a heavy tail has a kink."""
    s = np.arange(-150, k_max / step) / 4
    return 4 * step * np.logaddexp(0, s), step / (1 + np.exp(-s))


def infinite_bar(x: Any, t: Any, bar: Bar) -> Any:
    """The infinite bar with the linear material and the initial state of `bar`, and no load.

    `u0` and `v0` must die out within the bar's domain. The Fourier integral is refined to
    round-off; rough data on a rough kernel fall short of that, and a warning says how far.
    """
    instance("bar", bar, Bar, "a Bar")
    material = bar.material
    low, high = bar.domain
    if not material.linear or not bar.field("force").zero:
        raise ValueError("bar must have a linear material and no force to have an exact solution.")
    data = {}
    edge = np.array([low, high])
    for name in ("u0", "v0"):
        if not (field := bar.field(name)).zero:
            data[name] = pieces = _pieces(field, getattr(bar, name), low, high, edge)
            if np.abs(field(edge)).max() > 1e-6 * np.abs(field(pieces.nodes)).max():
                raise ValueError(f"{name} must die out before the ends of domain = {bar.domain}.")
    if not data:
        return _on_grid(lambda x, t: 0 * x * t, x, t)
    kernel = material.kernel
    ends = np.concatenate([pieces.support() for pieces in data.values()])
    low, high = (ends.min(), ends.max()) if len(ends) else (low, high)
    # The shortest waves all swing at one frequency, in place. That part needs no integral.
    top = math.sqrt(2 * kernel.pieces.weights.sum() / bar.rho) if kernel.integrable else None

    def swing(name: str, omega: Any, t: Array) -> Array:
        return np.cos(omega * t) if name == "u0" else t * np.sinc(omega * t / np.pi)

    def spectrum(k: Array, t: Array) -> Array:
        omega = np.sqrt(np.maximum(material.symbol(k), 0) / bar.rho)
        total = np.zeros((len(t), len(k)), complex)
        moves = np.abs(omega - (top or 0)) > 1e-15 * omega
        for name, pieces in data.items():
            local = 0 if top is None else swing(name, top, t)
            total[:, moves] += pieces.transform(k[moves]) * (swing(name, omega[moves], t) - local)
        return total / np.pi

    def integral(x: Array, t: Array, step: float, k_max: float) -> Array:
        k, weights = _wavenumbers(step, k_max)
        return _superpose(x, t, k, lambda q: weights[q] * spectrum(k[q], t))

    def solution(x: Array, t: Array) -> Array:
        times = np.abs(t).max() * np.array([[0.37], [1]])
        fastest = math.sqrt(
            np.sum(np.abs(kernel.pieces.weights) * kernel.pieces.nodes**2) / bar.rho
        )
        front = _front(fastest * times.max(), material.reach)
        near = (x > low - front) & (x < high + front)
        x = np.where(near, x, low)
        places = np.r_[x[:: len(x) // 32 + 1], x.min(), x.max(), np.linspace(low, high, 33)]
        span = np.ptp(places)
        speed = span * math.sqrt(max(material.symbol(np.array([1 / span])).item(), 0) / bar.rho)
        step = 2 * np.pi / (2 * span + speed * times.max())
        scale = sum(
            np.abs(bar.field(name)(pieces.nodes)).max() * (1 if name == "u0" else times.max())
            for name, pieces in data.items()
        )
        # From the finest detail of the data, widen the band until its upper half adds nothing.
        widest = step * MOST_WAVENUMBERS / 2
        k_max = max(64 * step, *(8 / pieces.half.min() for pieces in data.values()))
        while True:
            k, weights = _wavenumbers(step, k_max := min(k_max, widest))
            size = weights * np.abs(spectrum(k, times)).max(0)
            error = size[k > k_max / 2].sum()
            if error <= 1e-13 * scale or k_max == widest:
                break
            k_max *= 4
        k_max = k[np.cumsum(size[::-1])[::-1] > 1e-14 * scale].max(initial=0) + 8 * step
        rough = integral(places, times, step, k_max)
        while True:
            fine = integral(places, times, step / 2, k_max)
            change = np.abs(fine - rough).max()
            rough = fine
            if change <= max(1e-13 * scale, error / 10):
                break
            step /= 2
            if 2 * k_max / step > MOST_WAVENUMBERS:
                break
        if error + change > 1e-6 * scale:
            warn(
                f"The exact solution is good to only about {3 * (error + change) / scale:.0e} "
                "here: the data are rough, or the waves travel very many of their own lengths."
            )
        u = np.zeros((len(t), len(x)))
        u[:, near] = integral(x[near], t, step, k_max)
        if top is not None:
            inside = np.clip(x, low, high)
            u += sum((x == inside) * bar.field(name)(inside) * swing(name, top, t) for name in data)
        return near * u

    return _on_grid(solution, x, t)
