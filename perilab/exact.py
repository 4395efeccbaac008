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
    x, t = finite_array("x", x), finite_array("t", t)
    return solution(x.ravel(), t.reshape(-1, 1)).reshape(t.shape + x.shape)[()]


def _superpose(x: Array, t: Array, k: Array, amplitudes: Callable[[slice], Array]) -> Array:
    """The real part of the sum of amplitudes[t, k] exp(i k x), a slice of k at a time."""
    total, size = np.zeros((len(t), len(x))), max(1, 2**21 // max(len(x), len(t), 1))
    for first in range(0, len(k), size):
        part = slice(first, first + size)
        weights, phase = amplitudes(part), k[part, None] * x
        if weights.real.any():
            total += weights.real @ np.cos(phase)
        if np.iscomplexobj(weights):
            total -= weights.imag @ np.sin(phase)
    return total


def _gaussian_modes(
    x: Array, t: Array, material: Gaussian, rho: float, width: float, k_max: float
) -> tuple[Array, Array, float]:
    """(k, omega, dk) for the midpoint rule, which is exact until the wave's images arrive."""
    travel = math.sqrt(material.E / positive("rho", rho)) * np.abs(t).max(initial=0)
    tail = material.length * (12 + 10 * (travel / material.length) ** (1 / 3))
    step = 2 * np.pi / (np.abs(x).max(initial=0) + travel + tail + 7 * width)
    if k_max / step > 1e8:
        raise ValueError(f"x and t span {k_max / step:.2g} wavelengths; use smaller ones.")
    k = step * (np.arange(math.ceil(k_max / step)) + 0.5)
    return k, np.sqrt(material.symbol(k) / rho), step


def pulse(x: Any, t: Any, E: float = 1, rho: float = 1, length: float = 1, width: float = 1) -> Any:
    """The infinite bar of `Gaussian(E, length)` released from u0 = exp(-(x / width)^2)."""
    material, width = Gaussian(E, length), positive("width", width)

    def solution(x: Array, t: Array) -> Array:
        k, omega, step = _gaussian_modes(x, t, material, rho, width, 12.6 / width)
        weight = step * width / math.sqrt(math.pi) * np.exp(-((k * width / 2) ** 2))
        return _superpose(x, t, k, lambda q: weight[q] * np.cos(omega[q] * t))

    return _on_grid(solution, x, t)


def jump(x: Any, t: Any, E: float = 1, rho: float = 1, length: float = 1) -> Any:
    """The infinite bar of `Gaussian(E, length)` started with u0 = 0 and v0 = sign(x).

    The displacement jumps at x = 0 by 2 sin(w t) / w, with w = 2 sqrt(E / rho) / length.
    """
    material = Gaussian(E, length)

    def solution(x: Array, t: Array) -> Array:
        k, omega, step = _gaussian_modes(x, t, material, rho, 0, 14 / length)
        top = 2 * math.sqrt(E / rho) / length
        local = np.sin(top * t) / top

        def amplitudes(q: slice) -> Array:
            return -2j * step / (np.pi * k[q]) * (np.sin(omega[q] * t) / omega[q] - local)

        return local * np.sign(x) + _superpose(x, t, k, amplitudes)

    return _on_grid(solution, x, t)


def dalembert(
    x: Any, t: Any, u0: FieldLike = 0, v0: FieldLike = 0, E: float = 1, rho: float = 1
) -> Any:
    """The infinite classical bar, rho u_tt = E u_xx."""
    shape, speed = Field("u0", u0, "x"), Field("v0", v0, "x")
    c = math.sqrt(positive("E", E) / positive("rho", rho))

    def solution(x: Array, t: Array) -> Array:
        feet = np.array([x - c * t, x + c * t])
        u = shape(feet).mean(0)
        if not speed.zero and np.ptp(feet) > 0:
            behind, ahead = _pieces(speed, v0, feet.min(), feet.max()).antiderivative(feet)
            u = u + (ahead - behind) / (2 * c)
        return u

    return _on_grid(solution, x, t)


def clamped_bar(
    x: Any, t: Any, strain: float = 0.1, L: float = 1, E: float = 1, rho: float = 1
) -> Any:
    """The classical bar clamped at 0 and free at L, released from u0 = strain x."""
    L, strain = positive("L", L), finite("strain", strain)

    def triangle_wave(s: Array) -> Array:
        return strain * (np.abs((s - L) % (4 * L) - 2 * L) - L)

    return dalembert(x, t, triangle_wave, 0, E, rho)


def _pieces(field: Field, given: Any, low: float, high: float) -> Piecewise:
    edges = np.linspace(low, high, 33)
    if isinstance(given, Profile) and len(given.x) < 2000:
        edges = np.union1d(edges, given.x[(given.x > low) & (given.x < high)])
    return Piecewise(field, edges)


def infinite_bar(x: Any, t: Any, bar: Bar) -> Any:
    """The infinite bar with the linear material and the initial state of `bar`, and no load.

    `u0` and `v0` must die out within the bar's domain. The Fourier integral is refined to
    round-off; rough data on a rough kernel fall short of that, and a warning says how far.
    """
    instance("bar", bar, Bar, "a Bar")
    material, (low, high) = bar.material, bar.domain
    if not material.linear or not bar.field("force").zero:
        raise ValueError("bar must have a linear material and no force to have an exact solution.")
    data, edge = {}, np.array([low, high])
    for name in ("u0", "v0"):
        if not (field := bar.field(name)).zero:
            data[name] = pieces = _pieces(field, getattr(bar, name), low, high)
            if np.abs(field(edge)).max() > 1e-6 * np.abs(field(pieces.nodes)).max():
                raise ValueError(f"{name} must die out before the ends of domain = {bar.domain}.")
    kernel = material.kernel
    # The shortest waves all swing at one frequency, in place. That part needs no integral.
    top = math.sqrt(2 * kernel.pieces.weights.sum() / bar.rho) if kernel.integrable else None

    def swing(name: str, omega: Any, t: Array) -> Array:
        return np.cos(omega * t) if name == "u0" else t * np.sinc(omega * t / np.pi)

    def spectrum(k: Array, t: Array) -> Array:
        omega = np.sqrt(np.maximum(material.symbol(k), 0) / bar.rho)
        total = np.zeros((len(t), len(k)), complex)
        for name, pieces in data.items():
            local = 0 if top is None else swing(name, top, t)
            total += pieces.transform(k) * (swing(name, omega, t) - local)
        return total

    def integral(x: Array, t: Array, step: float, k_max: float) -> Array:
        k = step * (np.arange(min(math.ceil(k_max / step), MOST_WAVENUMBERS)) + 0.5)
        return _superpose(x, t, k, lambda q: step / np.pi * spectrum(k[q], t))

    def solution(x: Array, t: Array) -> Array:
        local = sum(
            np.where((x >= low) & (x <= high), bar.field(name)(np.clip(x, low, high)), 0)
            * (0 * t if top is None else swing(name, top, t))
            for name in data
        )
        times = np.abs(t).max() * np.array([[0.37], [1]])
        places = np.r_[x[:: len(x) // 32 + 1], x.min(), x.max(), np.linspace(low, high, 33)]
        speed = math.sqrt(
            min(material.modulus, 2 * kernel.pieces.mass.sum() * np.ptp(places) ** 2) / bar.rho
        )
        step = 2 * np.pi / (1.5 * np.ptp(places) + speed * times.max() + 10 * kernel.length)
        k_max, rough = 32 * step, integral(places, times, step, 32 * step)
        # Widen the band of wavenumbers, then refine it, until the result stands still.
        error = 0.0
        for widen in (2.0, 1.0):
            while True:
                trial = step * widen / 2, k_max * widen
                fine = integral(places, times, *trial)
                change, rough = np.abs(fine - rough).max(), fine
                scale = max(np.abs(fine).max(), np.abs(local).max())
                if change <= 1e-13 * scale:
                    break
                step, k_max = trial
                if 2 * k_max / step > MOST_WAVENUMBERS * (1 if widen == 1 else 0.5):
                    error = max(error, change / scale)
                    break
        if error > 1e-6:
            warn(f"The exact solution is good to only about {error:.0e} for data this rough.")
        return local + integral(x, t, step, k_max)

    return _on_grid(solution, x, t)
