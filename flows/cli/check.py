"""`almanac check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.common import (
    Format,
    FormatOption,
    InstitutionOption,
    WorkspaceOption,
    print_table,
    say,
)

if TYPE_CHECKING:
    from tasks.inputs.readers import FileRows

_ROWS_SHOWN = 20


def check(
    file: Annotated[Path, typer.Argument(help="A file, a folder, a zip archive, or query:NAME.")],
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="transactions, loans, positions, ledger, schedules, curves, index_rates, "
            "rate_paths, fx_rates, prices or loss_scenarios. Default: told from the columns.",
        ),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    institution: InstitutionOption = None,
    workspace: WorkspaceOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Read and validate a file, and print its rows as understood. Stores nothing.

    For a folder, prints a line a file, and drafts the source entries that are missing.
    Exits with 2 if the file is refused or any row is not valid.
    """
    from schemas.workspace import Workspace
    from tasks.inputs.readers import read_file
    from tasks.inputs.readers.finding import find_files, find_one
    from tasks.inputs.readers.folders import check_files
    from tasks.store.config import load_settings

    bank = Workspace.at(workspace)
    settings = load_settings(bank)
    files = find_files(bank, [file]) if file.exists() else []
    entries = (
        find_one(file, settings).entries(settings) if len(files) == 1 and file.is_file() else []
    )
    if (
        file.is_dir()
        or len(files) > 1
        or (len({one.sheet for one in entries}) < len(entries) and not kind)
    ):
        checked = check_files(files, settings, kind, institution)
        print_table(checked.files, format)
        say("\n".join(checked.messages))
        raise typer.Exit(0 if checked.is_sound else 2)
    read = read_file(file, settings, kind, sheet, institution)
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
