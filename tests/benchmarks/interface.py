"""What a user waits for: the import, the first picture, the sliders, the film and the report."""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time

import perilab
from tests.benchmarks.measure import Row, Skipped
from tests.browser import PERILAB, chromium_page, dashboard_server
from tests.page import TOPICS, Tab

TIMED_IMPORT = """from time import perf_counter
began = perf_counter()
import {}
parts = perf_counter() - began
import perilab
print(perf_counter() - began, parts)"""
SCIPY_PARTS = """import sys, perilab
print(*(m for m in sys.modules if m.count('.') == 1 and m[:6] == 'scipy.' and '._' not in m))"""

# From a key press on the handle to the first paint after the new picture has loaded.
LATENCY = """([handle, root, key]) => new Promise(resolve => {
    const began = performance.now(), done = () => resolve(performance.now() - began);
    root.addEventListener('load', () => requestAnimationFrame(done), {capture: true, once: true});
    handle.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}));
})"""
FRAME_RATE = """image => new Promise(resolve => {
    let count = 0;
    image.addEventListener('load', () => count++);
    setTimeout(() => resolve(count / 4), 4000);
})"""


def python(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout


def import_time():
    compileall.compile_dir(perilab.__path__[0], quiet=1)  # as pip did for numpy and scipy
    parts = ", ".join(["numpy", *python(SCIPY_PARTS).split()])
    pairs = [list(map(float, python(TIMED_IMPORT.format(parts)).split())) for _ in range(9)]
    ours, theirs = sorted(pairs, key=lambda pair: pair[0] / pair[1])[4]
    detail = f"{ours:.3f} s against {theirs:.3f} s"
    yield Row(
        "import perilab, against its numpy and scipy parts", ours / theirs, "<=", 1.3, "x", detail
    )


def slider_latency(tab, name):
    """The median over up to 15 steps, to values not seen before while there are any."""
    handle = tab.root.locator(f".control-{name} .noUi-handle")
    low, high = (float(handle.get_attribute(f"aria-value{end}")) for end in ("min", "max"))
    times, key = [], None
    for _ in range(15):
        now = float(handle.get_attribute("aria-valuenow"))
        if key is None or now in (low, high):
            key = "ArrowLeft" if now > (low + high) / 2 else "ArrowRight"
        times.append(
            tab.page.evaluate(LATENCY, [handle.element_handle(), tab.root.element_handle(), key])
        )
        tab.settle()
        time.sleep(0.05)
    return statistics.median(times)


def browser():
    import pytest

    try:
        with chromium_page() as page, dashboard_server() as url:
            began = time.perf_counter()
            page.goto(url, wait_until="commit")
            page.wait_for_function("document.querySelector('.perilab-drawn')?.naturalWidth > 0")
            yield Row("first picture of the dashboard", time.perf_counter() - began, "<=", 3, " s")
            time.sleep(6)  # the server warms up a kernel for the next visitor
            for name, (_, topic) in TOPICS.items():
                tab, controls = Tab(page, name), topic.panel.controls
                live = [
                    key
                    for key, c in controls.items()
                    if getattr(c, "look", "slider") == "slider" and getattr(c, "live", False)
                ]
                live += ["frame"] * tab.root.locator(".control-frame").count()
                medians = {key: slider_latency(tab, key) for key in live}
                detail = ", ".join(f"{key} {value:.0f}" for key, value in medians.items())
                yield Row(
                    f"slider to picture: {name}", max(medians.values()), "<=", 100, " ms", detail
                )
            tab = Tab(page, "Your own bar")
            tab.changed_by(lambda: tab.root.locator(".control-frame .noUi-handle").press("Home"))
            tab.press("Play")
            yield Row("the workbench's film", tab.image.evaluate(FRAME_RATE), ">=", 24, " fps")
    except pytest.skip.Exception as reason:
        raise Skipped(str(reason)) from None


def reproduce():
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run([*PERILAB, "reproduce", "--output", folder], capture_output=True, check=True)
        yield Row("perilab reproduce", time.perf_counter() - began, "<=", 90, " s")


BENCHMARKS = [import_time, browser, reproduce]
