"""Turns comparisons of models into the stage's tables and findings."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.forecasting import Options
from almanac.forecasting.training import scored_periods
from almanac.notes import Notes
from schemas.outcome import Outcome
from schemas.settings.forecast import ForecastSettings
from schemas.tables import checked
from schemas.wording import model_title, verdict
from tasks.stages.forecast.forecast import Forecast, trials_of

STAGE = "forecast"
FEW_ORIGINS = 8
COVERAGE_SHORTFALL_PCT = 20


def options_of(settings: ForecastSettings) -> Options:
    """The settings that the library needs."""
    return Options(**{field.name: getattr(settings, field.name) for field in fields(Options)})


def forecast_outcome(forecasts: Sequence[Forecast]) -> Outcome:
    """Tables, findings and a trial for each model."""
    tables = checked(
        forecasts=pl.concat(each.table for each in forecasts),
        forecast_scores=pl.concat(each.scores for each in forecasts),
        forecast_history=pl.concat(each.history for each in forecasts),
    )
    notes = Notes()
    _note_dropped(tables["forecast_scores"], notes)
    for forecast in forecasts:
        _note_doubts(forecast, notes)
    return Outcome(STAGE, tables, trials=trials_of(forecasts)).noting(notes)


def _note_dropped(scores: pl.DataFrame, notes: Notes) -> None:
    dropped = scores.filter(pl.col("status") != "scored")
    groups = dropped.group_by("model", "status", "note", maintain_order=True).agg("series")
    for model, status, note, series in groups.iter_rows():
        names = fmt.listing(map(fmt.words, series))
        if status == "failed":
            message = f"{model_title(model)} was dropped for {names}: {note.rstrip('.')}."
            notes.warn("forecast_model_failed", message)
        else:
            message = f"{model_title(model)} was not run on {names}: {note}."
            notes.inform("forecast_model_not_run", message)


def _note_doubts(forecast: Forecast, notes: Notes) -> None:
    """What a reader should know before leaning on one series' forecast."""
    name, comparison = forecast.title, forecast.comparison
    series, options = comparison.series, comparison.options
    best = comparison.scores.row(by_predicate=pl.col("chosen"), named=True)
    for note in series.notes:
        notes.warn("forecast_gaps", f"{name}: {note}")
    if np.ptp(series.values) == 0:
        notes.warn(
            "forecast_constant",
            f"{name}: the value never changes, so it is forecast to stay, with no room for error.",
        )
        return
    if best["origins"] < min(FEW_ORIGINS, scored_periods(series, options) // 2):
        notes.warn(
            "forecast_short_history",
            f"{name}: there are only {fmt.plural(len(series), series.frequency.period)} of "
            f"history, and the model was chosen on {fmt.plural(best['origins'], 'origin')}. "
            "Take it as a rough guide.",
        )
    _note_interval_doubts(forecast, best["coverage_pct"], notes)
    if not best["beats_naive"] and len(comparison.backtests) > 1:
        message = f"{name}: {verdict(best['model'], best['beats_naive'])}."
        notes.inform("forecast_no_skill", message)


def _note_interval_doubts(forecast: Forecast, coverage_pct: float | None, notes: Notes) -> None:
    name, comparison = forecast.title, forecast.comparison
    interval_pct = comparison.options.interval_pct
    test = comparison.backtests[comparison.chosen]
    horizon, tested = test.actual.shape[1], int(np.isfinite(test.actual).any(axis=0).sum())
    if np.isnan(test.low[-1]).any():
        message = f"{name}: there are too few backtest errors for an interval of {interval_pct:g}%."
        notes.warn("forecast_no_interval", message)
    elif np.allclose(test.low[-1], test.high[-1], rtol=1e-9, atol=0):
        notes.warn(
            "forecast_no_width",
            f"{name}: the interval has no width, because most recent forecasts were exact. That "
            "does not make the future certain.",
        )
    elif tested < horizon:
        notes.warn(
            "forecast_beyond_backtest",
            f"{name}: the backtest reaches {tested} of the {horizon} periods forecast. Further "
            "ahead, the interval is extrapolated.",
        )
    if coverage_pct is not None and coverage_pct < interval_pct - COVERAGE_SHORTFALL_PCT:
        notes.warn(
            "forecast_low_coverage",
            f"{name}: the {interval_pct:g}% interval held only {fmt.percent(coverage_pct, 0)} "
            "of outcomes in the backtest, so it may be too narrow.",
        )
