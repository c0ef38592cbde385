"""`almanac plan-funding`."""

from typing import Annotated, Literal

import typer

from flows.cli import common

Table = Literal["funding_plan", "funding_cash", "funding_gap", "funding_safety"]


def plan_funding(
    problem: common.ProblemArgument = None,
    alpha: Annotated[
        float | None,
        typer.Option(
            min=0,
            max=1,
            metavar="A",
            help="0 plans for each assumption's whole range, 1 for its likely value. Default: 0.5.",
        ),
    ] = None,
    table: Annotated[Table | None, typer.Option(help="The one table to print.")] = None,
    workspace: common.WorkspaceOption = None,
    as_of: common.AsOfOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Plan what to place and raise month by month, and price each level of safety."""
    results = common.run_flow("plan_funding", workspace, problem=problem, alpha=alpha, as_of=as_of)
    titles = {"funding_plan": "Deals", "funding_cash": "Cash by bucket"}
    if results.stage("proposals"):
        from tasks.report.advice import what_to_do
        from tasks.report.sections.cash_line import build

        sentences = [what_to_do(results), *(block.sentence for block in build(results))]
        common.say("\n".join([*dict.fromkeys(filter(None, sentences)), ""]))
    common.print_results(results, format, table, titles | {"funding_safety": "The cost of safety"})
