"""`almanac run`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import common

LIMIT_BREACHED = 3
DATA_STALE = 4


def run(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(exists=True, help="Files or folders to load besides the inbox."),
    ] = None,
    as_of: common.AsOfOption = None,
    fail_on_breach: Annotated[
        bool, typer.Option("--fail-on-breach", help="Exit with 3 if a limit is breached.")
    ] = False,
    fail_on_stale: Annotated[
        bool,
        typer.Option("--fail-on-stale", help="Exit with 4 if any data is older than it should be."),
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Work out every figure even if nothing has changed.")
    ] = False,
    compare_with: Annotated[
        str | None, typer.Option(metavar="RUN", help="The run to explain changes against.")
    ] = None,
    institution: common.InstitutionOption = None,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Run the nightly flow: load, measure, model, report."""
    results = common.run_flow(
        "nightly",
        workspace,
        paths=paths,
        as_of=as_of,
        force=force,
        compare_with=compare_with,
        expect_fresh=fail_on_stale,
        institution=institution,
    )
    from tasks.report.limits import alarms, breaches
    from tasks.report.rules import bank_name
    from tasks.runtime.trouble import stale_data
    from tasks.store.browse import headline_sheet

    table = headline_sheet(results) if format is common.Format.TABLE else results.headlines
    common.print_table(table, format, f"{bank_name(results)}, as of {results.as_of}")
    for line in alarms(results.read("limits")):
        common.say(line)
    common.print_notes(results, format)
    if fail_on_breach and breaches(results.read("limits")):
        raise typer.Exit(LIMIT_BREACHED)
    if fail_on_stale and stale_data(results):
        raise typer.Exit(DATA_STALE)
