"""The paper's tables, against figures from a separate dense-matrix computation."""

import pkgutil
from pathlib import Path

import numpy as np
import pytest

from perilab import Bar, Gaussian, Midpoint, Trigonometric, exact, paper, solve


def computed(n, method, **options):
    table = paper.table(n, **options)
    return table["computed"][table["method"] == method].tolist()


def test_table_1():
    for method, figures in {
        "MSV": [1.2911e-3, 3.2340e-4, 8.0821e-5],
        "MT": [5.9276e-3, 1.1262e-3, 2.1350e-4],
        "MMI": [2.5755e-3, 6.4621e-4, 1.6161e-4],
        "GT": [1.4940e-4, 9.3382e-6, 5.8365e-7],
    }.items():
        assert computed(1, method) == pytest.approx(figures, rel=1e-3)
    table = paper.table(1)
    assert table["method"].tolist() == np.repeat(["MSV", "MT", "MMI", "GT"], 3).tolist()
    assert table.index[table["verdict"] != "matches"].tolist() == [4]
    assert "misprint" in table["reason"][4]


def test_the_shift_alone_is_the_error_of_the_trigonometric_methods():
    for method in ("MT", "GT"):
        assert max(computed(1, method, shift=False)) < 3e-7
    run = solve(
        Bar(Gaussian(1, 1), (-20, 20), u0="exp(-x^2)"), Midpoint(0.25), Trigonometric(0.25), 3
    )
    assert np.abs(run.u - exact.pulse(run.x, run.t)).max() < 1e-14


def test_table_2():
    assert computed(2, "MSV") == pytest.approx([1.0543, 2.6364e168, 4.3568e131], rel=1e-3)
    assert computed(2, "MT") == pytest.approx([1.0941, 1.1081, 1.2987], rel=1e-3)
    assert computed(2, "MMI") == pytest.approx([1.0625, 1.1624, 0.9748], rel=1e-3)
    assert paper.table(2)["verdict"].tolist() == 6 * ["matches"] + 3 * ["does not match"]


def test_table_3():
    for method, figures in {
        "MSV": [5.4947e-2, 1.2269e-2, 2.4625e-3],
        "MT": [5.2569e-2, 1.5168e-2, 6.0420e-3],
        "GT": [5.6887e-2, 1.4646e-2, 3.7111e-3],
        "MMI": [6.0951e-2, 1.9493e-2, 9.6978e-3],
    }.items():
        assert computed(3, method) == pytest.approx(figures, rel=1e-3)
    assert set(paper.table(3)["verdict"]) == {"matches"}


def test_the_nonlocal_pulse_nears_the_classical_one_as_the_square_of_its_length():
    x, t = np.linspace(-10, 10, 201), np.linspace(0, 3, 31)
    classical = exact.dalembert(x, t, "exp(-x^2)")
    gaps = [np.abs(exact.pulse(x, t, length=size) - classical).max() for size in (0.4, 0.2, 0.1)]
    assert gaps == pytest.approx([5.699e-2, 1.470e-2, 3.653e-3], rel=1e-3)


def test_table_4():
    table = paper.table(4)
    assert table["computed"].between(2e-8, 3e-8).all()
    assert set(table["verdict"]) == {"does not match"}


def test_table_5():
    assert computed(5, "MSV") == pytest.approx([5.240e-2, 2.693e-2, 1.381e-2], rel=1e-3)
    table = paper.table(5)
    assert (table["difference"].abs() < 0.1).all()
    assert table["order"].dropna().tolist() == pytest.approx([1] * 4, abs=0.1)
    assert set(table["verdict"]) <= {"matches", "within 10%"}


@pytest.mark.parametrize(
    ("method", "shift", "drifts"),
    [
        ("MSV", False, [1.666e-2, 8.364e-3]),
        ("MT", True, [2.041e-2, 6.820e-3]),
        ("MT", False, [0, 0]),
        ("MMI", False, [0, 0]),
    ],
)
def test_energy_drift(method, shift, drifts):
    for N, drift in zip((200, 400), drifts, strict=True):
        run = paper.pulse_run(method, 20 / N, t_end=30, shift=shift)
        assert np.abs(paper.energy_drift(run)).max() == pytest.approx(drift, rel=1e-3, abs=1e-12)
        energy = 2 * (np.sqrt(np.pi / 2) - np.sqrt(np.pi / 3))
        assert run.energy.total[0] == pytest.approx(energy, rel=1e-12)


def test_the_map_names_code_and_tests_that_exist():
    tests = Path(__file__).parent
    page = (tests.parent / "docs" / "paper-map.md").read_text(encoding="utf-8")
    rows = [line.strip("|").split("|") for line in page.splitlines() if line.startswith("|")][2:]
    assert {row[0].strip()[0] for row in rows} >= set("234567")
    for row in rows:
        _, method, code, test = (cell.strip(" `") for cell in row)
        assert method
        pkgutil.resolve_name(f"perilab.{code}")
        file, name = test.split("::")
        assert f"\ndef {name}(" in (tests / file).read_text(encoding="utf-8")
