"""`almanac schedule`"""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import AsOfOption, Format, FormatOption, WorkspaceOption, print_table, say


def schedule(
    file: Annotated[Path, typer.Argument(help="A positions file.")],
    as_of: AsOfOption = None,
    curve: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A curve for floating rates. Default: they stay put."),
    ] = None,
    workspace: WorkspaceOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """List the contractual payments of a positions file. Stores nothing."""
    from schemas.workspace import Workspace
    from tasks.stages.schedule import schedule_file
    from tasks.store.config import load_settings

    payments, notes = schedule_file(file, as_of, load_settings(Workspace.at(workspace)), curve)
    print_table(payments, format)
    for note in notes:
        say(note)
