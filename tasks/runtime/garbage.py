"""Keeps Python's collector of cycles from scanning the imported libraries again and again.

Prefect, MLflow and the rest are over a million objects, which live as long as the process.
"""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_seldom() -> None:
    """For a process that is Almanac's own, before its large imports."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Or the interpreter scans everything several times as it exits.
