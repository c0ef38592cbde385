"""Keeps released names working where the code now has others."""

from collections.abc import Callable
from functools import wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

MOVED = {
    "almanac.annuity": ["cashflows.annuity"],
    "almanac.basis": ["cashflows.context"],
    "almanac.buckets": ["rules.buckets"],
    "almanac.curves": ["market.curves"],
    "almanac.deposits": ["behaviour.deposits"],
    "almanac.duration": ["valuation.duration"],
    "almanac.shocks": ["market.shocks", "rules.rate_risk"],
}
RENAMED = {"ValuationContext": "Basis"}


class MovedModules(MetaPathFinder, Loader):
    """Imports a module of `MOVED` as the names of those that took its place."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for place in MOVED[module.__name__]:
            names = vars(import_module(f"almanac.{place}")).items()
            vars(module).update((RENAMED.get(n, n), thing) for n, thing in names if n[0] != "_")


def formerly(**new_names: str) -> Callable[[Function], Function]:
    """Lets a function take arguments under their released names: `formerly(old="new")`."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            return function(*args, **{new_names.get(k, k): value for k, value in kwargs.items()})

        vars(call)["renamed"] = new_names
        return cast(Function, call)

    return decorate
