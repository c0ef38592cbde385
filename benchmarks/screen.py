"""Every bank of a real quarter, against the plain valuation of the mixed book."""

import tempfile
from pathlib import Path

import polars as pl

from almanac.sample import sample_positions
from benchmarks.harness import Result, in_process, timed
from benchmarks.rate_risk import fill, time_almanac
from schemas.workspace import Workspace
from tasks.stages.panel import read_downloads, screen_filings

DATA = Path(__file__).parents[2] / "shared" / "data"
FILES = [DATA / "call-reports" / "whole-quarter", DATA / "rates" / "us_treasury_par_1990-2024.csv"]


def measure(scale: float) -> list[Result]:
    """Nothing, where the public data is not at hand."""
    if not all(path.exists() for path in FILES):
        return []
    count = max(int(1_000_000 * scale), 2000)
    with tempfile.TemporaryDirectory() as folder:
        in_process(fill, Path(folder, "book"), sample_positions, count)
        plain_seconds, _ = in_process(time_almanac, Path(folder, "book"), 4)
        (seconds, banks), peak_gb = in_process(time_screen, Path(folder))
    return [
        Result(f"{banks:,} banks, from the download to the screen table", seconds, "s"),
        Result(
            f"  against the valuation of {count:,} contracts", seconds / plain_seconds, at_most=20
        ),
        Result("  peak memory", peak_gb, "GB", at_most=4),
    ]


def time_screen(root: Path) -> tuple[float, int]:
    tables: dict[str, pl.DataFrame] = {}

    def work() -> None:
        tables.update(screen_filings(*read_downloads(Workspace(root), FILES, None)).tables)

    return timed(work), tables["screen"].height
