"""The linear solvers against dense matrices, against an FFT, and against themselves."""

import numpy as np
import scipy.fft

import perilab as pl
from perilab import exact
from perilab.analysis.accuracy import ONLY_ENDS
from tests.benchmarks.measure import Row, best, timed, working_bytes

H = 0.025


def dense_run():
    """Table 1's finest GT row the way the paper does it: assemble, diagonalise, evaluate."""
    centres = -10 + H * (np.arange(800) + 0.5)
    x = (centres[:, None] + H / (2 * np.sqrt(3)) * np.array([-1, 1])).ravel()
    C = H / 2 * 4 / np.sqrt(np.pi) * np.exp(-((x[:, None] - x) ** 2))
    values, vectors = np.linalg.eigh(np.diag(C.sum(1) + H**4) - C)
    phases = H * np.arange(121)[:, None] * np.sqrt(values)
    return (np.cos(phases) * (np.exp(-(x**2)) @ vectors)) @ vectors.T


def against_dense():
    def table_row():
        bar = pl.Bar(pl.Gaussian(1, 1), (-10, 10), u0="exp(-x^2)")
        return pl.solve(bar, pl.Gauss(H), pl.Trigonometric(H, shift=H**4), 3)

    def best_method():
        bar = pl.Bar(pl.Gaussian(1, 1), (-16, 16), u0="exp(-x^2)", ends="periodic")
        return pl.solve(bar, pl.Fourier(0.4), pl.Trigonometric(0.1), 3)

    def often(work):
        return lambda: best(timed(work), rounds=40)[0]

    dense, ours, quickest = best(timed(dense_run), often(table_row), often(best_method), rounds=9)
    times = f"{1e3 * ours:.2f} ms against {1e3 * dense:.0f} ms"
    yield Row("Table 1's finest GT row, against dense", dense / ours, ">=", 100, "x", times)
    yield Row("  their difference", abs(table_row().u - dense_run()).max(), "<=", 1e-11, "")
    times = f"{1e3 * quickest:.2f} ms, Fourier, 31 frames"
    yield Row("Test 1 by the best method, against dense", dense / quickest, ">=", 500, "x", times)
    run = best_method()
    yield Row("  its error", abs(run.u - exact.pulse(run.x, run.t)).max(), "<=", 1e-12, "")


def long_run(nodes, scheme, steps, material=None, space=pl.Midpoint, ends="free", force=0):
    """A bar of unit cells; by default Gaussian with l = 100 h, where Verlet's limit is 100."""
    length = nodes // len(space.places)
    material, dt = (material, 1) if material else (pl.Gaussian(1, 100), 50)
    bar = pl.Bar(material, (0, length), u0="0.1 * sin(x / 300)", force=force, ends=ends)
    return lambda: pl.solve(bar, space(1), scheme(dt), steps * dt, ONLY_ENDS, progress=False)


def verlet_step():
    u = np.random.default_rng(0).standard_normal(10**6)
    pair, whole = best(
        timed(lambda: scipy.fft.irfft(scipy.fft.rfft(u))), timed(long_run(10**6, pl.Verlet, 50))
    )
    step = whole / 50
    times = f"{1e3 * step:.1f} ms against {1e3 * pair:.1f} ms, set-up included"
    yield Row("a Verlet step of 10^6 nodes, against rfft + irfft", step / pair, "<=", 2, "x", times)


def scaling():
    cases = {
        "Verlet": (pl.Verlet, 20, {}),
        "implicit midpoint": (pl.ImplicitMidpoint, 4, {}),
        "implicit midpoint, banded": (pl.ImplicitMidpoint, 10, {"material": pl.Constant(1, 3)}),
        "trigonometric": (pl.Trigonometric, 20, {}),
        "trigonometric, Gauss, loaded": (
            pl.Trigonometric,
            2,
            {"space": pl.Gauss, "force": "1e-6 * sin(t)"},
        ),
        "trigonometric, Fourier": (pl.Trigonometric, 20, {"space": pl.Fourier, "ends": "periodic"}),
    }
    for name, (scheme, steps, options) in cases.items():
        small, large = (long_run(nodes, scheme, steps, **options) for nodes in (10**5, 10**6))
        times = best(timed(large), timed(small))
        detail = f"{times[0]:.3f} s against {times[1]:.4f} s"
        yield Row(f"10^6 nodes against 10^5: {name}", times[0] / times[1], "<=", 20, "x", detail)
        yield Row("  memory, any factor included", working_bytes(large), "<=", 300, " B/node")


BENCHMARKS = [against_dense, verlet_step, scaling]
