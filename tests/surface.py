"""The public surface of the installed perilab, as plain data.

`python -m tests.surface > tests/data/released_names.json` records it at a release.
"""

import contextlib
import importlib
import inspect
import io
import json
import re

from perilab.cli import lessons, main

MODULES = ["", ".analysis", ".exact", ".examples", ".notebook", ".panels", ".paper", ".plots"]
BASES = {"perilab.integrators": "Integrator", "perilab.materials.linear": "LinearMaterial"}
#: The members that the manual names. Of the other classes, every argument is an attribute.
MEMBERS = {
    "perilab.Solution": "frame probe plot save to_xarray to_csv to_paraview to_gif to_python",
    "perilab.panels.Workbench": "set table save_figure download check",
    "perilab.panels.ConvergencePanel": "set table save_figure download check",
    "perilab.integrators.Integrator": "march",
}
RESULTS = ("perilab.Solution",)  # made by perilab alone, so their arguments are not public


def signature(function):
    """[name, kind, default] for each public parameter."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def names():
    homes = {f"perilab{part}": None for part in MODULES} | BASES
    found = {}
    for home, only in homes.items():
        module = importlib.import_module(home)
        for name in [only] if only else module.__all__:
            value, path = getattr(module, name), f"{home}.{name}"
            is_error = isinstance(value, type) and issubclass(value, BaseException)
            has_arguments = callable(value) and not (is_error or only or path in RESULTS)
            found[path] = signature(value) if has_arguments else []
            for member in MEMBERS.get(path, "").split():
                found[f"{path}.{member}"] = signature(getattr(value, member))
    return found


def controls():
    panels = importlib.import_module("perilab.panels")
    kinds = {name: getattr(panels, name) for name in panels.__all__}
    return {name: list(kind.controls) for name, kind in kinds.items() if hasattr(kind, "controls")}


def flags(command):
    with contextlib.redirect_stdout(text := io.StringIO()), contextlib.suppress(SystemExit):
        main([command, "--help"])
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text.getvalue())))


def surface():
    return {
        "names": names(),
        "controls": controls(),
        "flags": {command: flags(command) for command in ("dashboard", "lab", "reproduce")},
        "notebooks": {
            path.name: {name: type(x).__name__ for name, x in lessons.defaults(path).items()}
            for path in lessons.find()
        },
    }


if __name__ == "__main__":
    parts = [
        f' "{part}": {{\n'
        + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in rows.items())
        + "\n }"
        for part, rows in surface().items()
    ]
    print("{\n" + ",\n".join(parts) + "\n}")
