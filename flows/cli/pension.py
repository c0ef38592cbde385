"""`almanac pension`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli import common
from schemas.errors import InputError

Table = Literal[
    "pension_matching",
    "pension_trades",
    "pension_years",
    "cover_summary",
    "cover_percentiles",
    "cover_rules",
]
_TITLES = {
    "pension_matching": "Matching",
    "pension_trades": "Bonds, at face value",
    "cover_summary": "Cover ratio",
}


def pension(
    problem: Annotated[Path, common.file_argument("The fund's problem file.")],
    history: Annotated[
        Path | None, common.file_option("Yearly history. Default: the problem's.")
    ] = None,
    first_year: Annotated[int | None, typer.Option(help="The first year of history.")] = None,
    last_year: Annotated[int | None, typer.Option(help="The last year of history.")] = None,
    method: Annotated[
        common.MethodName | None, typer.Option(help="Default: the problem's.")
    ] = None,
    table: Annotated[Table | None, typer.Option(help="The one table to print.")] = None,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Match bonds to a pension fund's benefits, and simulate its cover ratio."""
    years = {"first_year": first_year, "last_year": last_year}
    results = common.run_flow(
        "pension", workspace, problem=problem, history=history, method=method, **years
    )
    if table and table not in results.table_names:
        section = "cover" if table.startswith("cover") else "matching"
        raise InputError(f"{problem} gives no {table}. Add a `{section}` section to it.")
    titles = {name: title for name, title in _TITLES.items() if name in results.table_names}
    common.print_results(results, format, table, titles)
