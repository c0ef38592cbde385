"""`almanac withdraw`."""

from typing import Annotated

import typer

from flows.cli.common import WorkspaceOption, say


def withdraw(
    load: Annotated[str, typer.Argument(help="The load's number, or its file.")],
    reason: Annotated[str | None, typer.Option(help="Kept in the record of loads.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Take back a load. Rows that another load also holds stay, and so does the record."""
    from schemas.workspace import Workspace
    from tasks.inputs.ingest import withdraw_load

    gone = withdraw_load(Workspace.at(workspace), load, reason)
    say(f"Withdrew load {gone.load_id}: {gone.file}, {gone.rows_read:,} rows of {gone.kind}.")
    say("Published results are unchanged until the next run.")
