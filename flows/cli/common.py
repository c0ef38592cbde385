"""The options and the output that commands share. Imports are late, to keep `--help` quick."""

import sys
from contextlib import redirect_stdout
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    import polars as pl

    from tasks.store.results import Results


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text} is not a date. Write it as YYYY-MM-DD.") from None


def file_argument(help: str) -> Any:
    return typer.Argument(exists=True, dir_okay=False, help=help)


def file_option(help: str) -> Any:
    return typer.Option(exists=True, dir_okay=False, help=help)


WorkspaceOption = Annotated[
    Path | None,
    typer.Option(
        "--workspace",
        "-w",
        metavar="DIR",
        help="The bank's folder. Default: ALMANAC_WORKSPACE, else the current folder.",
    ),
]
AsOfOption = Annotated[
    date | None,
    typer.Option(
        "--as-of", parser=iso_date, metavar="DATE", help="YYYY-MM-DD. Default: the latest date."
    ),
]
InstitutionOption = Annotated[
    str | None,
    typer.Option(
        metavar="ID",
        help="The RSSD id of a bank, or the charter number of a credit union, to take out of bulk "
        "call reports.",
    ),
]
RunOption = Annotated[
    str | None, typer.Option("--run", metavar="ID", help="One run, from `almanac show runs`.")
]
MethodName = Literal["max-min", "max-min-inverse", "additive", "weighted-sum"]
ProblemArgument = Annotated[
    Path | None, file_argument("A problem file. Default: the workspace's bank.")
]
FormatOption = Annotated[
    Format, typer.Option("--format", help="With csv or json, only the table is on standard output.")
]


def say(message: str) -> None:
    """Tells the user something on standard error, which leaves standard output to the table."""
    print(message, file=sys.stderr)


def print_table(table: "pl.DataFrame", format: Format, title: str = "") -> None:
    """Prints a table: rounded for people, or unrounded as CSV or JSON."""
    from tasks.store.export import to_csv, to_json, to_text

    if format is Format.TABLE:
        print(f"{title}\n{to_text(table)}" if title else to_text(table), flush=True)
        return
    if title:
        say(title)
    sys.stdout.write(to_csv(table) if format is Format.CSV else to_json(table))


def print_notes(results: "Results", format: Format | None = None) -> None:
    """Says what a reader of a run's figures must know, and where its report is."""
    for stage, record in results.manifest["stages"].items():
        if record["status"] != "done":
            say(f"{stage} {record['status']}: {record['message']}")
    for finding in results.read("data_quality").iter_rows(named=True):
        if finding["severity"] == "warning":
            say(f"Warning: {finding['message']}")
    if count := results.read("assumptions").height:
        say(f"Assumptions: {count}. See `almanac show assumptions --run {results.run_id}`.")
    print(f"Report: {results.report}", file=sys.stdout if format is Format.TABLE else sys.stderr)


def run_flow(name: str, folder: Path | None, **parameters: Any) -> Any:
    """Runs the flow of that name in its module, on the workspace, with paths made absolute.

    The flow is imported while its server starts, and no sooner: Prefect reads its settings then.
    """
    from schemas.workspace import Workspace
    from tasks.runtime.garbage import import_unscanned
    from tasks.runtime.servers import prefect_for

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return [plain(item) for item in value]
        return str(value.resolve()) if isinstance(value, Path) else value

    workspace = Workspace.at(folder)
    with redirect_stdout(sys.stderr):
        with prefect_for(workspace):
            flow = getattr(import_unscanned(f"flows.{name}"), name)
            from tasks.runtime.step import outlasting_prefect
        given = {key: plain(value) for key, value in parameters.items()}
        return outlasting_prefect(flow, workspace=str(workspace.root), **given)


def print_results(
    results: "Results", format: Format, chosen: str | None, titles: dict[str, str]
) -> None:
    """The `chosen` table, else for a program the first of `titles`, and for people all of them."""
    if chosen or format is not Format.TABLE:
        titles = {chosen or next(iter(titles)): ""}
    for number, (name, title) in enumerate(titles.items()):
        print_table(results.read(name), format, "\n" * (number > 0) + title)
    print_notes(results, format)
