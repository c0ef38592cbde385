"""`almanac ingest`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import (
    Format,
    FormatOption,
    InstitutionOption,
    WorkspaceOption,
    print_table,
    say,
)


def ingest(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[PATH]...", help="Files or folders. Default: the inbox and any queries."
        ),
    ] = None,
    institution: InstitutionOption = None,
    workspace: WorkspaceOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Load files or folders into the warehouse. Loading a file twice changes nothing."""
    from schemas.workspace import Workspace
    from tasks.inputs.ingest.loading import load_paths, raise_if_refused
    from tasks.store.config import load_settings

    bank = Workspace.at(workspace)
    loaded = load_paths(bank, load_settings(bank), paths or [bank.inbox], not paths, institution)
    print_table(loaded.drop("message") if format is Format.TABLE else loaded, format)
    for row in loaded.drop_nulls("message").iter_rows(named=True):
        if row["result"] != "refused":
            say(row["message"])
    if "skipped" in loaded["result"]:
        say("To see how a skipped file could be read: almanac check FILE")
    if count := loaded["rows_quarantined"].sum():
        say(f'Rows in quarantine: {count:,}. To see why: almanac sql "FROM quarantine"')
    raise_if_refused(loaded)
