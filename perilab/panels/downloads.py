"""Buttons that hand a file to the browser."""

from __future__ import annotations

import html
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from perilab.bodies import Body
from perilab.inputs.memory import bytes_text
from perilab.inputs.spec import bracketed, source
from perilab.integrators import Integrator
from perilab.solution import Solution
from perilab.space import Space

# A button's label -> (the file's ending, what writes the file)
Offers: TypeAlias = dict[str, tuple[str, Callable[[Path], object]]]

MOST_BYTES = 100e6
MOST_CSV_ROWS = 1_000_000
_PIXEL = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="


def contents(ending: str, write: Callable[[Path], object]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, f"download{ending}"))
        return path.read_bytes()


def link(name: str, size: int) -> str:
    """A link that clicks itself once, and stays in case the browser objects.

    The bytes travel in a hidden image widget beside it, whose address the link borrows. As text
    in the page, a large file would freeze the browser.
    """
    token, name = f"perilab-{os.urandom(6).hex()}", html.escape(name)
    script = (
        "const link = this.previousSibling; "
        "link.href = this.closest('.perilab-keep').querySelector('.perilab-parcel').src; "
        f"if (!sessionStorage['{token}']) {{ sessionStorage['{token}'] = 1; link.click() }}"
    )
    return (
        f'<a download="{name}">{name} ({bytes_text(size)})</a>'
        f'<img alt="" src="{_PIXEL}" onload="{script}">'
    )


def require_small(size: float) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            f"This file takes {bytes_text(size)}; the limit here is {bytes_text(MOST_BYTES)}. "
            "Download the Python script, and write the file from there."
        )


def script(
    body: Body, space: Space, time: Integrator, t_end: float, save_every: int | None = None
) -> str:
    """The Python that solves a problem, for a run that has not reached its end."""
    names = {"solve"}
    variable = type(body).__name__.lower()
    definition = source(body, names, lead=f"{variable} = ")
    call = [variable, source(space, names, 4), source(time, names, 4), f"t_end={float(t_end)!r}"]
    call += [f"save_every={int(save_every)}"] if save_every else []
    imports = f"from perilab import {', '.join(sorted(names))}"
    return "\n".join([imports, "", definition, bracketed("run = solve", call), ""])


def run_offers(current: Callable[[], Solution], note: Callable[[str], None]) -> Offers:
    """The files that hold a run's numbers."""

    def data(path: Path) -> None:
        run = current()
        whole = run.y is None and run.u.size <= MOST_CSV_ROWS
        run.to_csv(path, "frames" if whole else "last")
        if not whole:
            note("The CSV holds the last frame only; NetCDF has them all.")

    def netcdf(path: Path) -> None:
        require_small(2 * current().u.nbytes)
        current().save(path)

    return {"Data CSV": ("-data.csv", data), "NetCDF": (".nc", netcdf)}
