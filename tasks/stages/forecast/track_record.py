"""Scores the forecasts of earlier nights against what then happened."""

from collections.abc import Sequence
from datetime import date, timedelta

import polars as pl

from almanac.forecasting.history import Recorded
from almanac.notes import Notes
from schemas.tables import checked
from schemas.workspace import Workspace
from tasks.store.results import nightly_runs

RECORD_DAYS = 366
"""Outturns of the last year are scored."""
LONGEST_MONTH_DAYS = 31


def review_earlier(
    workspace: Workspace,
    as_of: date,
    horizon_months: int,
    sources: Sequence[Recorded],
    notes: Notes,
) -> dict[str, pl.DataFrame]:
    """The outturns and their summary, and a warning where the latest fell below its interval."""
    due = _due(workspace, as_of, horizon_months)
    if due is None:
        return {}
    known = {(source.name, source.currency): source for source in sources}
    actuals = [
        known[series, currency].actual(after, day) if (series, currency) in known else None
        for series, currency, after, day in due["series", "currency", "after", "date"].iter_rows()
    ]
    actual = pl.col("actual")
    outturns = (
        due.with_columns(actual=pl.Series(actuals, dtype=pl.Float64))
        .drop_nulls("actual")
        .with_columns(
            error=actual - pl.col("forecast"),
            naive_error=actual - pl.col("last_value"),
            covered=actual.is_between("low", "high"),
        )
    )
    if outturns.is_empty():
        return {}
    short = outturns.filter(actual < pl.col("low"), series="deposits", date=as_of, step=1)
    for origin in short["origin"].tail(1):
        message = f"Deposits are below the interval that was forecast for them on {origin}."
        notes.warn("deposits_below_forecast", message)
    return checked(forecast_outturns=outturns, forecast_track_record=_summary(outturns))


def _due(workspace: Workspace, as_of: date, horizon_months: int) -> pl.DataFrame | None:
    """Forecasts whose date has come, each once, with the date `after` which its period starts."""
    since = as_of - timedelta(days=RECORD_DAYS)
    made_since = since - timedelta(days=LONGEST_MONTH_DAYS * horizon_months)
    scans = [
        results.scan("forecasts").with_columns(
            after=pl.col("date").shift().over("series").fill_null(pl.col("origin"))
        )
        for results in nightly_runs(workspace, before=as_of)
        if results.path("forecasts").exists() and results.as_of >= made_since
    ]
    if not scans:
        return None
    return (
        pl.concat(scans, how="diagonal_relaxed")
        .filter(pl.col("date").is_between(since, as_of))
        .unique(["series", "origin", "date"], keep="first", maintain_order=True)
        .collect()
    )


def _summary(outturns: pl.DataFrame) -> pl.DataFrame:
    return outturns.group_by("series", maintain_order=True).agg(
        forecasts=pl.len().cast(pl.Int64),
        rmse=pl.col("error").pow(2).mean().sqrt(),
        naive_rmse=pl.col("naive_error").pow(2).mean().sqrt(),
        mean_error=pl.col("error").mean(),
        coverage_pct=100 * pl.col("covered").mean(),
    )
