"""`perilab reproduce`: run the lessons, compare with the paper, and write the report."""

from __future__ import annotations

import os
from collections.abc import Sequence
from html import escape
from multiprocessing.pool import ThreadPool
from pathlib import Path

from perilab.cli import UsageError, lessons
from perilab.cli.kernels import own_kernels


def run(
    names: Sequence[str], output: Path, settings: Sequence[Sequence[str]], jobs: int | None
) -> int:
    chosen = lessons.find(names)
    parameters = lessons.parameters(chosen, settings)
    output = output.expanduser()
    _claim(output, chosen)
    from perilab.cli.execute import execute
    from perilab.cli.report import render

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    jobs = min(jobs or cores or 1, len(chosen))
    print(f"Running {len(chosen)} of the lessons, {jobs} at a time.\n", flush=True)
    outcomes = []
    # The threads only wait for kernels. The later lessons are the longer ones, so they go first.
    with own_kernels() as scratch, ThreadPool(jobs) as pool:
        running = pool.imap_unordered(
            lambda lesson: execute(lesson, output, parameters[lesson], scratch), chosen[::-1]
        )
        tables, broken = _compare()
        for outcome in running:
            verdict = "FAIL" if outcome.cause else "pass"
            line = f"{verdict}  {outcome.name:<24}{outcome.seconds:5.1f} s  {outcome.cause}"
            print(line.rstrip(), flush=True)
            outcomes.append(outcome)
    outcomes.sort(key=lambda outcome: outcome.name)
    report = output / "report.html"
    report.write_text(render(tables, outcomes), encoding="utf-8")
    failed = sum(bool(outcome.cause) for outcome in outcomes)
    print(f"\nLessons: {len(outcomes) - failed} of {len(outcomes)} pass.")
    if broken:
        print(f"Tables: {broken} could not be computed.")
    print(f"Report: {report.resolve()}")
    return 1 if failed or broken else 0


def _claim(output: Path, chosen: Sequence[Path]) -> None:
    """Make the output folder. Only the results of an earlier run may be replaced there."""
    for lesson in chosen:
        old = output / lesson.name
        if old.exists() and b'"papermill": {' not in old.read_bytes():
            raise UsageError(f"{old} is not from an earlier run; choose another --output folder")
    output.mkdir(parents=True, exist_ok=True)
    (output / "report.html").unlink(missing_ok=True)


def _compare() -> tuple[dict[str, str], int]:
    """Print the paper's tables. Returns their HTML by title, and how many of them broke down."""
    from perilab import paper

    tables = {}
    broken = 0
    for n, title in paper.TITLES.items():
        try:
            text = paper.as_text(n)
            tables[title] = paper.as_html(n)
        except Exception as error:
            text = f"FAIL  {type(error).__name__}: {error}"
            tables[title] = f'<pre class="error">{escape(text)}</pre>'
            broken += 1
        print(f"{title}\n{text}", end="\n\n", flush=True)
    return tables, broken
