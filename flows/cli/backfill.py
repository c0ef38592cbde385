"""`almanac backfill`."""

from datetime import date
from typing import Annotated, Literal

import typer

from flows.cli import common


def backfill(
    first: Annotated[
        date, typer.Argument(parser=common.iso_date, metavar="FROM", help="YYYY-MM-DD.")
    ],
    last: Annotated[date, typer.Argument(parser=common.iso_date, metavar="TO", help="YYYY-MM-DD.")],
    every: Annotated[
        Literal["month", "week", "day"],
        typer.Option(help="Month ends, every seventh day from FROM, or every day."),
    ] = "month",
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Run the nightly flow for past dates. Run it again to resume."""
    runs = common.run_flow("backfill", workspace, first=first, last=last, every=every)
    from tasks.runtime.trouble import alarms
    from tasks.store.browse import list_runs

    common.print_table(list_runs(runs), format)
    for results in runs:
        for sentence in alarms(results):
            common.say(f"{results.as_of}: {sentence}")
