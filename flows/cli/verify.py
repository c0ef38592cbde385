"""`almanac verify`."""

import typer

from flows.cli import common


def verify(
    workspace: common.WorkspaceOption = None, format: common.FormatOption = common.Format.TABLE
) -> None:
    """Check the warehouse, the published runs and both histories for damage. Exit with 1 if any."""
    from schemas.workspace import Workspace
    from tasks.store.verify import verify_workspace

    found = verify_workspace(Workspace.at(workspace))
    common.print_table(found, format)
    if "damaged" in found["status"]:
        raise typer.Exit(1)
