"""Saved runs. docs/file-format.md describes the layout."""

from __future__ import annotations

import dataclasses
import json
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from perilab.errors import RunFileError
from perilab.files.atomic import PathLike, as_path, replacing
from perilab.files.seal import seal, verify
from perilab.inputs.memory import require_memory
from perilab.solution import Energy, Solution

if TYPE_CHECKING:
    import xarray

FORMAT = 1
ENERGIES = [field.name for field in dataclasses.fields(Energy)]
NUMBERS = {"h": float, "dt": float, "steps": int, "complete": bool}
OPTIONAL_NUMBERS = ("critical_stretch", "peak_stretch")


def to_dataset(run: Solution) -> xarray.Dataset:
    import xarray

    space = ("x",) if run.y is None else ("x", "y")
    vector = ("t", *space) if run.y is None else ("t", *space, "component")
    bonds = ("bond", "column") if run.y is None else ("bond", *space)
    solid = None if run.solid is None else run.solid.astype(np.uint8)
    variables = {
        "u": (vector, run.u, "displacement"),
        "v": (vector, run.v, "velocity"),
        "damage": (("t", *space), run.damage, "share of a node's bonds that is cut or broken"),
        "energy_density": (("t", *space), run.energy_density, "strain energy per volume"),
        "reaction": (("t", "side"), run.reaction, "force of the left and right support"),
        "solid": (space, solid, "0 in holes and on notches"),
        "bonds": (bonds, run._bonds, "bonds at the last frame, 0 where absent or broken"),
        **{name: (("t",), getattr(run.energy, name), f"{name} energy") for name in ENERGIES},
        "work": (("t",), run.energy.work, "work done by loads and moving supports"),
    }
    numbers = {name: getattr(run, name) for name in (*NUMBERS, *OPTIONAL_NUMBERS)}
    return xarray.Dataset(
        {
            name: (dimensions, values, {"long_name": meaning})
            for name, (dimensions, values, meaning) in variables.items()
            if values is not None
        },
        coords={name: getattr(run, name) for name in ("t", *space)},
        attrs={
            "format_version": FORMAT,
            "perilab_version": run.version,
            "parameters": json.dumps(run.parameters, allow_nan=False),
            **{name: value + 0 for name, value in numbers.items() if value is not None},
        },
    )


def _checksum(data: xarray.Dataset) -> int:
    """CRC-32 of the attributes that matter and of every variable, in the order of their names."""
    numbers = [float(data.attrs.get(name, -1)) for name in (*NUMBERS, *OPTIONAL_NUMBERS)]
    total = zlib.crc32(np.array(numbers, "<f8").tobytes())
    total = zlib.crc32((data.attrs["perilab_version"] + data.attrs["parameters"]).encode(), total)
    for name in sorted(map(str, data.variables)):
        values = data[name].to_numpy()
        for row in values if values.ndim > 1 else [values]:
            total = zlib.crc32(np.ascontiguousarray(row, row.dtype.newbyteorder("<")).data, total)
    return total


def save(run: Solution, path: PathLike) -> None:
    data = to_dataset(run)
    data.attrs["checksum"] = _checksum(data)
    with replacing(path) as scratch:
        data.to_netcdf(scratch, engine="h5netcdf")
        seal(scratch)


def load(path: PathLike) -> Solution:
    """Read a run written by `Solution.save`. Nothing in the file is ever executed."""
    import xarray

    name = as_path(path)
    with name.open("rb") as file:  # a missing or unreadable file is not a damaged one
        require_memory(name.stat().st_size, str(name), "Read parts of it with xarray.open_dataset")
        try:
            verify(file)
            with xarray.open_dataset(file, engine="h5netcdf", decode_times=False) as data:
                _require_format(data.attrs, name)
                data.load()
            if data.attrs["checksum"] != _checksum(data):
                raise ValueError("its contents do not match their checksum")
            return _from_dataset(data)
        except (RunFileError, MemoryError):
            raise
        except Exception as cause:  # HDF5 reports damage as almost any kind of exception
            why = f"it has no {cause}" if isinstance(cause, KeyError) else cause
            raise RunFileError(
                f"{name} is damaged, or is not a run written by Solution.save: {why}."
            ) from cause


def _require_format(attributes: Any, name: Path) -> None:
    if (found := int(attributes["format_version"])) > FORMAT:
        writer = attributes.get("perilab_version")
        raise RunFileError(
            f"{name} has the newer format {found}, from perilab {writer}. "
            f"This version reads formats up to {FORMAT}; upgrade perilab."
        )


def _from_dataset(data: xarray.Dataset) -> Solution:
    arrays: dict[Any, Any] = {name: data[name].to_numpy() for name in data.variables}
    parameters = json.loads(data.attrs["parameters"])
    optional = ("y", "reaction", "damage", "energy_density")
    fields: dict[str, Any] = {
        **{name: arrays.get(name) for name in optional},
        **{name: kind(data.attrs[name]) for name, kind in NUMBERS.items()},
        **{name: float(data.attrs[name]) for name in OPTIONAL_NUMBERS if name in data.attrs},
    }
    return Solution(
        *(arrays[name] for name in ("t", "x", "u", "v")),
        _energy=Energy(*(arrays[name] for name in ENERGIES)),
        _stages=(*parameters.pop("earlier"), parameters),
        _bonds=arrays.get("bonds"),
        solid=arrays["solid"].astype(bool) if "solid" in arrays else None,
        version=str(data.attrs["perilab_version"]),
        **fields,
    )
