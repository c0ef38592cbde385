"""The flow of `almanac screen`."""

from datetime import date
from pathlib import Path

from prefect import flow

from flows.lifecycle import finish, start
from schemas.workspace import Workspace
from tasks.runtime.step import step
from tasks.stages.panel import read_downloads, screen_filings
from tasks.store.results import Results


@flow(name="screen")
def screen(paths: list[str], workspace: str | None = None, as_of: date | None = None) -> Results:
    """Measures every bank or credit union in bulk filings.

    Args:
        paths: The downloads, and the Treasury's yields unless the workspace holds them.
        workspace: The folder whose settings apply, and that keeps the result.
        as_of: The quarter's end. Default: the latest in the files.
    """
    downloads, day = step(read_downloads)(Workspace.at(workspace), list(map(Path, paths)), as_of)
    with start("screen", workspace, day) as run:
        return finish(run, [step(screen_filings)(downloads, day)], files=downloads.files)
