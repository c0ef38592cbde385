"""Forecasts the bank's own series from the warehouse."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Book
from almanac.errors import InputError, MissingDataError
from almanac.forecasting import TimeSeries, compare
from almanac.forecasting.frequency import FREQUENCIES
from almanac.forecasting.history import Recorded
from almanac.forecasting.series import MIN_OBSERVATIONS
from almanac.funding.gaps import Outlook
from almanac.notes import Notes
from schemas.outcome import Headline, Outcome
from schemas.run import Run
from schemas.settings.forecast import ForecastSettings
from schemas.wording import series_title
from tasks.stages.forecast.cadence import Trainer, refit_date
from tasks.stages.forecast.forecast import Forecast
from tasks.stages.forecast.outcome import STAGE, forecast_outcome, options_of
from tasks.stages.forecast.sources import at_earlier_rates, load_sources
from tasks.stages.forecast.track_record import review_earlier
from tasks.stages.records import open_records

MAX_SERIES = 16
STALE_DAYS = 7
HOLE_DAYS = 14
SUPPLY = "Load transactions, loans, month-end positions, curves or prices that cover more dates."

logger = logging.getLogger(__name__)


def forecast_bank(
    run: Run, book: Book, names: Sequence[str] = (), horizon: int | None = None
) -> tuple[Outlook, Outcome]:
    """Deposits, withdrawals, net flow, lending, rates and prices, or the series named."""
    settings, as_of = run.settings.forecast, run.as_of
    with open_records(run.workspace, book, run.settings.book) as records:
        sources = _select(load_sources(records, book, settings), names)
        restated = at_earlier_rates(records, book, refit_date(as_of, settings.refit_months))
    trainer = Trainer(run.workspace, as_of, options_of(settings))
    forecasts, notes = [], Notes()
    for source in sources[:MAX_SERIES]:
        try:
            past = restated.get(source.name, source)
            forecasts.append(_forecast(settings, as_of, source, past, trainer, horizon))
        except MissingDataError as error:
            notes.inform(
                "forecast_skipped", f"{series_title(source.name, source.currency)}: {error}"
            )
    if not forecasts:
        reasons = [finding.message for finding in notes.findings[:1]] or ["There is no history."]
        raise MissingDataError(" ".join([*reasons, SUPPLY]))
    if left := len(sources[MAX_SERIES:]):
        notes.inform(
            "forecast_skipped",
            f"Only the first {MAX_SERIES} series are forecast. Name any of the other {left} to "
            "`almanac forecast --column`.",
            left,
        )
    _note_stale(as_of, forecasts, notes)
    _note_holes(sources, notes)
    record = review_earlier(run.workspace, as_of, settings.horizon_months, sources, notes)
    outcome = forecast_outcome(forecasts) + Outcome(STAGE, record)
    tables = {forecast.name: forecast.table for forecast in forecasts}
    if "deposits" in tables:
        outcome += _deposits_outlook(tables["deposits"], book)
    outlook = Outlook(tables.get("deposits"), tables.get("lending"))
    return outlook, replace(outcome, state=trainer.state()).noting(notes)


def _deposits_outlook(forecast: pl.DataFrame, book: Book) -> Outcome:
    last, notes = forecast.row(-1, named=True), Notes()
    term = (pl.col("product_class") == "deposit") & pl.col("maturity_date").is_not_null()
    if book.contracts.select(term.any()).collect().item():
        notes.assume(
            "Deposits that are forecast",
            "Balances of customer accounts, without term deposits",
            "Term deposits run to their contractual dates, and are in the gaps.",
        )
    label = f"{series_title('deposits', last['currency'])} forecast for {fmt.day(last['date'])}"
    headline = Headline("deposits_forecast", label, last["forecast"], "amount")
    return Outcome(STAGE, headlines=(headline,)).noting(notes)


def _select(sources: list[Recorded], names: Sequence[str]) -> list[Recorded]:
    known = {source.name.lower(): source for source in sources}
    for name in names:
        if sources and name.lower() not in known:
            choices = fmt.listing(source.name for source in sources)
            raise InputError(f'The workspace has no series "{name}". It has {choices}.')
    return [source for key, source in known.items() if not names or key in map(str.lower, names)]


def _forecast(
    settings: ForecastSettings,
    as_of: date,
    source: Recorded,
    past: Recorded,
    trainer: Trainer,
    horizon: int | None,
) -> Forecast:
    """Tonight's forecast of `source`, by models fitted to `past` as of the refit date."""
    frequency = source.frequency(settings.frequency)
    series = fitted = source.series(frequency, as_of)
    with suppress(MissingDataError):
        earlier = past.series(frequency, refit_date(as_of, settings.refit_months))
        if _can_stand_for(earlier, series):
            fitted = earlier
    if not trainer.reused(fitted):
        logger.info("Fitting models of %s", source.name)
    training = trainer.training(fitted)
    steps = round(settings.horizon_months * FREQUENCIES["monthly"].days / series.frequency.days)
    horizon = horizon or max(min(steps, len(series) // 4), 1)
    comparison = compare(series, horizon, trainer.options, training)
    fitted_to = date.fromisoformat(training.cutoffs[-1])
    return Forecast(source.name, comparison, fitted_to, source.kind, source.currency)


def _can_stand_for(earlier: TimeSeries, series: TimeSeries) -> bool:
    """A young series may have doubled since the refit date. Its models are then fitted afresh."""
    enough = max(MIN_OBSERVATIONS, len(series) * 2 // 3)
    return earlier.frequency == series.frequency and len(earlier) >= enough


def _note_stale(as_of: date, forecasts: list[Forecast], notes: Notes) -> None:
    for forecast in forecasts:
        series = forecast.comparison.series
        origin = series.dates[-1].item()
        if (as_of - origin).days > max(STALE_DAYS, series.frequency.days):
            message = (
                f"{forecast.title}: the data ends on {origin}, so the forecast starts "
                f"there, not on {as_of}. Load later data."
            )
            notes.warn("forecast_stale", message)


def _note_holes(sources: list[Recorded], notes: Notes) -> None:
    """A file that was never loaded looks like days on which no money moved."""
    for source in sources:
        if source.name not in ("deposits", "net_flow") or len(source.dates) < MIN_OBSERVATIONS:
            continue
        moves = source.values if source.kind == "flow" else np.diff(source.values, prepend=0)
        active = source.dates[moves != 0]
        waits = np.diff(active).astype(int)
        usual = np.median(waits) if len(waits) else 0
        holes = np.flatnonzero(waits > max(HOLE_DAYS, 10 * usual))
        if len(holes):
            notes.warn(
                "forecast_history_hole",
                f"No money moved between {active[holes[-1]]} and {active[holes[-1] + 1]}, and the "
                "forecasts take that as it stands. If transactions are missing, load them.",
                len(holes),
            )
            return
