"""The whole nightly flow: its overhead on the sample, and its growth with the bank."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import psutil

from benchmarks.harness import ALMANAC, Result, in_process, timed
from schemas.workspace import Workspace
from tasks.inputs.create import write_sample

_EMPTY_FLOW = """
import mlflow
from prefect import flow

@flow
def empty():
    mlflow.set_tracking_uri("sqlite:///mlflow.db")
    with mlflow.start_run():
        mlflow.log_metric("one", 1)

empty()
"""
_NOTABLE_SECONDS = 0.5


def measure(scale: float) -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        return [*_overhead(Path(folder)), *_growth(Path(folder), scale)]


def _overhead(folder: Path) -> list[Result]:
    """Whole commands, each after a first run has made its stores. `--force` redoes every stage."""
    environment = os.environ | {"PREFECT_HOME": str(folder / "home")}

    def seconds(*commands: list[str], repeats: int) -> list[float]:
        """The best time of each. They take turns, so that the machine's drift falls on all."""
        run = partial(subprocess.run, cwd=folder, env=environment, check=True, capture_output=True)
        rounds = [[timed(partial(run, one)) for one in commands] for _ in range(1 + repeats)]
        return [min(times) for times in zip(*rounds[1:], strict=True)]

    bank = str(folder / "sample")
    write_sample(Workspace(Path(bank)))
    empty, night = seconds(
        [sys.executable, "-c", _EMPTY_FLOW], [ALMANAC, "run", "--force", "-w", bank], repeats=5
    )
    imports, usage, show = seconds(
        [sys.executable, "-c", "import duckdb, polars"],
        [ALMANAC, "--help"],
        [ALMANAC, "show", "liquidity_gap", "-w", bank],
        repeats=10,
    )
    return [
        Result("empty flow with one MLflow run", empty, "s"),
        Result("warm nightly run of the sample", night, "s"),
        Result("warm nightly run over the empty flow", night / empty, at_most=2),
        Result("--help over importing DuckDB and Polars", usage / imports, at_most=2),
        Result("show over importing DuckDB and Polars", show / imports, at_most=2),
    ]


def _growth(folder: Path, scale: float) -> list[Result]:
    """The first night of a synthetic bank, which loads all its history and fits every model."""
    results, totals = [], []
    for count, most_gb in (round(1_000_000 * scale), None), (round(10_000_000 * scale), 2.5):
        workspace = Workspace(folder / str(count))
        in_process(write_sample, workspace, count)
        steps, peak_gb = in_process(_first_night, workspace)
        totals.append((sum(seconds for seconds, _ in steps.values()), peak_gb))
        for name, (seconds, memory_gb) in steps.items():
            if seconds >= _NOTABLE_SECONDS:
                results.append(Result(f"{count:,} transactions: {name}", seconds, "s"))
                results.append(Result(f"{count:,} transactions: {name}, peak", memory_gb, "GB"))
        results.append(Result(f"{count:,} transactions: all steps", totals[-1][0], "s"))
        results.append(Result(f"{count:,} transactions: all steps, peak", peak_gb, "GB", most_gb))
    (small_seconds, small_gb), (large_seconds, large_gb) = totals
    return [
        *results,
        Result("time for ten times the transactions", large_seconds / small_seconds, at_most=10),
        Result("memory for ten times the transactions", large_gb / small_gb, at_most=10),
    ]


def _first_night(workspace: Workspace) -> dict[str, tuple[float, float]]:
    """Seconds by step, as Prefect recorded them, and the most memory held during each."""
    from tasks.runtime.servers import prefect_for

    with prefect_for(workspace):
        from prefect import get_client

        from flows.nightly import nightly
    samples: list[tuple[float, float]] = []
    threading.Thread(target=_watch_memory, args=(samples,), daemon=True).start()
    nightly(str(workspace.root))
    time.sleep(10)  # The server records the steps a little after they end.
    with get_client(sync_client=True) as client:
        runs = client.read_task_runs()
    spans = sorted(
        (run.start_time.timestamp(), run.end_time.timestamp(), run.name)
        for run in runs
        if run.start_time and run.end_time
    )
    return {
        name: (end - start, max((gb for at, gb in samples if start <= at <= end), default=0))
        for start, end, name in spans
    }


def _watch_memory(samples: list[tuple[float, float]]) -> None:
    process = psutil.Process()
    while True:
        samples.append((time.time(), process.memory_info().rss / 1e9))
        time.sleep(0.02)
