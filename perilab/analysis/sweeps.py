"""Many runs from one call."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from perilab.inputs.checks import instance, show
from perilab.solution import Solution

if TYPE_CHECKING:
    import pandas


def sweep(
    case: Callable[..., Any], grid: Mapping[str, Iterable[Any]], executor: Executor | None = None
) -> pandas.DataFrame:
    """Call `case(**parameters)` for every combination in `grid`, and return a row for each.

    `case` returns a dict of results, one value, or a `Solution`, which is summarised. The
    column `failure` is empty where it worked, and holds the error where it did not. `executor`
    is any `concurrent.futures` executor, such as a process pool or Dask's `get_executor()`.
    """
    import pandas

    instance("case", case, Callable, "a function of the grid's parameters")
    instance("grid", grid, Mapping, "a dict from parameter names to lists of values")
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ValueError(f"executor must be like ProcessPoolExecutor(), got {show(executor)}.")
    for name, values in grid.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ValueError(f"grid[{name!r}] must be a list of values, got {show(values)}.")
        if name == "failure":
            raise ValueError("grid['failure'] has the name of the column of errors; rename it.")
    cases = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    jobs = [partial(_row, case, parameters) for parameters in cases]
    outcomes = [job() for job in jobs] if executor is None else _farm_out(executor, jobs)
    rows = []
    for parameters, results in zip(cases, outcomes, strict=True):
        # A result that shares its name with a parameter, as the h used may, stands beside it.
        named = {f"{k}_result" if k in parameters else k: v for k, v in results.items()}
        rows.append({**parameters, "failure": "", **named})
    table = pandas.DataFrame(rows, columns=None if rows else [*grid, "failure"])
    return table[[*table.columns.drop("failure"), "failure"]]


def _farm_out(executor: Executor, jobs: list[Any]) -> list[dict[str, Any]]:
    from concurrent.futures import ProcessPoolExecutor

    outcomes = _gather(executor, jobs)
    if isinstance(executor, ProcessPoolExecutor):
        # One dead worker fails all that its pool has not finished, so those go to new pools.
        old: Any = executor
        setup, workers = (old._mp_context, old._initializer, old._initargs), old._max_workers
        lost = list(range(len(jobs)))
        while lost := [i for i in lost if isinstance(outcomes[i], BrokenExecutor)]:
            # The cause is among those that were running. Alone, each can only fail itself.
            suspects, lost = lost[:workers], lost[workers:]
            for batch in [*([i] for i in suspects), lost]:
                with ProcessPoolExecutor(min(len(batch), workers) or 1, *setup) as pool:
                    again = _gather(pool, [jobs[i] for i in batch])
                for i, outcome in zip(batch, again, strict=True):
                    outcomes[i] = outcome
    return [_failure(each) if isinstance(each, BaseException) else each for each in outcomes]


def _gather(executor: Executor, jobs: list[Any]) -> list[Any]:
    """Each job's row, or the error that kept it from running or from coming back."""
    futures: list[Future] = []
    try:
        for job in jobs:
            try:
                futures.append(executor.submit(job))
            except Exception as error:
                futures.append(Future())
                futures[-1].set_exception(error)
        return [_outcome(future) for future in futures]
    except KeyboardInterrupt:
        for future in futures:
            future.cancel()
        raise


def _outcome(future: Future) -> Any:
    try:
        return future.result()
    except (Exception, CancelledError) as error:
        return error


def _failure(error: BaseException) -> dict[str, Any]:
    return {"failure": f"{type(error).__name__}: {error}"}


def _row(case: Callable[..., Any], parameters: dict[str, Any]) -> dict[str, Any]:
    try:
        result = case(**parameters)
        if isinstance(result, Solution):
            return {
                "steps": result.steps,
                "max_displacement": float(np.abs(result.u).max()),
                "final_energy": float(result.energy.total[-1]),
                "energy_imbalance": float(np.abs(result.energy.imbalance).max()),
            }
        return dict(result) if isinstance(result, Mapping) else {"result": result}
    except (Exception, SystemExit) as error:
        return _failure(error)
