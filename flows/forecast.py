"""Forecasts on demand, of a dated file or of the workspace's bank."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from prefect import flow
from pydantic import Field

from flows.lifecycle import finish, start
from schemas.errors import InputError
from schemas.settings.forecast import ModelName
from tasks.runtime.step import step
from tasks.stages.book import build_book
from tasks.stages.forecast import forecast_bank, forecast_file, nowcast_prices
from tasks.stages.ingest import review_loads
from tasks.store.results import Results

__all__ = ["forecast"]


@flow(name="forecast")
def forecast(
    workspace: str | None = None,
    file: str | None = None,
    columns: list[str] | None = None,
    horizon: Annotated[int, Field(ge=1, le=1000)] | None = None,
    as_of: date | None = None,
    models: list[ModelName] | None = None,
    date_column: str | None = None,
    sum_by: Literal["daily", "weekly", "monthly", "quarterly"] | None = None,
    nowcast: bool = False,
) -> Results:
    """Backtests the candidate models, and forecasts with the best.

    Args:
        workspace: The bank's folder.
        file: Any table with a column of dates. Default: the bank's own series.
        columns: The columns of the file, or the bank's series, to forecast.
        horizon: How many periods ahead.
        as_of: Use nothing after this date.
        models: The candidates, in place of `forecast.models`.
        date_column: The file's column of dates, where it is not found.
        sum_by: Add the file's rows up by this period first.
        nowcast: Instead, estimate each day's close from its open, high and low.
    """
    if file is None and (sum_by or date_column):
        raise InputError("--sum and --date-column describe a file. Name the file too.")
    if nowcast and (horizon or sum_by or any(name.lower() != "close" for name in columns or ())):
        raise InputError("A nowcast is of each day's close. Leave out --column, --horizon, --sum.")
    path = Path(file) if file else None
    with start("forecast", workspace, as_of, on_file=nowcast or path is not None) as opened:
        run = opened.with_options("forecast", models=tuple(map(str, models)) if models else None)
        if nowcast:
            outcomes = [step(nowcast_prices)(run, path, date_column, as_of)]
        elif path:
            outcomes = [
                step(forecast_file)(
                    run.settings, path, columns or (), horizon, date_column, sum_by, as_of
                )
            ]
        else:
            loads = step(review_loads)(run, None)
            book, balances = step(build_book)(run)
            _, forecasts = step(forecast_bank)(run, book, columns or (), horizon)
            outcomes = [loads, balances, forecasts]
        return finish(run, outcomes, files=[path] if path else [])
