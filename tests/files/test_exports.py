"""CSV, LaTeX and ParaView files, read back."""

import csv
from pathlib import PurePosixPath
from xml.etree import ElementTree

import meshio
import numpy as np
import pandas
import pytest

from perilab import Bar, BondStretch, Box, Gaussian, Midpoint, Plate, Verlet, solve, write_table
from perilab.files.tables import csv_text, latex_text


@pytest.fixture(scope="module")
def bar():
    body = Bar(BondStretch(1, 0.75, 0.02), (0, 3), v0="x/30", ends=("clamped", "free"))
    return solve(body, Midpoint(0.25), Verlet(0.1), 1, 4)


@pytest.fixture(scope="module")
def plate():
    body = Plate(
        BondStretch(1, 3, 0.02), ((0, 7), (0, 5)), v0=("x/30", "x*y/900"), holes=Box((3, 4), (2, 3))
    )
    return solve(body, Midpoint(1), Verlet(0.1), 1, 4)


def read(path):
    return pandas.read_csv(path, dtype=str).map(float)


def test_a_bars_csv_keeps_every_digit(bar, tmp_path):
    bar.to_csv(path := tmp_path / "run.csv")
    for name in ("u", "v", "damage"):
        assert np.array_equal(read(path).pivot(index="t", columns="x")[name], getattr(bar, name))
    bar.to_csv(path, "energy")
    assert np.array_equal(read(path).total, bar.energy.total)
    assert np.array_equal(read(path)[["reaction_left", "reaction_right"]], bar.reaction)
    with pytest.raises(ValueError, match="what must be"):
        bar.to_csv(path, "strain")


def test_a_plates_csv_has_a_row_for_each_solid_node(plate, tmp_path):
    plate.to_csv(path := tmp_path / "run.csv", "last")
    table = read(path)
    i, j = table.x.astype(int), table.y.astype(int)
    assert len(table) == 34 and (table.t == 1).all() and plate.solid[i, j].all()
    assert np.array_equal(table[["u_x", "u_y"]], plate.u[-1, i, j])
    assert np.array_equal(table.damage, plate.damage[-1, i, j])


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    risky = ["=1+1", "-x^2", "+x", "@SUM(A1)", "\t=1", PurePosixPath("=a.csv")]
    plain = ['a,"b"\nc', "τ"]
    write_table(pandas.DataFrame({"=name": risky + plain, "n": -1.5}), path := tmp_path / "t.CSV")
    with path.open(newline="", encoding="utf-8") as file:
        head, *rows = csv.reader(file)
    assert head == ["'=name", "n"]
    assert rows == [[text, "-1.5"] for text in [f"'{item}" for item in risky] + plain]


def test_a_pivoted_table_keeps_its_row_labels(tmp_path):
    table = pandas.DataFrame({"h": [1, 2], "method": "MT", "error": [0.5, 0.25]})
    pivoted = table.pivot(index="h", columns="method", values="error")
    write_table(pivoted, tmp_path / "t.csv")
    assert read(tmp_path / "t.csv").to_dict("list") == {"h": [1, 2], "MT": [0.5, 0.25]}
    assert r"$2$ & $0.25$ \\" in latex_text(pivoted)


def test_row_labels_without_a_name_are_kept_but_row_numbers_are_not(tmp_path):
    table = pandas.DataFrame({"e": [1.0, 2.0, 6.0]})
    write_table(table.describe(), tmp_path / "t.csv")
    assert pandas.read_csv(tmp_path / "t.csv", index_col=0).e["mean"] == 3
    assert csv_text(table[1:]).split() == ["e", "2.0", "6.0"]
    assert csv_text(table.set_axis([10, 20, 80])).split()[:2] == ["index,e", "10,1.0"]
    assert csv_text(table.groupby("e").agg(e=("e", "count"))).split()[-1] == "6.0,1"
    assert csv_text(table.set_index("e", drop=False)).split()[:2] == ["e", "1.0"]
    assert csv_text(table.groupby("e").agg({"e": ["min"]})).startswith("e,e min\r\n1.0,1.0")


