"""`almanac settings`."""

from typing import Annotated

import typer

from flows.cli.common import Format, FormatOption, WorkspaceOption, print_table


def settings(
    prefix: Annotated[str, typer.Argument(help="Only keys that start so, such as `book`.")] = "",
    workspace: WorkspaceOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Check almanac.yaml, and list every key with its value, default and meaning."""
    from schemas.workspace import Workspace
    from tasks.store.config import load_settings
    from tasks.store.settings_reference import settings_table

    table = settings_table(load_settings(Workspace.at(workspace)))
    print_table(table.filter(table["key"].str.starts_with(prefix)), format)
