"""`almanac oprisk`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli import common

Table = Literal["operational_risk", "oprisk_ranking", "risk_scores", "risk_rules", "risk_matrix"]


def oprisk(
    file: Annotated[
        Path | None, common.file_argument("A scenario sheet. Default: the workspace's.")
    ] = None,
    alpha: Annotated[
        list[float] | None,
        typer.Option(
            min=0,
            max=1,
            metavar="A",
            help="0 gives the whole range, 1 the likely value. May be repeated. Default: 0.85.",
        ),
    ] = None,
    appetite: Annotated[
        float | None, typer.Option(min=0, metavar="AMOUNT", help="The most loss accepted a year.")
    ] = None,
    approximate: Annotated[
        bool, typer.Option("--approximate", help="Use the triangular approximation of products.")
    ] = False,
    matrix: Annotated[Path | None, common.file_option("Your own sets and rules, as YAML.")] = None,
    scores_only: Annotated[
        bool, typer.Option("--scores-only", help="Score a table of cases with no loss estimates.")
    ] = False,
    table: Annotated[Table | None, typer.Option(help="The one table to print.")] = None,
    workspace: common.WorkspaceOption = None,
    as_of: common.AsOfOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Give the exposure and risk score of each operational loss scenario."""
    if scores_only and table and not table.startswith("risk_"):
        raise typer.BadParameter(f"{table} needs loss estimates. Leave out --scores-only.")
    arithmetic = "approximate" if approximate else None
    options = {"alphas": alpha, "appetite": appetite, "arithmetic": arithmetic, "matrix": matrix}
    results = common.run_flow(
        "oprisk", workspace, file=file, scores_only=scores_only, as_of=as_of, **options
    )
    if table or format is not common.Format.TABLE:
        name = table or ("risk_scores" if scores_only else "operational_risk")
        common.print_table(results.read(name), format)
    else:
        if not scores_only:
            ranking = results.read("oprisk_ranking")
            unset = ["appetite", "possibility", "necessity"] * (ranking["appetite"][0] is None)
            common.print_table(results.read("operational_risk"), format, "Loss a year")
            common.print_table(ranking.drop(unset), format, "\nRanking")
        scores = results.scan("risk_scores").drop("rules_fired").collect()
        common.print_table(scores, format, "\nRisk scores")
        common.print_table(results.read("risk_rules"), format, "\nRules that fired")
    common.print_notes(results, format)
