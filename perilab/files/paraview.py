"""A run as a time series for ParaView."""

from __future__ import annotations

from typing import Any
from xml.etree import ElementTree

import numpy as np

from perilab.files.atomic import PathLike, as_path, replacing
from perilab.inputs.checks import Array
from perilab.solution import Solution


def _mesh(run: Solution) -> tuple[Array, list[tuple[str, Array]]]:
    """The nodes as points, joined by lines in a bar and by quadrilaterals in a plate."""
    x, y = np.broadcast_arrays(run.x[:, None], np.zeros(1) if run.y is None else run.y)
    index = np.arange(x.size).reshape(x.shape)
    if min(x.shape) == 1:
        kind, corners = "line", [index.ravel()[:-1], index.ravel()[1:]]
    else:
        kind, corners = "quad", [index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]]
    cells = np.stack([corner.ravel() for corner in corners], axis=1)
    if run.solid is not None:
        cells = cells[run.solid.ravel()[cells].all(1)]
    return np.stack([x.ravel(), y.ravel(), np.zeros(x.size)], axis=1), [(kind, cells)]


def write_series(run: Solution, path: PathLike) -> None:
    import meshio

    index = as_path(path)
    if index.suffix.lower() != ".pvd":
        raise ValueError(f"path must end in .pvd, got {str(path)!r}.")
    (points, cells), folder = _mesh(run), index.with_name(f"{index.stem}_frames")
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    with replacing(index) as scratch:
        folder.mkdir(exist_ok=True)
        for frame, t in enumerate(run.t):
            data: dict[str, Any] = {}
            for name, vectors in (("displacement", run.u), ("velocity", run.v)):
                flat = vectors[frame].reshape(len(points), -1)
                data[name] = np.pad(flat, ((0, 0), (0, 3 - flat.shape[1])))
            for name in ("damage", "energy_density"):
                if (values := getattr(run, name)) is not None:
                    data[name] = values[frame].ravel()
            with replacing(file := folder / f"{frame:05d}.vtu") as part:
                meshio.write(part, meshio.Mesh(points, cells, point_data=data))
            name = f"{folder.name}/{file.name}"
            ElementTree.SubElement(collection, "DataSet", timestep=repr(float(t)), file=name)
        ElementTree.ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)
    for file in folder.glob("[0-9]" * 5 + ".vtu"):  # the rest of a longer series of this name
        if int(file.stem) >= len(run.t):
            file.unlink()
