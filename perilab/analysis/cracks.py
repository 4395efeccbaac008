"""Following a crack through a plate's damage."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from perilab.inputs.checks import Array, instance, point, positive, whole
from perilab.solution import Solution


@dataclass(frozen=True, eq=False)
class Crack:
    """The tip's position `x`, `y` and its `speed` at each time `t`; after a fork, of one arm.

    `angle` is in degrees from the notch's direction to the crack ten horizons out, and `fork`
    the point midway between two arms when they are three horizons apart. Each is None if the
    crack has not got that far.
    """

    t: Array
    x: Array
    y: Array
    speed: Array
    angle: float | None
    fork: tuple[float, float] | None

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
    """The crack that grows from the inner end of a notch, or from `origin` (angles then from x).

    A node is cracked when its damage is above `threshold`; a clean cut reads about 0.4.
    """
    from scipy import ndimage

    if instance("run", run, Solution, "a Solution").y is None or run.damage is None:
        raise ValueError("run must be a plate's solution to have a crack path.")
    plate, threshold = run.parameters["body"], positive("threshold", threshold)
    horizon = plate["material"]["horizon"]
    root, tip = (
        _notch_ends(plate, notch) if origin is None else (None, complex(*point("origin", origin)))
    )
    direction = 1 if root is None else (tip - root) / abs(tip - root)
    # Positions as complex numbers, with the tip at 0 and the notch along the negative real axis.
    z = (run.x[:, None] + 1j * np.asarray(run.y) - tip) / direction
    start = np.abs(z) <= 2 * horizon
    ahead = np.ones(z.shape, bool)
    if root is not None:
        on_notch = (z.real < 0) & (np.abs(z.imag) < horizon)
        ahead = (z.real > -abs(tip - root) / 2) & ~on_notch

    def cracked(damage: Array) -> Array:
        labels = ndimage.label(damage > threshold, np.ones((3, 3)))[0]
        return z[np.isin(labels, labels[start & (labels > 0)]) & ahead]

    frames = [cracked(damage) for damage in run.damage]
    last = frames[-1]
    far = last[np.abs(last) >= np.abs(last).max(initial=0) - 1e-6 * run.h]
    side = 1 if far.imag.max(initial=-math.inf) > -1e-6 * run.h else -1

    def front(nodes: Array, limit: float = math.inf) -> complex:
        """The middle of the outermost cracked nodes on the chosen side, up to `limit` away."""
        nodes = nodes[(side * nodes.imag > -horizon) & (np.abs(nodes) <= limit)]
        if not len(nodes):
            return 0j
        outer = nodes[np.abs(nodes) > np.abs(nodes).max() - 0.9 * run.h]
        lead = outer[np.argmax(side * outer.imag)]
        return complex(outer[np.abs(outer - lead) < 2 * horizon].mean())

    path = np.array([front(nodes) for nodes in frames])
    angle = (
        abs(math.degrees(np.angle(front(last, 10 * horizon))))
        if abs(path[-1]) > 3 * horizon
        else None
    )
    fork = _fork(last, horizon, run.h)
    place = None if fork is None else tip + direction * fork
    position = tip + direction * path
    crossing = horizon * math.sqrt(plate["rho"] / plate["material"]["E"])
    speed = _speed(run.t, path, 10 * crossing)
    return Crack(
        run.t, position.real, position.imag, speed, angle, place and (place.real, place.imag)
    )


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
    """Walk outwards in rings until the cracked nodes of one fall into two distant groups."""
    distance = np.abs(nodes)
    for radius in np.arange(1.5 * horizon, distance.max(initial=0), h):
        ring = nodes[np.abs(distance - radius) < 0.75 * h]
        ring = ring[np.argsort(np.angle(ring))]
        gaps = np.abs(np.diff(ring))
        if gaps.max(initial=0) > horizon:
            one, other = (part.mean() for part in np.split(ring, [np.argmax(gaps) + 1]))
            if abs(one - other) >= 3 * horizon:
                return complex(one + other) / 2
    return None


def _speed(t: Array, path: Array, window: float) -> Array:
    """Distance over time across `window` either way, since the tip moves a node at a time."""
    index = np.arange(len(t))
    before = np.clip(np.minimum(np.searchsorted(t, t - window), index - 1), 0, None)
    after = np.clip(
        np.maximum(np.searchsorted(t, t + window, "right") - 1, index + 1), 0, len(t) - 1
    )
    return np.abs(path[after] - path[before]) / np.where(after > before, t[after] - t[before], 1)
