"""`perilab dashboard`: one notebook, served by Voila to this machine alone."""

from __future__ import annotations

import asyncio
import shutil
import threading
import time
import webbrowser
from pathlib import Path
from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.web import RequestHandler
from traitlets.config import Config
from voila.app import Voila

from perilab.cli import lessons
from perilab.cli.kernels import LOOPBACK, OUTPUT_SECONDS, WEBSOCKET, own_kernels


class PageKernels(AsyncMappingKernelManager):
    """Culls a kernel by how long it has had no page, not by how long it has been quiet.

    Jupyter's own rule may take a long-preheated kernel from the page that is just loading it,
    and never takes one that goes on animating for a closed page.
    """

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        if kernel_id not in self:
            return
        kernel: Any = self.get_kernel(kernel_id)
        if self.kernel_model(kernel_id)["connections"]:
            kernel.alone_since = None
        elif getattr(kernel, "alone_since", None) is None:
            kernel.alone_since = time.monotonic()
        elif time.monotonic() - kernel.alone_since > self.cull_idle_timeout:
            await self.shutdown_kernel(kernel_id, now=True)


class KeepKernel(RequestHandler):
    """Ignores a page's farewell: browsers also send it when a link only starts a download."""

    def post(self) -> None:
        self.set_status(204)


class Dashboard(Voila):
    """Announces its address, and opens the browser, once the first kernel is warm."""

    wants_browser = True

    def init_handlers(self) -> list[Any]:
        return [("/voila/api/shutdown/.*", KeepKernel), *super().init_handlers()]

    def launch_browser(self) -> None:
        self._announcement = asyncio.get_event_loop().create_task(self._announce())

    async def _announce(self) -> None:
        try:
            # Voila has no public word of a warm kernel; tests/cli/test_cli.py guards this one.
            for pool in self.kernel_manager._pools.values():
                for starting in tuple(pool):
                    await asyncio.wait([(await starting)["task"]], timeout=60)
        finally:
            if self.port != (asked := self.config.Voila.port):
                print(f"Port {asked} is not free; using {self.port}.")
            print(f"The dashboard is at {self.connection_url} (Ctrl-C stops it)", flush=True)
        if self.wants_browser:
            threading.Thread(
                target=webbrowser.open, args=[self.connection_url], daemon=True
            ).start()


def run(port: int, browser: bool, cull_after: int) -> int:
    print("Starting the dashboard ...", flush=True)
    with own_kernels() as data:
        # Not under voila/: Voila would take that folder for its installation.
        shutil.copytree(Path(__file__).with_name("template"), data / "nbconvert/templates/perilab")
        (data / "root").mkdir()
        page = data / "root" / "perilab.ipynb"  # the file's name is the page's title
        shutil.copyfile(lessons.NOTEBOOKS / "dashboard.ipynb", page)
        settings = {
            "Voila": {
                "notebook_path": str(page),
                "ip": LOOPBACK,
                "port": port,
                "config_file_paths": [],  # a voila.json meant for another app must not open this up
                "connection_dir_root": str(data),
                "log_level": "ERROR",
                "tornado_settings": {**WEBSOCKET, "allow_remote_access": False},
            },
            "VoilaConfiguration": {
                "template": "perilab",
                "allow_template_override": "NO",
                "allow_theme_override": "NO",
                "file_allowlist": [],
                "show_tracebacks": True,
                "preheat_kernel": True,
                "default_pool_size": 1,
                "multi_kernel_manager_class": PageKernels,
            },
            "VoilaExecutor": {"iopub_timeout": OUTPUT_SECONDS},
            "VoilaKernelManager": {
                "buffer_offline_messages": False,  # pictures for a closed page would pile up
                "cull_idle_timeout": cull_after,
                "cull_interval": max(1, cull_after // 10),
                "fill_delay": 2.0,  # let the page draw before the next kernel takes a core
            },
        }
        asyncio.set_event_loop(asyncio.new_event_loop())
        server = Dashboard(config=Config(settings))
        server.wants_browser = browser
        server.initialize([])
        server.start()
    return 0
