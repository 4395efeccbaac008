"""The fields that a viewer offers."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from perilab.files.tables import frame_table
from perilab.plots import bars, plates
from perilab.solution import Solution


def fields_of(run: Solution) -> list[str]:
    """The fields in space that this run has."""
    names = bars.FIELDS if run.y is None else plates.FIELDS
    return [name for name in names if name != "damage" or run.damage is not None]


def write_data(run: Solution, name: str, frames: Sequence[int], path: Path) -> None:
    """A CSV with a row for each node in each of `frames`, which holds the field `name`."""
    with path.open("w", newline="") as file:
        for i in frames:
            table = frame_table(run, i)
            if name == "strain":
                table[name] = run.strain[i]
            table.to_csv(file, index=False, header=i == frames[0])
