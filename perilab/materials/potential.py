"""The energy of many bonds at once, as integrals of a law that has no closed form."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from perilab.inputs.checks import Array

POINTS = 12


@cache
def _rule() -> tuple[Array, Array]:
    """Points on (0, 1), and each one's weight in the integral and in the misfit at either end.

    The last two are probes by the ends, to compare with the polynomial through the Gauss points.
    """
    nodes, weights = legendre.leggauss(POINTS)
    probes = np.array([-1, 1]) * (1 - 1e-6)
    through = legendre.legvander(probes, POINTS - 1) @ np.linalg.inv(
        legendre.legvander(nodes, POINTS - 1)
    )
    table = np.block([[weights / 2, np.zeros(2)], [through, -np.eye(2)]])
    return (np.r_[nodes, probes] + 1) / 2, table.T


def _piece(force: Callable[[Array, Array], Any], xi: Array, start: Any, length: Array) -> Array:
    """The mean force over a piece, how badly it is resolved there, and the largest force."""
    sums, largest = np.zeros((3, *length.shape)), np.zeros(length.shape)
    for place, weights in zip(*_rule(), strict=True):
        values = force(xi, start + place * length)
        for total, weight in zip(sums, weights, strict=True):
            if weight:
                total += weight * values
        np.fmax(largest, np.abs(values), out=largest)
    return np.stack([sums[0], np.abs(sums[1:]).max(0), largest]).reshape(3, -1)


def integral(force: Callable[[Array, Array], Any], xi: Array, eta: Array) -> Array:
    """The integral of force(xi, .) from 0 to eta, on pieces that are halved until resolved.

    A law that softens does all its work in a small part of a wide opening, and one that yields
    has a kink; a fixed rule would miss either.
    """
    shape = np.broadcast_shapes(np.shape(xi), np.shape(eta))
    mean, misfit, scale = _piece(force, xi, 0.0, np.broadcast_to(eta, shape or (1,)))
    xi, eta = (np.broadcast_to(each, shape).ravel() for each in (xi, eta))
    total, bond = np.zeros(eta.size), np.arange(eta.size)
    start, length, share = np.zeros(eta.size), eta, 1.0
    while True:
        # A strain under 1e-9 is not divided: many laws, as they are written, are noise there.
        rough = (misfit * share > 1e-8 * scale[bond]) & (np.abs(length) > 1e-9 * xi[bond])
        rough &= rough.sum() <= 8 * eta.size + 1000  # a law that is noise everywhere
        total += np.bincount(bond[~rough], (mean * length)[~rough], eta.size)
        if not rough.any():
            return total.reshape(shape)
        bond, length, share = np.tile(bond[rough], 2), np.tile(length[rough] / 2, 2), share / 2
        start = np.r_[start[rough], start[rough] + length[: rough.sum()]]
        mean, misfit, largest = _piece(force, xi[bond], start, length)
        np.maximum.at(scale, bond, largest)
