"""Compiles a function with Numba, and keeps it on disk where that can be done."""

from collections.abc import Callable
from typing import Any

from numba import njit


def cached(function: Callable[..., Any], fastmath: bool = False) -> Callable[..., Any]:
    """It runs without the GIL."""
    try:
        return njit(error_model="numpy", nogil=True, fastmath=fastmath, cache=True)(function)
    except RuntimeError:  # No folder can hold the cache: a read-only install with no home.
        return njit(error_model="numpy", nogil=True, fastmath=fastmath)(function)
