"""Refusing work that would not fit in memory, before it is allocated."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

# A container's limit, under control groups of version 2 and 1.
LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_text(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5 or unit == "TB":
            break
        size /= 1000
    return f"{size:.3g} {unit}"


def available_memory() -> int:
    import psutil

    limits = [psutil.virtual_memory().available]
    for name in LIMIT_FILES:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()) - psutil.Process().memory_info().rss)
    return max(0, min(limits))


def require_memory(size: float, what: str, advice: str) -> None:
    if size > 1e8 and size > (free := available_memory()):
        raise ValueError(
            f"{what} would need about {bytes_text(size)} of memory, and {bytes_text(free)} "
            f"is available. {advice}."
        )
