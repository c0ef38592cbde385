"""`almanac prune`."""

from typing import Annotated

import typer

from flows.cli import common


def prune(
    delete: Annotated[
        bool, typer.Option("--delete", help="Delete it. Without this, nothing is changed.")
    ] = False,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """List what is older than `operations.retention` allows. Month ends are always kept."""
    from schemas.workspace import Workspace
    from tasks.runtime.prune import prune_workspace

    expired = prune_workspace(Workspace.at(workspace), delete)
    common.print_table(expired, format)
    if expired.is_empty():
        common.say("Nothing has expired.")
    elif delete:
        common.say(f"Deleted: {expired.height:,}.")
    else:
        common.say(f"Expired: {expired.height:,}. Nothing was deleted: add --delete to do so.")
