"""The flow of `almanac backtest`."""

from datetime import date
from pathlib import Path

from prefect import flow

from flows.lifecycle import finish, start
from schemas.workspace import Workspace
from tasks.runtime.step import step
from tasks.stages.backtest import backtest_bank
from tasks.stages.panel import backtest_filings, read_downloads
from tasks.store.results import Results


@flow(name="backtest")
def backtest(
    as_of: date, workspace: str | None = None, paths: list[str] | None = None, quarters: int = 4
) -> Results:
    """Sets the interest simulated from an earlier date against what was then reported.

    Args:
        as_of: The origin: the date of the book to simulate.
        workspace: The bank's folder.
        paths: Bulk filings and the Treasury's yields. Default: the workspace's own bank.
        quarters: How far to simulate.
    """
    with start("backtest", workspace, as_of) as run:
        if not paths:
            return finish(run, [step(backtest_bank)(run, as_of, quarters)])
        downloads, _ = step(read_downloads)(Workspace.at(workspace), list(map(Path, paths)), as_of)
        return finish(run, [step(backtest_filings)(downloads, as_of, quarters)], downloads.files)
