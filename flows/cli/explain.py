"""`almanac explain`."""

from typing import Annotated, Literal

import typer

from flows.cli import common

Figure = Literal["liquidity_gap", "repricing_gap", "eve", "market_value"]


def explain(
    figure: Annotated[Figure, typer.Argument(help="The table that holds the figure.")],
    item: Annotated[
        str | None,
        typer.Argument(help="A gap's bucket, or a scenario of a value. Default for a value: base."),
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
    as_of: common.AsOfOption = None,
    run: common.RunOption = None,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Trace a gap or a change in value to products, contracts, files and lines."""
    from schemas.workspace import Workspace
    from tasks.stages.explain import explain as trace
    from tasks.store.results import find_run

    results = find_run(Workspace.at(workspace), as_of, run)
    title, rows = trace(
        results, figure, item, product=product, contracts=contracts, currency=currency
    )
    common.print_table(rows, format, title)
