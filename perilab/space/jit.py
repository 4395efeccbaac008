"""How every compiled loop is compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any]) -> Any:
    """One thread, cached on disk. Sums may be reordered; NaN and infinity keep their meaning."""
    options: Any = {
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract", "nsz"},
        "nogil": True,
    }
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written to
        return njit(**options)(function)
