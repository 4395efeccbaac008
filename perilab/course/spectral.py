"""Lesson 5: the two errors of a Fourier series, and its step."""

from __future__ import annotations

from itertools import count
from typing import Any

import numpy as np

from perilab import Bar, Fourier, Gaussian, Trigonometric, solve
from perilab.course.answers import array, function, near, number
from perilab.course.marking import Wrong, exercise
from perilab.paper.experiments import spectral_errors, spectral_run


def _error(N: int, M: float) -> float:
    pointwise, _ = spectral_errors(spectral_run(N, M))
    return pointwise


@exercise
def more_nodes(answer: Any) -> str:
    factor = number(answer)
    measured = _error(32, 2.5) / _error(64, 2.5)
    if measured / 2 <= factor <= 2 * measured:
        return f"The factor is {measured:.2f}: what is left is the error of the period."
    if factor > measured:
        raise Wrong("The gain is smaller. Look where the error is largest: is it the grid's?")
    raise Wrong("More nodes do no such harm. Divide the error at N = 32 by that at N = 64.")


@exercise
def period(answer: Any) -> str:
    M = number(answer)
    if not M.is_integer() or M < 1:
        raise Wrong("Answer with a whole number, 1 or more.")
    smallest = next(whole for whole in count(1) if _error(64, whole) < 1e-13)
    if smallest > M:
        raise Wrong("On that period the wave still wraps round into the band.")
    if smallest < M:
        raise Wrong("A shorter period is enough.")
    return "On that period the pulse's copies stay out of the band, up to round-off."


@exercise
def advance(answer: Any) -> str:
    step = function(answer)
    for half, h, t in (8, 0.25, 3.5), (6, 0.2, 1.2):
        bar = Bar(Gaussian(1, 1), (-half, half), u0="exp(-x^2)", v0="exp(-x^2)", ends="periodic")
        run = solve(bar, Fourier(h), Trigonometric(t), t_end=t)
        with np.errstate(invalid="ignore", divide="ignore"):  # `array` has a hint for 0 / 0
            given = array(step(run.u[0].copy(), run.v[0].copy(), h, t), run.x.shape)
        if near(given, run.u[-1], 1e-9):
            continue
        if np.ptp(given - run.u[-1]) < 1e-9:
            raise Wrong("Only the mean is wrong. What is sin(omega t) / omega as omega goes to 0?")
        raise Wrong("Solve q'' + omega^2 q = 0 from q(0) and q'(0), with k = 2 pi fftfreq(n, h).")
    return "It is perilab's Fourier rule with the trigonometric scheme."
