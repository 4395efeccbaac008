"""The page on the API lists every public name, with the signature that it has."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

import perilab

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
RESULTS = {"Comparison", "Convergence", "Crack", "Waves", "__version__"}


@pytest.mark.parametrize("part", ["", "analysis", "exact", "examples", "panels", "paper", "plots"])
def test_every_public_name_exists_and_is_listed(part):
    module = importlib.import_module(f"perilab.{part}".rstrip("."))
    for name in set(module.__all__) - RESULTS:
        assert getattr(module, name) is not None
        prefix = "" if name in perilab.__all__ else f"{part}."
        assert re.search(rf"`{prefix}{name}\b", PAGE), name


def test_listed_arguments_are_the_real_ones():
    calls = re.findall(r"`([\w.]+)\((\w[^`]*)\)`", re.sub(r"(?s)```.*?```", "", PAGE))
    checked = 0
    for name, arguments in calls:
        target = perilab.Solution if hasattr(perilab.Solution, name) else perilab
        for part in name.split("."):
            target = getattr(target, part, None)
        if target is not None:
            listed = re.findall(r"(?:^|, )\*?(\w+)", arguments)
            real = [each for each in inspect.signature(target).parameters if each != "self"]
            assert listed == real[: len(listed)], name
            checked += 1
    assert checked > 50
