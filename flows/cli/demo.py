"""`almanac demo`."""

import os
import sys
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from flows.cli import common


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", file_okay=False, help="A folder for the sample bank.")
    ] = Path("almanac-demo"),
    browser: Annotated[
        bool, typer.Option("--open/--no-open", help="Open the report in the browser.")
    ] = True,
) -> None:
    """Run a synthetic bank at two month ends, and open its report."""
    from schemas.workspace import Workspace
    from tasks.inputs.create import SAMPLE_MONTH_ENDS, create_workspace

    workspace = Workspace.at(folder)
    create_workspace(workspace, sample=True)
    first, last = SAMPLE_MONTH_ENDS
    results = common.run_flow("backfill", workspace.root, first=first, last=last)[-1]
    if not results.report.exists():  # A date that is up to date is not published again.
        results = common.run_flow("nightly", workspace.root, as_of=last, notify=False)
    print(f"Workspace: {workspace.root}")
    common.print_notes(results, common.Format.TABLE)
    print(f"Excel pack: {results.report.with_suffix('.xlsx')}")
    if browser and _has_a_screen():
        webbrowser.open(results.report.as_uri())


def _has_a_screen() -> bool:
    """Without one, Python would hand the terminal to a text browser."""
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, variables))
