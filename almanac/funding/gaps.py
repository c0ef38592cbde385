"""What the forecasts add to a bank's deposits and loans, and how far deposits may stray."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.amounts import Floats
from almanac.cashflows.context import BASE
from almanac.dates import DAYS_A_YEAR
from almanac.market.fx import converted
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.planning.earnings import forecast_change
from almanac.settings.funding import FundingSettings

c = pl.col


@dataclass(frozen=True)
class Outlook:
    """Forecasts as `origin, last_value, date, forecast, low, high`, where there are any."""

    deposits: pl.DataFrame | None = None
    lending: pl.DataFrame | None = None


@dataclass(frozen=True)
class Growth:
    """Changes from today, at each month's end. That of deposits is a triangular fuzzy number."""

    loans: Floats
    deposits: Floats
    below: Floats
    above: Floats


@dataclass(frozen=True)
class BookFlows:
    """The dated rows of the base ladder in the reporting currency, with inflows positive."""

    flows: pl.DataFrame

    @classmethod
    def of(cls, measured: Measured) -> "BookFlows":
        sign = pl.when(c.side.is_in(["asset", "off_balance"])).then(1).otherwise(-1)
        flows = (converted(name, measured.book.fx) * sign for name in ("principal", "interest"))
        dated = measured.ladder.filter(c.day.is_not_null(), scenario=BASE)
        return cls(dated.select("side", "product_class", "kind", "day", *flows))

    def until(self, amount: pl.Expr, days: np.ndarray, *where: pl.Expr) -> Floats:
        """An amount of the matching rows, added up to each of these days."""
        rows = self.flows.filter(c.day <= days[-1], *where).select("day", x=amount)
        places = np.searchsorted(days, rows["day"].to_numpy())
        return np.bincount(places, rows["x"].to_numpy(), len(days)).astype(float).cumsum()


def growth_of(
    outlook: Outlook,
    flows: BookFlows,
    deposits: float,
    ends: np.ndarray,
    settings: FundingSettings,
    notes: Notes,
) -> Growth:
    """A going concern follows the forecasts. Lending is at least what is repaid."""
    forecast, lending = _by_day(outlook.deposits), _by_day(outlook.lending)
    below, above = _spreads(deposits, forecast, ends, settings.deposit_swing_pct, notes)
    loans = change = np.zeros(len(ends))
    if settings.business == "going_concern":
        change = forecast_change(forecast, ends)
        if lending is not None:
            repaid = flows.until(c.principal, ends, c.side == "asset", c.product_class == "loan")
            lent = np.interp(ends, [0, *lending["day"]], [0, *lending["forecast"].cum_sum()])
            loans = np.diff(lent - repaid, prepend=0).clip(0).cumsum()
    return Growth(loans, change, np.minimum(below, (deposits + change).clip(0)), above)


def _by_day(forecast: pl.DataFrame | None) -> pl.DataFrame | None:
    """With `day` counted from the last observation."""
    day = (c.date - c.origin).dt.total_days()
    return None if forecast is None else forecast.sort("date").with_columns(day=day)


def _spreads(
    deposits: float, forecast: pl.DataFrame | None, days: np.ndarray, swing_pct: float, notes: Notes
) -> tuple[Floats, Floats]:
    """How far deposits may lie below and above their likely level. Neither ever narrows."""
    below = above = np.zeros(len(days))
    others = deposits
    if forecast is not None and (known := forecast.drop_nulls(["low", "high"])).height:
        below = _widening(known, known["forecast"] - known["low"], days)
        above = _widening(known, known["high"] - known["forecast"], days)
        others = max(others - known["last_value"][0], 0)
        if known["day"][-1] < days[-1]:
            notes.assume(
                "funding_beyond_forecast",
                "level deposits, in a range that widens with the square root of time",
                f"The forecast ends after {known['day'][-1]} days; the plan after {days[-1]}.",
                "forecast.horizon_months",
            )
    if others > 1e-6 * deposits:
        notes.assume(
            "funding_deposit_swing",
            f"{swing_pct:g}% either way in a year, by the square root of time",
            f"{fmt.percent(100 * others / deposits, 0)} of deposits have no forecast interval.",
            "funding.deposit_swing_pct",
        )
    swing = others * swing_pct / 100 * np.sqrt(days / DAYS_A_YEAR)
    return np.maximum.accumulate(below + swing), np.maximum.accumulate(above + swing)


def _widening(forecast: pl.DataFrame, spread: pl.Series, days: np.ndarray) -> Floats:
    """A spread on any day, with its square linear in time, as a random walk's is."""
    squares = np.interp(days, [0, *forecast["day"]], [0, *spread.clip(0) ** 2])
    return np.sqrt(squares * np.maximum(days / forecast["day"][-1], 1))
