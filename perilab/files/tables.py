"""Data and tables as CSV and as LaTeX."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from perilab.fields import AXES, on_nodes
from perilab.files import latex
from perilab.files.atomic import PathLike, as_path, replacing
from perilab.inputs.checks import instance, one_of
from perilab.solution import Solution

if TYPE_CHECKING:
    import pandas


def _as_text(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it."""
    number = isinstance(value, numbers.Number)
    risky = not number and str(value).lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def _flat(table: pandas.DataFrame) -> pandas.DataFrame:
    """The table with one row of headings, and its row labels, if it has any, among its columns."""
    import pandas

    instance("table", table, pandas.DataFrame, "a pandas DataFrame")
    index = table.index
    flat = table.reset_index(drop=True)
    if table.columns.nlevels > 1:
        flat.columns = [" ".join(map(str, parts)).strip() for parts in table.columns]
    if index.names == [None] and (isinstance(index, pandas.RangeIndex) or index.equals(flat.index)):
        return flat
    for level, name in reversed(list(enumerate(index.names))):
        labels = pandas.Series(index.get_level_values(level))
        if name not in flat or not labels.equals(flat[name]):
            flat.insert(0, "index" if name is None else name, labels, allow_duplicates=True)
    return flat


def csv_text(table: pandas.DataFrame) -> str:
    safe = _flat(table).map(_as_text).rename(columns=_as_text)
    return safe.to_csv(index=False, lineterminator="\r\n")


def latex_text(table: pandas.DataFrame) -> str:
    """A plain `tabular`, which needs no package."""
    table = _flat(table)
    rows = [list(map(str, table.columns)), *table.itertuples(index=False)]
    head, *body = (" & ".join(map(latex.cell, row)) + r" \\" for row in rows)
    columns = "".join("r" if kind.kind in "iuf" else "l" for kind in table.dtypes)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def write_table(table: pandas.DataFrame, path: PathLike) -> None:
    """Write a table as CSV or as LaTeX, by the ending of `path`. Its text stays text."""
    writers = {".csv": csv_text, ".tex": latex_text}
    text = writers[one_of("path's ending", as_path(path).suffix.lower(), writers)](table)
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def history(run: Solution) -> pandas.DataFrame:
    """The energies and reactions of a run, a row for each frame."""
    import pandas

    names = ("kinetic", "elastic", "external", "fracture", "total", "work")
    columns = {"t": run.t} | {name: getattr(run.energy, name) for name in names}
    if run.energy.dissipated.any():
        columns["dissipated"] = run.energy.dissipated
    if run.reaction is not None and run.y is None:
        columns |= {"reaction_left": run.reaction[:, 0], "reaction_right": run.reaction[:, 1]}
    elif run.reaction is not None:
        for n, axis in np.ndindex(run.reaction.shape[1:]):
            columns[f"reaction_{n}_{AXES[axis]}"] = run.reaction[:, n, axis]
    return pandas.DataFrame(columns)


def frame_table(run: Solution, frame: int, fields: Sequence[str] | None = None) -> pandas.DataFrame:
    """One frame, a row for each node outside the holes, and a column for each component."""
    import pandas

    present = {quantity.name: quantity for quantity in on_nodes(run)}
    if fields is None:
        fields = [name for name, quantity in present.items() if quantity.usual]
    axes = AXES[: run.dimensions]
    places = np.meshgrid(*(getattr(run, axis) for axis in axes), indexing="ij")
    columns = dict(zip(axes, places, strict=True))
    for name in [fields] if isinstance(fields, str) else fields:
        values = getattr(run, one_of("fields", name, present))[frame]
        for index in np.ndindex(values.shape[run.dimensions :]):
            suffix = "".join(axes[i] for i in index)
            columns[f"{name}_{suffix}" if suffix else name] = values[..., *index]
    keep = ... if run.solid is None else run.solid
    return pandas.DataFrame({"t": run.t[frame]} | {k: v[keep] for k, v in columns.items()})


def write_csv(run: Solution, path: PathLike, what: str, fields: Sequence[str] | None) -> None:
    if one_of("what", what, ("frames", "last", "energy")) == "energy" and fields is not None:
        raise ValueError("fields are for what='frames' or 'last'; the energies are always all.")
    frames = range(len(run.t))[-1 if what == "last" else 0 :]
    tables = [history(run)] if what == "energy" else (frame_table(run, i, fields) for i in frames)
    with replacing(path) as scratch, scratch.open("w", newline="") as file:
        for i, table in enumerate(tables):
            table.to_csv(file, index=False, header=i == 0)
