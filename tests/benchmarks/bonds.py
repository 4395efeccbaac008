"""The compiled bond loops against LAMMPS's peri/pmb, on the same nodes and the same bonds."""

import os
import re
import shutil
import subprocess
import tempfile

import perilab as pl
from perilab.analysis.accuracy import ONLY_ENDS
from tests.benchmarks.measure import Row, Skipped, best, timed, working_bytes

# One layer of a unit cubic lattice. The skin is thin, so that few neighbours are no bonds.
LAMMPS_INPUT = """
units si
boundary f f f
atom_style peri
atom_modify map array
neighbor 0.1 bin
lattice sc 1.0
region box block -0.5 {x} -0.5 {y} -0.5 0.5 units box
create_box 1 box
create_atoms 1 region box
pair_style peri/pmb
pair_coeff * * 1.0 {horizon} 0.01 0.0
set group all density 1.0
set group all volume 1.0
velocity all set 1e-6 0 0 units box
fix 1 all nve
timestep 0.01
run {steps}
"""


def lammps_step(nx, ny, horizon, steps):
    """The seconds a step in LAMMPS's own loop, without its set-up, and its count of bonds."""
    program = shutil.which("lmp") or shutil.which("lmp_serial")
    if program is None:
        raise Skipped("LAMMPS is not installed (on Debian: apt-get install lammps)")
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.run(
            [program, "-log", "none"],
            input=LAMMPS_INPUT.format(x=nx - 0.5, y=ny - 0.5, horizon=horizon, steps=steps),
            cwd=folder,
            env={**os.environ, "OMP_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
        ).stdout
    if not (loop := re.search(r"Loop time of (\S+)", output)):
        raise RuntimeError(f"LAMMPS did not finish:\n{output[-500:]}")
    return float(loop[1]) / steps, int(re.search(r"total # of bonds = (\d+)", output)[1])


def against_lammps(work, body, steps, target, *grid):
    """Ours is the whole of `solve`, and is credited with no more bonds than LAMMPS has."""
    counts = []

    def lammps():
        step, bonds = lammps_step(*grid)
        counts.append(bonds)
        return step

    def run():
        time = pl.Verlet(0.5)
        pl.solve(body, pl.Midpoint(1), time, steps / 2, ONLY_ENDS, progress=False, threads=1)

    theirs, whole = best(lammps, timed(run))
    ours, bonds = whole / steps, counts[0]
    rates = f"{bonds / ours / 1e6:,.0f} against {bonds / theirs / 1e6:,.1f} million bonds/s"
    return Row(work, theirs / ours, ">=", target, "x", rates)


def bar_rate():
    for horizon, steps in ((3.015, 40), (32.015, 5)):
        bar = pl.Bar(pl.BondStretch(1, horizon), (0, 10**5), u0="1e-3 * sin(x / 50)")
        work = f"bond-stretch bar, horizon {horizon} h, against LAMMPS"
        yield against_lammps(work, bar, 1000, 30, 10**5, 1, horizon, steps)


def square(side):
    material = pl.BondStretch(1, 3.015, critical_stretch=0.01)
    return pl.Plate(material, ((0, side), (0, side)), u0=("1e-3 * sin(x / 50)", 0))


def plate_rate():
    work = "300 x 300 plate, breaking on, against LAMMPS"
    yield against_lammps(work, square(300), 400, 30, 300, 300, 3.015, 20)


def plates():
    def large():
        plate = pl.examples.crack_branching(horizon=3 * 0.1 / 3200)
        return pl.solve(
            plate, pl.Midpoint(0.1 / 3200), pl.Verlet(), 5e-8, ONLY_ENDS, progress=False
        )

    def glass():
        return pl.solve(
            pl.examples.crack_branching(), pl.Midpoint(1e-3 / 3), pl.Verlet(), 43e-6, progress=False
        )

    yield Row("the whole glass plate, compiled", *best(timed(glass), rounds=3), "<=", 3, " s")
    yield Row(
        "memory of that plate with 4.1 million nodes", working_bytes(large), "<=", 200, " B/node"
    )


BENCHMARKS = [bar_rate, plate_rate, plates]
