"""The integrals of a micromodulus that has no closed forms."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from perilab.inputs.checks import Array
from perilab.materials.piecewise import Piecewise, series_values

OCTAVES = 100  # lengths from 2^-100 to 2^100 cover every system of units
ROUND_OFF = 2.0**-55


def octave_samples(horizon: float) -> Array:
    """Bond lengths on every scale, a row for each octave, from short to long."""
    top = horizon if horizon < math.inf else 2.0**OCTAVES
    starts = top * 2.0 ** np.arange(-2 * OCTAVES if horizon == math.inf else -OCTAVES, 0)
    return starts[:, None] * (1 + (np.arange(128) + 0.5**0.5) / 128)


def _dies_out(octaves: Array) -> bool:
    """Whether a sum over `octaves` converges, judged by the last ones that are finite."""
    # Far from its own scale a formula may overflow, as in exp(-xi^2) cosh(xi).
    known = octaves[np.isfinite(octaves)]
    return len(known) < 11 or bool(known[-1] <= max(0.9 * known[-11], ROUND_OFF * known.sum()))


@np.errstate(all="ignore")
def decay_length(size: Callable[[Array], Array], horizon: float, name: str) -> float:
    """The length beyond which the integral of |size| is below round-off."""
    xi = octave_samples(horizon)
    mass = np.abs(size(xi)) * xi
    octaves, mass = mass.sum(1), np.nan_to_num(mass, nan=0, posinf=0)
    if not mass.any():
        return 0.0
    if horizon < math.inf:
        return horizon
    # Summed from 2^-150 on, so that a singularity at 0 does not hide the tail.
    if not _dies_out(octaves[OCTAVES // 2 :]):
        raise ValueError(
            f"{name} is not integrable: it does not decay fast enough as xi grows, or ceases to "
            "be defined. Give a finite horizon."
        )
    # Bonds count by their energy under a uniform strain, unless that sum diverges.
    weight = mass * xi**2
    if weight[-1].sum() > ROUND_OFF * weight.sum():
        weight = mass
    beyond = np.cumsum(weight.ravel()[::-1])[::-1]
    return float(xi.ravel()[min(np.sum(beyond > ROUND_OFF * beyond[0]), xi.size - 1)])


class Kernel:
    """C(xi) on 0 < xi < horizon, sampled so that its moments and transform are exact."""

    @np.errstate(all="ignore")
    def __init__(self, C: Callable[[Array], Array], horizon: float) -> None:
        values = C(xi := octave_samples(horizon))
        self.reach = decay_length(lambda _: values, horizon, "C")
        top, mass, starts = self.reach or 1.0, (np.abs(values) * xi).mean(1), xi[:, 0]
        #: Whether C is integrable at xi = 0. Waves need only xi^2 C to be.
        self.integrable = _dies_out(mass[starts < top][::-1])
        weight = np.nan_to_num(mass if self.integrable else mass * starts, nan=0, posinf=0)
        #: The length at which most of the stiffness lies.
        self.length = min(top, float(xi[np.argmax(weight * (starts < top)), -1]))
        octaves = math.ceil(math.log2(top / self.length))
        edges = np.r_[0, top * 2.0 ** np.arange(-octaves - 1, 0.25, 0.5)]
        self.pieces = pieces = Piecewise(C, edges)
        narrow = (pieces.half < 1e-11 * pieces.centre) & (pieces.mass > 1e-3 * pieces.mass.sum())
        #: Where not even xi^2 C is integrable.
        self.pole = float(pieces.centre[narrow][0]) if narrow.any() else None
        if not _dies_out((mass * starts**2)[starts < top][::-1]):
            self.pole = 0.0
        self.modulus = float(np.sum(pieces.weights * pieces.nodes**2))
        if horizon == math.inf and not _dies_out(mass * starts**2):
            self.modulus = math.inf

    def symbol(self, k: Array) -> Array:
        """The integral of C(xi) (1 - cos k xi) over the whole line."""
        flat = np.abs(k).ravel()
        # The result varies on the scale 1 / reach, so many close k are interpolated from a few.
        spans = math.ceil(min(float(flat.max(initial=0)) * self.reach / 8, len(flat)))
        if not 0 < 100 * spans < len(flat):
            return 2 * self.pieces.one_minus_cosine(flat).reshape(np.shape(k))
        width, s = flat.max() / spans, chebyshev.chebpts1(24)
        at = (np.arange(spans) + (s[:, None] + 1) / 2) * width
        ratio = 2 * self.pieces.one_minus_cosine(at.ravel()).reshape(at.shape) / at**2
        series = chebyshev.chebfit(s, ratio, len(s) - 1)
        span = np.minimum(flat // width, spans - 1).astype(int)
        ratio = series_values(chebyshev.chebval, series, span, 2 * (flat / width - span) - 1)
        return (ratio * flat**2).reshape(np.shape(k))

    def beyond(self, start: float, C: Callable[[Array], Array]) -> float:
        """The integral of C from `start` to the reach."""
        edges = np.geomspace(start, self.reach, 2 + int(math.log2(self.reach / start)))
        return float(Piecewise(C, edges).weights.sum())

    def unstable_wavenumber(self) -> float | None:
        """A k with omega^2 < 0, if there is one."""
        if (self.pieces.weights >= 0).all():
            return None
        k = np.r_[np.geomspace(1e-3, 1e4, 400), np.linspace(0.05, 100, 2000)] / self.length
        value = self.symbol(k)
        scale = np.abs(value).max() * np.minimum(k * self.length, 1) ** 2
        return float(k[np.argmin(value)]) if (value < -1e-10 * scale).any() else None
