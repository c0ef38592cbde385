"""`almanac forecast`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli import common

Model = StrEnum("Model", "naive seasonal_naive ets arima auto_arima lstm")
Period = Literal["daily", "weekly", "monthly", "quarterly"]


def forecast(
    file: Annotated[
        Path | None, common.file_argument("Any dated table. Default: the bank's own series.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="C", help="The column or series. May be repeated.")
    ] = None,
    horizon: Annotated[
        int | None,
        typer.Option(min=1, max=1000, metavar="H", help="Periods ahead. Default for a file: 3."),
    ] = None,
    model: Annotated[
        list[Model] | None, typer.Option(help="A candidate. May be repeated. Default: all.")
    ] = None,
    date_column: Annotated[
        str | None, typer.Option(metavar="C", help="The column of dates, if it is not found.")
    ] = None,
    sum_by: Annotated[
        Period | None, typer.Option("--sum", help="Add the file's rows up by period first.")
    ] = None,
    nowcast: Annotated[
        bool, typer.Option("--nowcast", help="Estimate each close from its open, high and low.")
    ] = False,
    values: Annotated[
        bool, typer.Option("--values", help="Print the forecasts in place of the scores.")
    ] = False,
    as_of: common.AsOfOption = None,
    workspace: common.WorkspaceOption = None,
    format: common.FormatOption = common.Format.TABLE,
) -> None:
    """Backtest forecasting models on a file or on the bank, and forecast with the best."""
    options = {"models": model, "date_column": date_column, "sum_by": sum_by, "nowcast": nowcast}
    results = common.run_flow(
        "forecast", workspace, file=file, columns=column, horizon=horizon, as_of=as_of, **options
    )
    name = "nowcast" if nowcast else "forecast"
    table = f"{name}s" if values else f"{name}_scores"
    common.print_table(results.read(table), format)
    if format is common.Format.TABLE and table == "forecast_scores":
        brief = results.scan("forecasts").select(
            "series", "model", "date", "forecast", "low", "high"
        )
        interval_pct = results.settings.forecast.interval_pct
        common.print_table(
            brief.collect(), format, f"\nForecasts, with {interval_pct:g}% intervals"
        )
    elif not values:
        common.say(
            f"The {name}s themselves: `almanac show {name}s --run {results.run_id}`, or --values."
        )
    for note in results.scan("data_quality").filter(check="forecast_no_skill").collect()["message"]:
        common.say(note)
    common.print_notes(results, format)
