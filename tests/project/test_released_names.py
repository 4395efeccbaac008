"""A program written against a release keeps working: its names, arguments, flags and parameters."""

import json
from pathlib import Path

import pytest

import perilab as pl
from tests.surface import surface

RELEASED = json.loads((Path(__file__).parents[1] / "data" / "released_names.json").read_text())
BY_NAME = ("KEYWORD_ONLY", "VAR_KEYWORD")


@pytest.fixture(scope="module")
def today():
    return surface()


def test_every_released_call_still_binds_as_it_did(today):
    for name, old in RELEASED["names"].items():
        new = today["names"][name]
        by_place = [each for each in old if each[1] not in BY_NAME]
        for before, now in zip(by_place, new, strict=False):
            assert now[:2] == before[:2] and before[2] in (None, now[2]), name
        assert len(new) >= len(by_place), name
        assert all(each in new for each in old if each[1] in BY_NAME), name
        added = [each for each in new if each[0] not in {name for name, _, _ in old}]
        assert all(default is not None or "VAR" in kind for _, kind, default in added), name


@pytest.mark.parametrize("part", ["controls", "flags"])
def test_no_control_or_flag_is_gone(today, part):
    for name, old in RELEASED[part].items():
        assert set(old) <= set(today[part][name]), name


def test_notebooks_keep_their_names_and_parameters(today):
    for name, old in RELEASED["notebooks"].items():
        assert old.items() <= today["notebooks"][name].items(), name


def test_a_result_keeps_its_attributes():
    bar = pl.Bar(pl.Gaussian(1, 1), (0, 1))
    run = pl.solve(bar, pl.Midpoint(0.5), pl.Verlet(0.5), 1)
    given = "t x u v strain energy h dt steps complete body space time parameters version"
    assert all(getattr(run, name) is not None for name in given.split())
    lacking = "y solid damage energy_density reaction critical_stretch peak_stretch"
    assert all(getattr(run, name) is None for name in lacking.split())
