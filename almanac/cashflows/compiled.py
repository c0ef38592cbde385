"""How the kernel's functions are compiled and cached."""

import re
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from inspect import getsource
from sys import modules
from typing import Any

from numba import njit

from almanac.jit import cached


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a part of the kernel, for LLVM to inline. Parts allocate nothing."""
    return njit(error_model="numpy", forceinline=True, _nrt=False)(function)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile an entry point, which runs without the GIL and is cached on disk.

    Numba sees a change only in the entry point's own file, and would go on running an old
    version of a part. The name it caches under therefore carries a digest of all their source.
    """
    digest = _digest(function.__module__)[:12]
    function.__qualname__ += f"_{digest}"
    return cached(function)


@cache
def _digest(module: str) -> str:
    """Of a module's source, and that of each module of this package that it imports from."""
    source = getsource(modules[module])
    parts = re.findall(rf"^from ({__package__}\.\w+) import", source, re.MULTILINE)
    return sha256("".join([source, *map(_digest, parts)]).encode()).hexdigest()
