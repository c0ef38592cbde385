"""`almanac optimize`."""

from typing import Annotated

import typer

from flows.cli import common


def optimize(
    problem: common.ProblemArgument = None,
    method: Annotated[common.MethodName | None, typer.Option(help="Default: all four.")] = None,
    return_weight: Annotated[
        float | None,
        typer.Option(min=0, max=1, help="The weight on return; the rest is on risk. Default: 0.5."),
    ] = None,
    workspace: common.WorkspaceOption = None,
    as_of: common.AsOfOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Propose a balance sheet that weighs return against rate risk."""
    choice = {"method": method, "return_weight": return_weight}
    results = common.run_flow("optimize", workspace, problem=problem, as_of=as_of, **choice)
    if (stage := results.stage("proposals"))["status"] != "done":
        common.say(stage["message"])
        raise typer.Exit(2)
    common.print_table(results.read("proposals"), format)
    from tasks.report import advice

    if format is common.Format.TABLE:
        method = advice.recommended(results, "proposals")["method"][0]
        if (lines := advice.recommended_lines(results)).height:
            common.print_table(lines, format, f"\nBy line, under {method}")
        if advice.is_of_a_bank(results):
            years = advice.recommended(results, "proposal_years").drop("method")
            common.print_table(years, format, "\nYear by year")
    sentences = [advice.what_to_do(results), *advice.remarks(results), *advice.new_lines(results)]
    common.say("\n".join(["", *filter(None, sentences)]))
    common.print_notes(results, format)
