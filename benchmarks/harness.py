"""What the benchmarks share: a result, a clock, and a fresh process to measure memory in."""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
ALMANAC = str(Path(sys.executable).with_name("almanac"))


@dataclass(frozen=True)
class Result:
    """One measured figure, and the bound it should keep at full scale."""

    name: str
    value: float
    unit: str = "times"
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    """Seconds on the wall clock: the best of `repeats` calls."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def in_process(work: Callable[..., T], *args: Any) -> tuple[T, float]:
    """Calls a module-level function in a fresh process. Gives its result and peak memory in GB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *args).result()


@contextmanager
def one_thread() -> Iterator[None]:
    """Keeps the processes started meanwhile to one processor, where the system allows it."""
    if sys.platform != "linux":
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def peak_memory_gb() -> float:
    """The most resident memory that this process has held."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    # On Linux, ru_maxrss carries over from the parent process.
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e9


def _with_peak(work: Callable[..., T], *args: Any) -> tuple[T, float]:
    return work(*args), peak_memory_gb()
