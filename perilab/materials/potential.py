"""The energy of many bonds at once, as integrals of a law that has no closed form."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from perilab.inputs.checks import Array

POINTS = 12


class _Rule(NamedTuple):
    """Gauss points on (0, 1), then a probe by either end."""

    places: Array
    #: [place, sum]: its weight in the mean, and in p - f at each probe, where p is the
    #: polynomial through the Gauss points.
    weights: Array


class _Sampled(NamedTuple):
    """The force on each piece."""

    mean: Array
    misfit: Array  # the larger |p - f| at the two probes
    largest: Array  # max |f|


@cache
def _rule() -> _Rule:
    nodes, weights = legendre.leggauss(POINTS)
    probes = np.array([-1, 1]) * (1 - 1e-6)
    to_series = np.linalg.inv(legendre.legvander(nodes, POINTS - 1))
    to_probes = legendre.legvander(probes, POINTS - 1) @ to_series
    table = np.block([[weights / 2, np.zeros(2)], [to_probes, -np.eye(2)]])
    return _Rule(places=(np.r_[nodes, probes] + 1) / 2, weights=table.T)


def _sample(force: Callable[[Array, Array], Any], xi: Array, start: Any, length: Array) -> _Sampled:
    """The force on start < eta < start + length. One place at a time keeps the memory small."""
    rule = _rule()
    sums = np.zeros((3, *length.shape))
    largest = np.zeros(length.shape)
    for place, weights in zip(rule.places, rule.weights, strict=True):
        values = force(xi, start + place * length)
        for total, weight in zip(sums, weights, strict=True):
            if weight:
                total += weight * values
        np.fmax(largest, np.abs(values), out=largest)
    misfit = np.abs(sums[1:]).max(0)
    return _Sampled(mean=sums[0].ravel(), misfit=misfit.ravel(), largest=largest.ravel())


def integral(force: Callable[[Array, Array], Any], xi: Array, eta: Array) -> Array:
    """The integral of force(xi, .) from 0 to eta, on pieces that are halved until resolved.

    A law that softens does all its work in a small part of a wide opening, and one that yields
    has a kink; a fixed rule would miss either.
    """
    shape = np.broadcast_shapes(np.shape(xi), np.shape(eta))
    pieces = _sample(force, xi, 0.0, np.broadcast_to(eta, shape or (1,)))
    xi = np.broadcast_to(xi, shape).ravel()
    eta = np.broadcast_to(eta, shape).ravel()
    total = np.zeros(eta.size)
    scale = pieces.largest  # the largest force seen in each bond
    # A piece belongs to a `bond`, and runs from `start` over a `length` that is `share` of eta.
    bond = np.arange(eta.size)
    start = np.zeros(eta.size)
    length = eta
    share = 1.0
    while True:
        rough = pieces.misfit * share > 1e-8 * scale[bond]
        # A strain under 1e-9 is not divided: many laws, as they are written, are noise there.
        rough &= np.abs(length) > 1e-9 * xi[bond]
        rough &= rough.sum() <= 8 * eta.size + 1000  # a law that is noise everywhere
        total += np.bincount(bond[~rough], (pieces.mean * length)[~rough], eta.size)
        if not rough.any():
            return total.reshape(shape)
        half = length[rough] / 2
        bond = np.tile(bond[rough], 2)
        start = np.r_[start[rough], start[rough] + half]
        length = np.tile(half, 2)
        share /= 2
        pieces = _sample(force, xi[bond], start, length)
        np.maximum.at(scale, bond, pieces.largest)
