"""Forecasts columns of any dated file."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from almanac import formatting as fmt
from almanac.errors import InputError, MissingDataError
from almanac.forecasting import TimeSeries, compare, time_series
from almanac.forecasting.history import summed
from almanac.forecasting.series import Kind
from almanac.notes import Finding
from schemas.outcome import Outcome
from schemas.settings import Settings
from tasks.stages.forecast.dated import DatedFile, read_dated
from tasks.stages.forecast.forecast import Forecast
from tasks.stages.forecast.outcome import forecast_outcome, options_of

DEFAULT_HORIZON = 3

logger = logging.getLogger(__name__)


def forecast_file(
    settings: Settings,
    path: Path,
    columns: Sequence[str] = (),
    horizon: int | None = None,
    date_column: str | None = None,
    sum_by: str | None = None,
    until: date | None = None,
) -> Outcome:
    """Forecasts each column from the rows up to `until`, first added up by `sum_by` if given."""
    file = read_dated(path, settings, date_column)
    options = options_of(settings.forecast)
    forecasts, skipped = [], []
    for name, rows in _named_rows(file, columns).items():
        known = rows.filter(pl.col("date") <= (until or date.max))
        try:
            series = summed(known, sum_by) if sum_by else _as_given(file.one_a_date(known))
            logger.info("Fitting models of %s", name)
            comparison = compare(series, horizon or DEFAULT_HORIZON, options)
        except MissingDataError as error:
            skipped.append(f'{file.name}, column "{name}": {error}')
            continue
        kind: Kind | None = "flow" if sum_by else None
        forecasts.append(Forecast(name, comparison, series.dates[-1].item(), kind))
    if not forecasts:
        raise MissingDataError(skipped[0])
    outcome = forecast_outcome(forecasts)
    findings = [Finding("forecast_skipped", "warning", message) for message in skipped]
    return replace(outcome, findings=(*findings, *outcome.findings))


def _named_rows(file: DatedFile, columns: Sequence[str]) -> dict[str, pl.DataFrame]:
    return {
        f"{series} {file.heading(column)}".strip(): rows
        for column in columns or [_only_column(file)]
        for series, rows in file.rows(value=column).items()
    }


def _only_column(file: DatedFile) -> str:
    if close := file.heading("close"):
        return close
    if len(file.numeric) == 1:
        return file.numeric[0]
    choices = fmt.listing(file.numeric) or "no column of numbers"
    raise InputError(
        f"Say which column of {file.name} to forecast, with --column. It has {choices}."
    )


def _as_given(rows: pl.DataFrame) -> TimeSeries:
    return time_series(rows["date"].to_numpy(), rows["value"].to_numpy())
