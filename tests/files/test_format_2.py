"""Files of format 2 open whole, repeat and go on. They are never written again."""

from pathlib import Path

import numpy as np
import pytest

import perilab as pl
from tests.reference import distance

DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize("name", ["bar", "static_plate", "linear_plate"])
def test_a_file_repeats_and_goes_on(name):
    old = pl.load(DATA / f"format2_{name}.nc")
    names = {}
    exec(old.to_python(), names)
    for field in "u", "stress", "strain":
        assert distance(getattr(names["run"], field), getattr(old, field)) < 1e-7
    longer = pl.solve(old.body, old.space, old.time, 2 * old.t[-1], start=old)
    assert np.abs(longer.u[0] - old.u[-1]).max() < 1e-7 * np.abs(old.u).max()
    assert longer.energy.dissipated[0] == old.energy.dissipated[-1]
