"""`almanac backtest`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from flows.cli import common

_SUMMARY = (
    "institution",
    "forecast_nii",
    "miss_rates",
    "miss_volume",
    "nii",
    "miss_model",
    "actual_nii",
)


def backtest(
    as_of: Annotated[
        date,
        typer.Option(
            parser=common.iso_date, metavar="DATE", help="YYYY-MM-DD: the date to start from."
        ),
    ],
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            exists=True,
            metavar="[PATH]...",
            help="Bulk filings, and the Treasury's par yields. Default: the workspace's bank.",
        ),
    ] = None,
    quarters: Annotated[int, typer.Option(min=1, max=20, help="How far to simulate.")] = 4,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Simulate interest from the date --as-of, and compare it with what was then reported."""
    results = common.run_flow("backtest", workspace, paths=paths, as_of=as_of, quarters=quarters)
    rows = results.read("backtest")
    if format is common.Format.TABLE:
        common.print_table(rows.select(_SUMMARY), format, f"Net interest income from {as_of}")
        common.print_table(results.read("backtest_scores"), format, "\nErrors")
    else:
        common.print_table(rows, format)
    common.print_notes(results, format)
