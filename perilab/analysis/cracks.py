"""Following a crack through a plate's damage."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from perilab.inputs.checks import Array, instance, point, positive, whole
from perilab.solution import Solution


@dataclass(frozen=True, eq=False)
class Crack:
    """The tip's position `x`, `y` and its `speed` at each time `t`; after a fork, of one arm.

    `angle` is in degrees from the notch's direction to the crack ten horizons out (or to its tip,
    if that is nearer), and None for a crack shorter than three. `fork` is the point midway between
    two arms when they are three horizons apart, and None if there are none. `meets` is the time
    at which the crack first touches another, if it does.
    """

    t: Array
    x: Array
    y: Array
    speed: Array
    angle: float | None
    fork: tuple[float, float] | None
    meets: float | None

    def __repr__(self) -> str:
        facts = [
            f"tip at ({self.x[-1]:.4g}, {self.y[-1]:.4g})",
            f"top speed {self.speed.max():.4g}",
        ]
        facts += [] if self.angle is None else [f"leaves at {self.angle:.0f} degrees"]
        facts += [] if self.fork is None else ["forks at ({:.4g}, {:.4g})".format(*self.fork)]
        return f"<Crack: {', '.join(facts)}>"


def track_crack(
    run: Solution, notch: int = 0, origin: tuple[float, float] | None = None, threshold: float = 0.3
) -> Crack:
    """The crack that grows from the inner end of a notch, or from `origin`.

    An `origin` at an end of a notch picks that end. From any other point the longest branch is
    followed, and the angle is taken from the x axis.
    A node is cracked when its damage is above `threshold`; a clean cut reads about 0.4.
    """
    from perilab.analysis.lineage import grown_from

    if instance("run", run, Solution, "a Solution").y is None or run.damage is None:
        raise ValueError("run must be a plate's solution to have a crack path.")
    plate = run.parameters["body"]
    threshold = positive("threshold", threshold)
    horizon = plate["material"]["horizon"]
    notches = [(complex(*a), complex(*b)) for a, b in plate["notches"]]
    root, tip = _notch_ends(plate, notch) if origin is None else _origin(plate, origin, run.h)
    z = run.x[:, None] + 1j * np.asarray(run.y) - tip  # positions as complex numbers
    start = np.abs(z) <= (2 if root is None else 1) * horizon  # a notch's tip is known exactly
    fresh = np.ones(z.shape, bool)
    for a, b in notches:  # the faces of a notch are damaged too
        w = (z + tip - a) * abs(b - a) / (b - a)
        slack = 1e-6 * run.h
        fresh &= (w.real < -slack) | (w.real > abs(b - a) + slack) | (np.abs(w.imag) >= horizon)

    passable = fresh | (np.abs(z) <= 2 * horizon)
    masks = ((damage > threshold) & passable for damage in run.damage)
    frames = []
    meets = None
    for t, (own, touching) in zip(run.t, grown_from(start, masks, z, horizon), strict=True):
        frames.append(z[own & fresh])
        meets = float(t) if touching and meets is None else meets
    if root is None:
        reach = np.abs(frames[-1])
        ends = frames[-1][reach > max(reach.max(initial=0) - 1e-6 * run.h, horizon)]
        heading = complex(ends[-1]) if len(ends) else 1
        behind = 0.0
    else:
        heading = tip - root
        behind = abs(tip - root) / 2
    # From here on the crack starts at 0 and heads along the real axis.
    direction = heading / abs(heading)
    frames = [nodes[(nodes / direction).real > -behind] / direction for nodes in frames]
    last = frames[-1]
    far = last[np.abs(last) >= np.abs(last).max(initial=0) - 1e-6 * run.h]
    side = 1 if far.imag.max(initial=-math.inf) > -1e-6 * run.h else -1

    def front(nodes: Array, limit: float = math.inf, towards: complex | None = None) -> complex:
        """The middle of the outermost cracked nodes on the chosen side, up to `limit` away."""
        nodes = nodes[(side * nodes.imag > -horizon) & (np.abs(nodes) <= limit)]
        if not len(nodes):
            return 0j
        outer = nodes[np.abs(nodes) > np.abs(nodes).max() - 0.9 * run.h]
        lead = outer[np.argmax(side * outer.imag if towards is None else -abs(outer - towards))]
        return complex(outer[np.abs(outer - lead) < 2 * horizon].mean())

    path = np.array([front(nodes) for nodes in frames])
    # Of several branches, the angle is that of the one that the tip took.
    beyond = path[np.argmax(np.minimum(np.abs(path), 10 * horizon))]
    leaving = front(last, 10 * horizon, beyond) * (direction if root is None else 1)
    angle = abs(math.degrees(np.angle(leaving))) if abs(path[-1]) > 3 * horizon else None
    fork = None
    if (middle := _fork(last, horizon, run.h)) is not None:
        fork = (place := tip + direction * middle).real, place.imag
    position = tip + direction * path
    speed = _speed(run.t, path, horizon, math.sqrt(plate["material"]["E"] / plate["rho"]))
    return Crack(run.t, position.real, position.imag, speed, angle, fork, meets)


def _origin(plate: dict, origin: Any, h: float) -> tuple[complex | None, complex]:
    """(root, tip) of the notch that ends at `origin`, or else (None, origin)."""
    at = point("origin", origin)
    if not all(low <= x <= high for x, (low, high) in zip(at, plate["domain"], strict=True)):
        raise ValueError(f"origin = {at} lies outside the plate {plate['domain']}.")
    for ends in plate["notches"]:
        for root, tip in (ends, ends[::-1]):
            if math.dist(tip, at) < h / 2:
                return complex(*root), complex(*tip)
    return None, complex(*at)


def _notch_ends(plate: dict, notch: int) -> tuple[complex, complex]:
    """(root, tip) of a notch. The tip is its second point, unless only that lies on the edge."""
    if whole("notch", notch, 0) >= len(plate["notches"]):
        raise ValueError(
            f"notch = {notch}, but the plate has {len(plate['notches'])} notches, counted from 0. "
            "For a crack that starts elsewhere give origin=(x, y)."
        )
    ends = plate["notches"][notch]
    inner = [
        all(low < at < high for at, (low, high) in zip(end, plate["domain"], strict=True))
        for end in ends
    ]
    root, tip = ends[::-1] if inner == [True, False] else ends
    return complex(*root), complex(*tip)


def _fork(nodes: Array, horizon: float, h: float) -> complex | None:
    """Walk outwards in rings until the nodes of one fall into groups, the outer two far apart."""
    distance = np.abs(nodes)
    for radius in np.arange(1.5 * horizon, distance.max(initial=0), h):
        ring = nodes[np.abs(distance - radius) < 0.75 * h]
        ring = ring[np.argsort(np.angle(ring))]
        gaps = np.abs(np.diff(ring))
        if gaps.max(initial=0) > horizon:
            one, *_, other = map(np.mean, np.split(ring, np.flatnonzero(gaps > horizon) + 1))
            if abs(one - other) >= 3 * horizon:
                return complex(one + other) / 2
    return None


def _speed(t: Array, path: Array, horizon: float, sound: float) -> Array:
    """Distance over time across a window either way, since the tip moves a node at a time.

    A move faster than `sound` is another branch taking the lead, and does not count.
    """
    moves = np.diff(path)
    moves[np.abs(moves) > sound * np.diff(t) + horizon] = 0
    path = np.r_[0, np.cumsum(moves)]
    window = 10 * horizon / sound
    before = np.maximum(t - window, t[0])
    after = np.minimum(t + window, t[-1])
    travelled = np.abs(np.interp(after, t, path) - np.interp(before, t, path))
    return travelled / np.where(after > before, after - before, 1)
