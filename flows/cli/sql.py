"""`almanac sql`."""

from typing import Annotated

import typer

from flows.cli import common


def sql(
    query: Annotated[str, typer.Argument(help="One SELECT over result and warehouse tables.")],
    as_of: common.AsOfOption = None,
    run: common.RunOption = None,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Query the results and the warehouse, read-only."""
    from schemas.workspace import Workspace
    from tasks.store.user_sql import run_query

    common.print_table(run_query(Workspace.at(workspace), query, as_of, run), format)
