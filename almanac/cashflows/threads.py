"""When a batch of contracts is worth sharing out between threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

_FEWEST_CONTRACTS = 5_000
"""With fewer, threads spend longer waiting for Python's lock than they save."""

Map = Callable[..., Iterator[Any]]


def map_for(pool: ThreadPoolExecutor, contracts: int) -> Map:
    """Either gives the results in the same order."""
    return pool.map if contracts >= _FEWEST_CONTRACTS else map
