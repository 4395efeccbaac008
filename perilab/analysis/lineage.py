"""Which cracked nodes belong to one crack, when several grow and meet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from perilab.inputs.checks import Array

_TOUCHING = np.ones((3, 3))


def grown_from(
    start: Array, frames: Iterable[Array], z: Array, horizon: float
) -> Iterator[tuple[Array, bool]]:
    """For each mask of cracked nodes, those of the crack from `start`, and if it touches another.

    `z` has the nodes' positions as complex numbers, with the crack's origin at zero. Where two
    cracks are connected, each keeps its nodes, and a new node goes to the nearer.
    """
    own, before = np.zeros_like(start), np.zeros_like(start)
    for cracked in frames:
        labels = ndimage.label(cracked, _TOUCHING)[0]
        connected = np.isin(labels, labels[(start | own) & cracked])
        others = _long(connected & before & ~own, z, horizon)
        if others.any():
            new = connected & ~own & ~others
            ours = _distance(z[new], np.append(z[own], 0))
            own = own.copy()
            own[new] = ours < _distance(z[new], z[others]) + 1e-6 * horizon
        else:
            own = connected
        before = cracked
        yield own, bool(others.any())


def _long(cracked: Array, z: Array, horizon: float) -> Array:
    """Without the specks that open just ahead of a tip, which are part of its advance."""
    if not cracked.any():
        return cracked
    labels = ndimage.label(cracked, _TOUCHING)[0]
    boxes = (z[box] for box in ndimage.find_objects(labels))
    return np.array([False, *(abs(box[-1, -1] - box[0, 0]) > 3 * horizon for box in boxes)])[labels]


def _distance(points: Array, to: Array) -> Array:
    return KDTree(np.c_[to.real, to.imag]).query(np.c_[points.real, points.imag])[0]
