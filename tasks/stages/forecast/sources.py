"""The dated values in the warehouse that can be forecast."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.book.book import Book, Draft
from almanac.book.currencies import exchange_rates
from almanac.errors import MissingDataError
from almanac.forecasting.frequency import Dates
from almanac.forecasting.history import Recorded
from almanac.forecasting.series import Kind
from almanac.market.fx import converted
from almanac.queries import query
from schemas.settings.forecast import ForecastSettings
from tasks.stages.records import Records, daily_history, month_end_balances

MIN_ACTIVE_DAYS = 6

_BANK_SERIES: dict[str, tuple[str, Kind, float]] = {
    "deposits": ("deposit_balance", "level", 0.0),
    "withdrawals": ("withdrawals", "flow", 0.0),
    "net_flow": ("net_flow", "flow", -np.inf),
    "lending": ("lending", "flow", 0.0),
}
"""Each series' column in the daily totals, its kind and its floor."""


def load_sources(records: Records, book: Book, settings: ForecastSettings) -> list[Recorded]:
    """Every series that the settings ask for and the warehouse has, as known on the book's date."""
    sources = [source for source in _bank(records, book) if source.name in settings.series]
    if "rates" in settings.series:
        sources += _rates(records.query("forecast_rates"), settings.rate_tenors_months, book.as_of)
    if "prices" in settings.series:
        prices = query(records.connection, "forecast_prices", as_of=book.as_of)
        sources += [
            Recorded(f"price_{name}", "level", *_arrays(rows, "close"))
            for (name,), rows in prices.group_by("series", maintain_order=True)
        ]
    return sources


def at_earlier_rates(records: Records, book: Book, day: date) -> dict[str, Recorded]:
    """The bank's series at the exchange rates of an earlier day, where those differ.

    Tonight's rates restate all history, which would otherwise look like new data to fit to.
    """
    if len(book.fx) == 1:
        return {}
    try:
        quotes = replace(records, as_of=day).query("latest_fx_rates")
        fx = exchange_rates(Draft(day, book.currency, records.settings, {}), quotes, book.fx)
    except MissingDataError:
        return {}
    if fx == book.fx:
        return {}
    return {source.name: source for source in _bank(records, replace(book, fx=fx))}


def _bank(records: Records, book: Book) -> Iterator[Recorded]:
    totals = daily_history(records, book)
    if totals["deposit_balance"].count() == 0:
        yield from _snapshot_deposits(records, book)
    for name, (column, kind, floor) in _BANK_SERIES.items():
        dates, values = _arrays(totals, column)
        active = np.flatnonzero(values)
        if len(active) >= (MIN_ACTIVE_DAYS if kind == "flow" else 1):
            start = active[0] if name == "lending" else 0
            yield Recorded(name, kind, dates[start:], values[start:], book.currency, floor)


def _snapshot_deposits(records: Records, book: Book) -> Iterator[Recorded]:
    """A bank that loads no transactions may still have a snapshot of every month's end."""
    balances = (
        month_end_balances(records, book)
        .group_by("date", "currency")
        .agg(pl.col("balance").cast(pl.Float64).clip(0).sum())
        .group_by("date")
        .agg(converted("balance", book.fx).sum().round(2))
        .sort("date")
    )
    if len(balances):
        yield Recorded("deposits", "level", *_arrays(balances, "balance"), book.currency, 0.0)


def _rates(rates: pl.DataFrame, wanted: Sequence[float], as_of: date) -> Iterator[Recorded]:
    if rates.is_empty():
        return
    current = rates.filter(pl.col("date") == pl.col("date").max())["tenor_months"].to_numpy()
    for tenor in sorted({current[np.abs(current - months).argmin()] for months in wanted}):
        rows = rates.filter(pl.col("tenor_months") == tenor)
        dates, values = _arrays(rows, "value")
        if rows["quote"][-1] == "policy":  # It holds from each change to the next, and still does.
            days = np.arange(dates[0], np.datetime64(as_of) + 1)
            held = values[np.searchsorted(dates, days, side="right") - 1]
            yield Recorded("policy_rate_pct", "level", days, held)
        else:
            name = f"{tenor / 12:.3g}y" if tenor >= 12 else f"{tenor:.3g}m"
            yield Recorded(f"rate_{name}_pct", "level", dates, values)


def _arrays(table: pl.DataFrame, column: str) -> tuple[Dates, Floats]:
    rows = table.drop_nulls(column)
    return rows["date"].to_numpy(), rows[column].cast(pl.Float64).to_numpy()
