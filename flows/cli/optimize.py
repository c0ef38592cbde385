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
    common.print_table(results.read("proposals"), format)
    from tasks.report.advice import recommended, recommended_lines, remarks, what_to_do

    if format is common.Format.TABLE:
        method = recommended(results, "proposals")["method"][0]
        common.print_table(recommended_lines(results), format, f"\nBy line, under {method}")
    common.say("\n".join(["", *filter(None, [what_to_do(results), *remarks(results)])]))
    common.print_notes(results, format)