def test_latex_typesets_numbers_and_escapes_text(tmp_path):
    table = pandas.DataFrame(
        {"a_b": [r"\input{x}", "[5% & $]", None], "τ": [1.2911e-3, -np.inf, np.nan], "N": [1, 2, 3]}
    )
    write_table(table, tmp_path / "t.tex")
    assert (tmp_path / "t.tex").read_text().splitlines() == [
        r"\begin{tabular}{lrr}",
        r"\hline",
        r"a\_b & $\tau$ & N \\",
        r"\hline",
        r"\textbackslash{}input\{x\} & $1.2911 \times 10^{-3}$ & $1$ \\",
        r"{[}5\% \& \$] & $-\infty$ & $2$ \\",
        r" &  & $3$ \\",
        r"\hline",
        r"\end{tabular}",
    ]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        (-0.0, "$0$"),
        (99999.7, r"$1.0000 \times 10^{5}$"),
        (pandas.NA, ""),
        ("10⁻¹²", "10$^{-12}$"),
        ("u₀ in m²", "u$_{0}$ in m$^{2}$"),
        ("σ ≤ λ Δ", r"$\sigma$ $\le$ $\lambda$ $\Delta$"),
        ("2 \N{OHM SIGN}", r"2 $\Omega$"),
    ],
)
def test_latex_spells_out_the_symbols_that_pdflatex_refuses(text, latex):
    assert latex_text(pandas.DataFrame({"a": [text]})).splitlines()[4] == latex + r" \\"


def test_what_cannot_be_written_is_refused(bar, tmp_path):
    with pytest.raises(ValueError, match="ending.*xlsx"):
        write_table(pandas.DataFrame(), tmp_path / "t.xlsx")
    with pytest.raises(ValueError, match="table must be"):
        write_table(bar, tmp_path / "t.csv")
    with pytest.raises(ValueError, match="pvd"):
        bar.to_paraview(tmp_path / "run.vtu")
    assert list(tmp_path.iterdir()) == []


def series(run, path):
    run.to_paraview(path)
    entries = list(ElementTree.parse(path).iter("DataSet"))
    assert [float(entry.get("timestep")) for entry in entries] == run.t.tolist()
    return [meshio.read(path.parent / entry.get("file")) for entry in entries]


def test_a_plates_series_reads_back(plate, tmp_path):
    for frame, mesh in enumerate(series(plate, tmp_path / "a <&> é.pvd")):
        i, j, _ = mesh.points.astype(int).T
        assert np.array_equal(mesh.point_data["displacement"][:, :2], plate.u[frame, i, j])
        assert np.array_equal(mesh.point_data["velocity"][:, :2], plate.v[frame, i, j])
        for name in ("damage", "energy_density"):
            assert np.array_equal(mesh.point_data[name], getattr(plate, name)[frame, i, j])
    corners = mesh.points[mesh.cells_dict["quad"]]
    assert len(corners) == 6 * 4 - 4  # none touches the hole
    assert (corners - corners[:, :1] == [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]).all()


def test_a_shorter_series_replaces_a_longer_one(bar, tmp_path):
    series(solve(bar.body, bar.space, bar.time, 1), tmp_path / "run.pvd")
    (tmp_path / "run_frames" / "mine.vtu").touch()
    meshes = series(bar, tmp_path / "run.pvd")
    assert len(list((tmp_path / "run_frames").iterdir())) == len(bar.t) + 1
    assert np.array_equal(meshes[-1].point_data["displacement"][:, 0], bar.u[-1])
    assert len(meshes[-1].cells_dict["line"]) == 11


def test_to_xarray_labels_the_frames_by_time_and_place():
    run = solve(Bar(Gaussian(1, 1), (0, 4), u0="x", v0=2), Midpoint(0.5), Verlet(0.25), 1)
    data = run.to_xarray()
    assert data.u.dims == data.v.dims == ("t", "x")
    assert (data.u.sel(t=0, x=1.25), data.v.sel(t=0, x=1.25)) == (1.25, 2)
    assert data.kinetic.sel(t=0) == pytest.approx(8)
    assert np.array_equal(data.u, run.u)
