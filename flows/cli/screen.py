"""`almanac screen`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import common


def screen(
    paths: Annotated[
        list[Path],
        typer.Argument(
            exists=True, metavar="PATH...", help="Bulk filings, and the Treasury's par yields."
        ),
    ],
    workspace: common.WorkspaceOption = None,
    as_of: common.AsOfOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Measure every bank or credit union in bulk filings."""
    results = common.run_flow("screen", workspace, paths=paths, as_of=as_of)
    common.print_results(results, format, None, {"screen": f"Institutions, as of {results.as_of}"})
