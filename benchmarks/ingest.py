"""Loading transactions: against a bare DuckDB import, and a day more on a long history."""

import os
import shutil
import tempfile
from datetime import timedelta
from pathlib import Path

import duckdb
import polars as pl

from almanac.queries import OFFLINE
from almanac.sample import sample_transactions
from benchmarks.harness import Result, in_process, timed
from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files

ROWS = 10_000_000
ROWS_A_DAY = 10_000


def measure(scale: float) -> list[Result]:
    rows = int(ROWS * scale)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        written, _ = in_process(_write_files, folder, rows)
        bare_seconds, _ = in_process(_bare_import, folder)
        load_seconds, memory_gb = in_process(_load, folder, "long")
        in_process(_load, folder, "short")
        long_seconds, short_seconds = (_add_a_day(folder, name) for name in ("long", "short"))
    return [
        Result(f"Bare DuckDB read_csv of {written:,} transactions into a table", bare_seconds, "s"),
        Result("Loading them, validated", load_seconds, "s"),
        Result("Loading against the bare import", load_seconds / bare_seconds, at_most=2),
        Result("Peak memory of the load", memory_gb, "GB", at_most=2),
        Result(f"Adding a day of {ROWS_A_DAY:,} rows to them", long_seconds, "s"),
        Result("Against adding it to a tenth as many", long_seconds / short_seconds, at_most=1.5),
    ]


def _write_files(folder: Path, rows: int) -> int:
    long = sample_transactions(rows)
    long.write_csv(folder / "long.csv")
    sample_transactions(rows // 10).write_csv(folder / "short.csv")
    next_day = long.tail(ROWS_A_DAY).with_columns(
        date=pl.col("date").max() + timedelta(1), id="next-" + pl.col("id")
    )
    next_day.write_csv(folder / "day.csv")
    return long.height


def _bare_import(folder: Path) -> float:
    """Into a file, as the warehouse is."""

    def work() -> None:
        with duckdb.connect(folder / "bare.duckdb", config=OFFLINE) as connection:
            connection.execute("SET enable_progress_bar = false")
            connection.read_csv(str(folder / "long.csv")).create("transactions")

    return timed(work)


def _load(folder: Path, name: str) -> float:
    return timed(lambda: load_files(Workspace(folder / name), Settings(), [folder / f"{name}.csv"]))


def _add_a_day(folder: Path, name: str) -> float:
    """The best of five tries, each on a fresh copy of the workspace."""
    times, copy = [], Workspace(folder / "copy")
    for _ in range(5):
        shutil.copytree(folder / name, copy.root)
        with copy.warehouse.open("rb+") as file:
            os.fsync(file)  # Or the load would pay for writing the copy to disk.
        times.append(timed(lambda: load_files(copy, Settings(), [folder / "day.csv"])))
        shutil.rmtree(copy.root)
    return min(times)
