"""`almanac explain`."""

from typing import Annotated, Literal

import typer

from flows.cli import common

Figure = Literal["liquidity_gap", "repricing_gap", "eve", "market_value", "nii"]


def explain(
    figure: Annotated[Figure, typer.Argument(help="The table that holds the figure.")],
    item: Annotated[
        str | None,
        typer.Argument(help="A gap's bucket, or a scenario of a value or of nii. Default: base."),
    ] = None,
    product: Annotated[
        str | None, typer.Option(metavar="NAME", help="List the contracts of this product.")
    ] = None,
    contracts: Annotated[
        bool, typer.Option("--contracts", help="List the contracts of every product.")
    ] = False,
    currency: Annotated[
        str | None, typer.Option(metavar="CODE", help="One currency. Default: the whole bank.")
    ] = None,
    year: Annotated[
        int, typer.Option(min=1, max=5, help="The year of nii, on the static plan.")
    ] = 1,
    as_of: common.AsOfOption = None,
    run: common.RunOption = None,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Trace a gap, a value or income to products, contracts, files and lines."""
    from schemas.workspace import Workspace
    from tasks.stages.explain import explain as trace
    from tasks.store.results import find_run

    results = find_run(Workspace.at(workspace), as_of, run)
    title, rows = trace(
        results, figure, item, product=product, contracts=contracts, currency=currency, year=year
    )
    common.print_table(rows, format, title)
