"""Pandera models of the ladder and of the result tables, one module a stage."""

import importlib
import pkgutil

from schemas.tables.base import MODELS, checked

__all__ = ["MODELS", "checked"]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
