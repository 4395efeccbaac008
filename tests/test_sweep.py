"""Sweeps, here and in other processes."""

import multiprocessing
import os
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from perilab import Bar, Gaussian, Midpoint, Verlet, solve, sweep

GRID = {"force": [1, "1 +", 3], "h": [0.25, -1, 0.5]}


def pushed(force, h):
    """A uniform force moves the bar by force t^2 / 2."""
    return solve(Bar(Gaussian(1, 1), (0, 2), force=force), Midpoint(h), Verlet(0.5), 2)


def set_scale(value):
    global scale
    scale = value


def dying(n):
    return os._exit(1) if n == 1 else scale * n


def check(table):
    assert list(zip(table.force, table.h, strict=True)) == [
        (force, h) for force in GRID["force"] for h in GRID["h"]
    ]
    worked = table[table.failure == ""]
    assert list(worked.index) == [0, 2, 6, 8] and table.columns[-1] == "failure"
    assert list(worked.max_displacement) == pytest.approx([2, 2, 6, 6])
    assert table.failure[1].startswith("ValueError: h must")
    assert table.failure[3].startswith("FormulaError: force")


def test_serially():
    check(sweep(pushed, GRID))


@pytest.mark.parametrize("method", [None, "spawn"])
def test_on_a_process_pool(method):
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        check(sweep(pushed, GRID, pool))
        assert "pickle" in sweep(lambda n: n, {"n": [1]}, pool).failure[0].lower()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_case_that_kills_its_worker_loses_no_other(workers):
    with ProcessPoolExecutor(workers, None, set_scale, (10,)) as pool:
        table = sweep(dying, {"n": [2, 1, 3, 4, 1, 1, 5]}, pool)
    assert list(table.result[table.failure == ""]) == [20, 30, 40, 50]
    assert table.failure[table.n == 1].str.startswith("BrokenProcessPool").all()


def test_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        check(sweep(pushed, GRID, client.get_executor()))
        assert list(sweep(lambda n: 2 * n, {"n": [1, 1]}, client.get_executor()).result) == [2, 2]


def test_results_of_every_kind():
    table = sweep(lambda h: {"h": h / 2, "n": 1}, {"h": (h for h in [1.0])})
    assert table.to_dict("records") == [{"h": 1, "h_result": 0.5, "n": 1, "failure": ""}]
    assert list(sweep(pushed, {"h": []}).columns) == ["h", "failure"]
    table = sweep(lambda n: n or sys.exit("no"), {"n": range(2)})
    assert list(table.failure) == ["SystemExit: no", ""]


def test_an_executor_that_is_shut_down_fails_each_row():
    (pool := ThreadPoolExecutor()).shutdown()
    assert sweep(pushed, GRID, pool).failure.str.contains("shutdown").all()


def test_an_interrupt_cancels_the_cases_that_wait():
    class Waiting(Future):
        def result(self):
            raise KeyboardInterrupt

    class Queue(list):
        def submit(self, job):
            self.append(Waiting())
            return self[-1]

    with pytest.raises(KeyboardInterrupt):
        sweep(pushed, GRID, queue := Queue())
    assert [future.cancelled() for future in queue] == [True] * 9


@pytest.mark.parametrize(
    ("message", "arguments"),
    [
        ("case", (GRID, pushed)),
        ("grid", (pushed, [1, 2])),
        (r"grid\['h'\]", (pushed, {"h": 0.1})),
        (r"grid\['force'\]", (pushed, {"force": "x"})),
        ("executor", (pushed, GRID, 4)),
        ("executor", (pushed, GRID, ProcessPoolExecutor)),
    ],
)
def test_bad_arguments_are_refused(message, arguments):
    with pytest.raises(ValueError, match=f"^{message} must"):
        sweep(*arguments)
