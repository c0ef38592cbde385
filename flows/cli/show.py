"""`almanac show`."""

from typing import Annotated

import typer

from flows.cli import common


def show(
    table: Annotated[
        str | None, typer.Argument(help="A result table, or `runs`. Default: list the tables.")
    ] = None,
    as_of: common.AsOfOption = None,
    run: common.RunOption = None,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """List the published results, or print one table."""
    from schemas.workspace import Workspace
    from tasks.store.browse import look_up

    title, rows = look_up(Workspace.at(workspace), table, as_of, run)
    common.print_table(rows, format, title)
