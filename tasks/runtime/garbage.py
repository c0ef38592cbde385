"""Keeps Python's collector of cycles from scanning the imported libraries again and again.

Prefect, MLflow and the rest are over a million objects, which live as long as the process.
"""

import atexit
import gc
import importlib
import sys
from types import ModuleType

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_seldom() -> None:
    """For a process that is Almanac's own, before its large imports."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Or the interpreter scans everything several times as it exits.


def import_unscanned(name: str) -> ModuleType:
    """Imports a module that brings those libraries, and takes them out of every collection."""
    if name in sys.modules:
        return sys.modules[name]
    gc.disable()
    try:
        return importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()
