"""`almanac check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.common import Format, FormatOption, WorkspaceOption, print_table, say

if TYPE_CHECKING:
    from tasks.inputs.readers import FileRows

_ROWS_SHOWN = 20


def check(
    file: Annotated[Path, typer.Argument(help="The file to read.")],
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="transactions, loans, positions, ledger, schedules, curves, index_rates, "
            "fx_rates, prices or loss_scenarios. Default: told from the columns.",
        ),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    workspace: WorkspaceOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Read and validate a file, and print its rows as understood. Stores nothing.

    Exits with 2 if the file is refused or any row is not valid.
    """
    from schemas.workspace import Workspace
    from tasks.inputs.readers import read_file
    from tasks.store.config import load_settings

    read = read_file(file, load_settings(Workspace.at(workspace)), kind, sheet)
    rows = read.rows
    if format is Format.TABLE:
        filled = [column.name for column in rows if column.null_count() < rows.height]
        rows = rows.select(filled or rows.columns).head(_ROWS_SHOWN)
    print_table(rows, format)
    _report(read, shown=rows.height)
    if not read.rejected.is_empty():
        raise typer.Exit(2)


def _report(read: "FileRows", shown: int) -> None:
    valid, rejected = read.rows.height, read.rejected.height
    if shown < valid:
        say(f"These are the first {shown} rows. For all of them, add --format csv.")
    for finding in read.findings:
        say(f"{'Warning' if finding.severity == 'warning' else 'Note'}: {finding.message}")
    for fault in read.faults(_ROWS_SHOWN):
        say(fault)
    say(f"{read.file}: {read.kind}; {valid:,} rows valid, {rejected:,} rejected.")
