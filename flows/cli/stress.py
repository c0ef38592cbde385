"""`almanac stress`."""

from typing import Annotated, Literal

import typer

from flows.cli import common

Table = Literal[
    "stress_scenarios", "stress_paths", "stress_sweeps", "reverse_stress", "stress_classes"
]
_SUMMARY = ("scenario", "loans", "deposits", "securities", "cash", "equity", "cash_out_day")


def stress(
    problem: common.ProblemArgument = None,
    table: Annotated[
        Table | None,
        typer.Option(help="The table to print. Default: the scenarios at the horizon."),
    ] = None,
    workspace: common.WorkspaceOption = None,
    as_of: common.AsOfOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Follow loans, deposits, cash and equity under stress, and find what breaks the bank."""
    results = common.run_flow("stress", workspace, problem=problem, as_of=as_of)
    rows = results.read(table or "stress_scenarios")
    if table or format is not common.Format.TABLE:
        common.print_table(rows, format)
    else:
        common.print_table(rows.select(_SUMMARY), format, f"After {rows['month'][0]} months")
        common.print_table(results.read("reverse_stress"), format, "\nReverse stress")
    common.print_notes(results, format)
