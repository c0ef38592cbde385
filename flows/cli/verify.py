"""`almanac verify`."""

import typer

from flows.cli import common


def verify(
    workspace: common.WorkspaceOption = None, format: common.FormatOption = common.Format.TABLE
) -> None:
    """Check the warehouse, the published runs and both histories for damage. Exit with 1 if any."""
    from schemas.workspace import Workspace
    from tasks.runtime.outbox import waiting
    from tasks.store.verify import verify_workspace

    folder = Workspace.at(workspace)
    found = verify_workspace(folder)
    common.print_table(found, format)
    for alert in waiting(folder):
        common.say(f"Warning: {alert} is not yet sent. Check the blocks of operations.notify.")
    if "damaged" in found["status"]:
        raise typer.Exit(1)
