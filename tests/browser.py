"""Real servers and a real browser, as context managers for the tests and the benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

PERILAB = (sys.executable, "-m", "perilab")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


def wait_for(condition, what, seconds=120):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.1)
    return value


def fetch(url):
    with build_opener(ProxyHandler({})).open(url, timeout=120) as response:
        return response.read().decode()


@contextmanager
def server(*arguments, command=PERILAB, cwd=None, env=None):
    """Run a serving command on a free port; yield its process, with `url` and `log` added."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    subcommand, *rest = map(str, arguments)
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        private = ["JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR", "TMPDIR"]
        Path(folder, "TMPDIR").mkdir()
        process = psutil.Popen(
            [*command, subcommand, "--no-browser", "--port", str(port), *rest],
            cwd=cwd or folder,
            env={
                **os.environ,
                **{name: str(Path(folder, name)) for name in private},
                **(env or {}),
            },
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        process.log = Path(log.name)

        def address():
            text = process.log.read_text()
            if process.poll() is not None:
                raise RuntimeError(f"perilab {subcommand} stopped:\n{text}")
            return re.search(r"(http://127\.0\.0\.1:\d+/\S*)\s", text)

        try:
            process.url = wait_for(address, "the server's address")[1]
            yield process
        finally:
            family = []
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                process.terminate()
                psutil.wait_procs([process], timeout=20)
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    member.kill()


@contextmanager
def dashboard_server(*arguments, command=PERILAB, cwd=None, env=None):
    """Yield the URL of `perilab dashboard`, once its first kernel is warm."""
    with server("dashboard", *arguments, command=command, cwd=cwd, env=env) as process:
        yield process.url


@contextmanager
def chromium_page(width=1280, height=900):
    """Yield a Playwright page, with the lists `outside_requests` (all blocked) and `errors`."""
    browser_path = shutil.which(os.environ.get("PERILAB_CHROMIUM") or "chromium")
    if browser_path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("no browser: install chromium, or set PERILAB_CHROMIUM to its path")
    from playwright.sync_api import sync_playwright

    def outside(url):
        return urlsplit(url).hostname not in (None, "127.0.0.1", "localhost")

    def record(request):
        if outside(request.url):
            page.outside_requests.append(request.url)

    with sync_playwright() as playwright:
        # The resolver rule blocks outside hosts; routing would slow the page and stop its cache.
        browser = playwright.chromium.launch(executable_path=browser_path, args=QUIET)
        try:
            context = browser.new_context(viewport={"width": width, "height": height})
            context.set_default_timeout(60_000)
            page = context.new_page()
            page.outside_requests, page.errors = [], []
            context.on("request", record)
            page.on("websocket", record)
            page.on("pageerror", lambda error: page.errors.append(str(error)))
            yield page
        finally:
            browser.close()
