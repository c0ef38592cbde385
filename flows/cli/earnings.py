"""`almanac earnings`."""

from typing import Annotated, Literal

import typer

from flows.cli import common

Table = Literal[
    "earnings",
    "earnings_by_month",
    "earnings_statement",
    "earnings_at_risk",
    "new_business",
    "deposit_pricing",
    "transfer_prices",
]
_SUMMARY = ("plan", "scenario", "year", "nii", "change", "change_pct", "net_income")


def earnings(
    table: Annotated[
        Table | None, typer.Option(help="The table to print. Default: income by year.")
    ] = None,
    workspace: common.WorkspaceOption = None,
    as_of: common.AsOfOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Simulate income, the balance sheet and capital, for each plan and rate scenario."""
    results = common.run_flow("earnings", workspace, as_of=as_of)
    rows = results.read(table or "earnings")
    if table or format is not common.Format.TABLE:
        common.print_table(rows, format)
    else:
        doubt = ". Net income is indicative: no costs are known" * rows["indicative"][0]
        common.print_table(rows.select(_SUMMARY), format, f"Earnings, as of {results.as_of}{doubt}")
        common.print_table(results.read("earnings_at_risk"), format, "\nEarnings at risk, 95%")
    common.print_notes(results, format)
