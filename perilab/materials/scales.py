"""Finding the scales of a user's kernel, which comes with no hint of its units.

A horizon may be a nanometre or a light year, and a kernel with no horizon has no stated length at
all. So it is sampled on every octave that any system of units could need. The outermost octaves
then tell how it behaves towards 0 and towards infinity. An adaptive quadrature cannot stand in
for this: it starts from lengths near 1, and finds only zeros in a kernel a nanometre wide.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from perilab.inputs.checks import Array

OCTAVES = 100  # lengths from 2^-100 to 2^100 cover every system of units
LONGEST = 2.0**OCTAVES
ROUND_OFF = 2.0**-55
TREND = 10  # the outermost octaves, from which a power law is read


def shortest_length(horizon: float) -> float:
    """The shortest bond that is sampled: 2^-100 of the horizon, or of the least length."""
    return (horizon if horizon < math.inf else 1 / LONGEST) / LONGEST


def octave_samples(horizon: float) -> Array:
    """Bond lengths on every scale, a row for each octave, from short to long."""
    count = OCTAVES if horizon < math.inf else 3 * OCTAVES
    starts = shortest_length(horizon) * 2.0 ** np.arange(count)
    return starts[:, None] * (1 + (np.arange(128) + 0.5**0.5) / 128)


@np.errstate(all="ignore")
def singularity(C: Callable[[Array], Array], horizon: float) -> float:
    """The power p of C ~ xi^-p towards xi = 0, or 0 for a kernel that stays bounded there."""
    size = np.abs(C(shortest_length(horizon) * np.array([1.0, 2.0**TREND])))
    power = float(np.log2(size[0] / size[1])) / TREND  # C(a) / C(2^n a) = 2^(n p)
    return power if 1e-3 < power < math.inf else 0.0


def dies_out(octaves: Array) -> bool:
    """Whether a sum over `octaves` converges, judged by the last ones that are finite."""
    # Far from its own scale a formula may overflow, as in exp(-xi^2) cosh(xi).
    known = octaves[np.isfinite(octaves)]
    if len(known) <= TREND:
        return True
    return bool(known[-1] <= max(0.999 * known[-1 - TREND], ROUND_OFF * known.sum()))


@np.errstate(all="ignore")
def decay_length(size: Callable[[Array], Array], horizon: float, name: str) -> float:
    """The length beyond which the integral of |size| is below round-off; at most `LONGEST`."""
    xi = octave_samples(horizon)
    mass = np.abs(size(xi)) * xi
    octaves = mass.sum(1)
    mass = np.nan_to_num(mass, nan=0, posinf=0)
    if not mass.any():
        return 0.0
    if horizon < math.inf:
        return horizon
    # Beside the infinite mass of a singularity at 0, any tail would pass for round-off.
    singular = not dies_out(octaves[:OCTAVES][::-1])
    outermost = octaves[np.isfinite(octaves)][-1 - TREND :]
    if not dies_out(outermost if singular else octaves[OCTAVES // 2 :]):
        raise ValueError(
            f"{name} is not integrable: it does not decay fast enough as xi grows, or ceases to "
            "be defined. Give a finite horizon."
        )
    # Bonds count by their energy under a uniform strain, unless that sum has not converged.
    weight = mass * xi**2
    if weight[-1].sum() > ROUND_OFF * weight.sum():
        if singular:
            return LONGEST
        weight = mass
    beyond = np.cumsum(weight.ravel()[::-1])[::-1]
    needed = np.sum(beyond > ROUND_OFF * beyond[0])
    return float(xi.ravel()[min(needed, xi.size - 1)])
