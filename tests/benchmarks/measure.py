"""Clocks, scales and the row that a benchmark reports."""

import tracemalloc
from time import perf_counter
from typing import NamedTuple

ONLY_ENDS = 10**9  # a save_every that keeps the first and the last frame


class Row(NamedTuple):
    work: str
    value: float
    bound: str  # ">=" or "<="
    target: float
    unit: str
    detail: str = ""

    @property
    def holds(self):
        return self.value >= self.target if self.bound == ">=" else self.value <= self.target


class Skipped(Exception):
    """A benchmark cannot run here."""


def seconds(work, repeats=5):
    """The best of some timings, after one call that warms up."""
    work()
    best = float("inf")
    for _ in range(repeats):
        began = perf_counter()
        work()
        best = min(best, perf_counter() - began)
    return best


def peak_bytes(work):
    """The result of `work`, and the most memory that numpy and numba held while it ran."""
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def working_bytes(work):
    """Bytes a node at the peak of a run, besides the frames that it keeps."""
    run, peak = peak_bytes(work)
    frames = (run.u, run.v, run.damage, run.energy_density)
    nodes = len(run.x) * (1 if run.y is None else len(run.y))
    return (peak - sum(array.nbytes for array in frames if array is not None)) / nodes
