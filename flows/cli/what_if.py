"""`almanac what-if`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import common


def what_if(
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A setting to change, such as products.mortgage.prepayment_pct=12. Repeatable.",
        ),
    ] = None,
    settings: Annotated[
        Path | None, common.file_option("Settings to lay over almanac.yaml.")
    ] = None,
    trades: Annotated[Path | None, common.file_option("A positions file of extra trades.")] = None,
    as_of: common.AsOfOption = None,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Try changed settings or extra trades against the published run, which stays as it is."""
    files = {"settings_file": settings, "trades_file": trades}
    results = common.run_flow("what_if", workspace, changes=changes, as_of=as_of, **files)
    from tasks.report.limits import alarms
    from tasks.report.rules import bank_name

    table = results.read("what_if")
    shown = table.drop("name") if format is common.Format.TABLE else table
    common.print_table(shown, format, f"{bank_name(results)}, as of {results.as_of}: what if")
    for line in alarms(results.read("limits")):
        common.say(line)
    common.print_notes(results, format)
