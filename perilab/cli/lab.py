"""`perilab lab`: the user's own copies of the lessons, in JupyterLab."""

from __future__ import annotations

import shutil
from pathlib import Path

from perilab.cli import UsageError, lessons
from perilab.cli.kernels import LOOPBACK, WEBSOCKET, own_kernels


def copy_lessons(folder: Path) -> None:
    """Copy the lessons that `folder` lacks, and say what was copied and what was kept."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file; name a folder for the lessons")
    folder.mkdir(parents=True, exist_ok=True)
    for lesson in lessons.find():
        copy = folder / lesson.name
        if not (copy.exists() or copy.is_symlink()):
            shutil.copyfile(lesson, copy)
            print(f"copied  {copy}")
        elif copy.is_file() and copy.read_bytes() == lesson.read_bytes():
            print(f"kept    {copy}")
        else:
            print(f"kept    {copy} (differs from the original; delete it for a fresh copy)")


def run(folder: Path, port: int, browser: bool) -> int:
    from jupyterlab.labapp import LabApp

    folder = folder.expanduser()
    copy_lessons(folder)
    print("Starting JupyterLab (Ctrl-C stops it) ...", flush=True)
    with own_kernels():
        server = LabApp.initialize_server(
            [
                f"--ServerApp.root_dir={folder.resolve()}",
                f"--ServerApp.ip={LOOPBACK}",
                f"--ServerApp.port={port}",
                f"--ServerApp.open_browser={browser}",
                f"--ServerApp.tornado_settings={WEBSOCKET}",
                "--ServerApp.allow_root=True",
                "--ServerApp.answer_yes=True",
                f"--LabApp.default_url=/lab/tree/{lessons.find()[0].name}",
                "--LabApp.news_url=None",
                "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
                "--LabApp.extension_manager=readonly",
            ]
        )
        # Jupyter only queues the opening of its port, and would print the address and start the
        # browser first. One turn of the loop opens it.
        server.io_loop.run_sync(lambda: None)
        server.start()
    return 0
