"""Data and tables as CSV and as LaTeX."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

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
    index, flat = table.index, table.reset_index(drop=True)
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
    if run.reaction is not None:
        columns |= {"reaction_left": run.reaction[:, 0], "reaction_right": run.reaction[:, 1]}
    return pandas.DataFrame(columns)


def frame_table(run: Solution, frame: int) -> pandas.DataFrame:
    """One frame, a row for each node outside the holes."""
    import pandas

    columns: dict[str, Any] = {"t": run.t[frame], "x": run.x}
    if run.y is None:
        columns |= {"u": run.u[frame], "v": run.v[frame]}
    else:
        columns["x"], columns["y"] = np.broadcast_arrays(run.x[:, None], run.y)
        for name, vectors in (("u", run.u), ("v", run.v)):
            columns |= {f"{name}_{axis}": vectors[frame, ..., i] for i, axis in enumerate("xy")}
    for name in ("damage", "energy_density"):
        if (values := getattr(run, name)) is not None:
            columns[name] = values[frame]
    keep = ... if run.solid is None else run.solid
    return pandas.DataFrame({k: v[keep] if np.ndim(v) else v for k, v in columns.items()})


def write_csv(run: Solution, path: PathLike, what: str) -> None:
    one_of("what", what, ("frames", "last", "energy"))
    frames = range(len(run.t))[-1 if what == "last" else 0 :]
    tables = [history(run)] if what == "energy" else (frame_table(run, i) for i in frames)
    with replacing(path) as scratch, scratch.open("w", newline="") as file:
        for i, table in enumerate(tables):
            table.to_csv(file, index=False, header=i == 0)
