"""The order in which the loops take a plate's rows, which is the same on any number of threads."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from perilab.inputs.checks import Array
from perilab.space.team import Team

LEAST_ROWS = 12  # of a strip; the rows beyond it are fetched again for each


class Strips:
    """The even strips of rows go first, and then the odd ones.

    A bond adds to a node in its own strip or in the next. So two strips of one turn never write
    to the same node, and each node's sum is taken in one order, whichever thread takes it.
    """

    def __init__(self, rows: int, block: int, reach: int) -> None:
        """`block` rows are taken at a time, and bonds `reach` that many rows ahead."""
        starts = np.arange(0, rows, block)
        blocks = math.ceil(max(reach, LEAST_ROWS) / block)
        strips = np.split(starts, range(blocks, len(starts), blocks))
        self.blocks = len(starts)
        self._turns = [turn for turn in (strips[::2], strips[1::2]) if turn]
        self._plans = {1: [[np.concatenate([*strips[::2], *strips[1::2]])]]}

    def sweep(self, team: Team, loop: Callable[..., None], *arguments: Any) -> None:
        """Call `loop(starts, *arguments)` so that each block's first row is once in `starts`."""
        for turn in self._plan(team.size):
            team.run([partial(loop, starts, *arguments) for starts in turn])

    def _plan(self, threads: int) -> list[list[Array]]:
        if threads not in self._plans:
            self._plans[threads] = [_shared_out(turn, threads) for turn in self._turns]
        return self._plans[threads]


def _shared_out(strips: list[Array], threads: int) -> list[Array]:
    parts = np.array_split(np.arange(len(strips)), min(threads, len(strips)))
    return [np.concatenate([strips[n] for n in part]) for part in parts]
