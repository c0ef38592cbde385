"""`almanac init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="The bank's folder.")] = None,
    sample: Annotated[
        bool, typer.Option("--sample", help="Add the raw files of a synthetic bank.")
    ] = False,
) -> None:
    """Make a workspace with commented settings. Nothing that is there is overwritten."""
    from schemas.workspace import Workspace
    from tasks.inputs.create import create_workspace

    workspace = Workspace.at(folder)
    create_workspace(workspace, sample)
    print(f"Workspace: {workspace.root}")
    first = "Next:" if sample else f"Put the bank's files in {workspace.inbox}, then:"
    print(f"{first} almanac run --workspace {workspace.root}")
