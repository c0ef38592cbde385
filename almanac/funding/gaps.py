"""The bank's fuzzy gap: the liquidity gap, business renewed, and the forecast of deposits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.dates import DAYS_A_YEAR
from almanac.earnings.lines import Line, month_ends
from almanac.earnings.simulation import to_the_bank
from almanac.errors import MissingDataError
from almanac.funding.book_flows import BookFlows
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.planning.earnings import Earnings, forecast_change
from almanac.settings.earnings import Plan
from almanac.settings.funding import FundingSettings

_RENEWED = ("loan", "deposit")


@dataclass(frozen=True)
class Outlook:
    """Forecasts as `origin, last_value, date, forecast, low, high`, where there are any."""

    deposits: pl.DataFrame | None = None
    lending: pl.DataFrame | None = None


def fuzzy_gaps(
    earnings: Earnings, book: BookFlows, outlook: Outlook, settings: FundingSettings, notes: Notes
) -> pl.DataFrame:
    """The table `funding_gap`."""
    buckets = _buckets(earnings.measured, settings.horizon_months)
    days = buckets["last_day"].to_numpy()
    deposits, lending = _by_day(outlook.deposits), _by_day(outlook.lending)
    below, above = _spreads(book, deposits, days, settings.deposit_swing_pct, notes)
    business = _new_business(earnings, book, deposits, lending, days)
    if settings.business == "going_concern":
        value = "deposits are renewed, and repaid loans lent again"
        reason = "The plan is for a going concern. Securities and borrowings run off."
        notes.assume("funding_business", value, reason, "funding.business")
        if earnings.costs.indicative:
            spent = -business["operating_cost"].sum() * DAYS_A_YEAR / max(days[-1], 1)
            value = f"{fmt.amount(spent, earnings.measured.book.currency)} a year"
            reason = "Costs are not set, so the earnings simulation pays out its income."
            notes.assume("funding_costs", value, reason, "optimisation.operating_cost")
    else:
        business = dict.fromkeys(business, np.zeros(len(days)))
    parts = {
        "liquidity_gap": book.by_bucket(pl.col("principal") + pl.col("interest"), days),
        "cash_in_hand": -book.cash * (days == days[0]),
        **business,
    }
    likely = sum(parts.values())
    columns = parts | {"low": likely - below, "likely": likely, "high": likely + above}
    return buckets.with_columns(**{name: values + 0.0 for name, values in columns.items()})


def _by_day(forecast: pl.DataFrame | None) -> pl.DataFrame | None:
    """With `day` counted from the last observation."""
    day = (pl.col("date") - pl.col("origin")).dt.total_days()
    return None if forecast is None else forecast.sort("date").with_columns(day=day)


def _buckets(measured: Measured, months: int) -> pl.DataFrame:
    as_of = measured.book.as_of
    horizon_days = (pl.Series([as_of]).dt.offset_by(f"{months}mo")[0] - as_of).days
    buckets = (
        measured.context.buckets.buckets(as_of)
        .select("bucket", pl.col("last_day").cast(pl.Int64))
        .filter(pl.col("last_day") <= horizon_days)
        .unique("last_day", keep="first", maintain_order=True)
        .sort("last_day")
    )
    if buckets.is_empty():
        raise MissingDataError(
            f"No liquidity bucket ends within {months} months. Raise funding.horizon_months."
        )
    return buckets


def _new_business(
    earnings: Earnings,
    book: BookFlows,
    deposits: pl.DataFrame | None,
    lending: pl.DataFrame | None,
    days: np.ndarray,
) -> dict[str, np.ndarray]:
    """What a going concern adds to the run-off of today's book.

    Principal is renewed on its own day. Interest and costs are the earnings simulation's.
    """
    principal = pl.col("principal")
    repaid = book.by_bucket(principal, days, side="asset", product_class="loan")
    lent = repaid
    if lending is not None:
        lent = np.maximum(repaid, _in_buckets(lending, lending["forecast"].cum_sum(), days))
    ends = month_ends(earnings.measured.book.as_of, int(days[-1]) // 28 + 1)
    ends = ends[: max(ends.searchsorted(days[-1]), 1) + 1]
    forecasts = {
        "deposit": forecast_change(deposits, ends),
        "loan": np.interp(ends, [0, *days], [0, *(lent - repaid).cumsum()]),
    }
    simulation, statement = earnings.base_case(len(ends) - 1, Plan(migration_pct=0), forecasts)

    def in_buckets(monthly: np.ndarray) -> np.ndarray:
        return np.diff(np.interp(days, ends, [0, *monthly.cumsum()]), prepend=0)

    def renewed(kinds: tuple[str, ...]) -> Callable[[Line], float]:
        return lambda x: (
            to_the_bank(x) * (x.group.product_class in _RENEWED and x.group.kind in kinds)
        )

    interest = simulation.total(lambda own: own.new_interest, renewed(("fixed", "floating")))
    interest += simulation.total(lambda own: own.whole.interest, renewed(("open",)))
    in_gap = (
        book.by_bucket(pl.col("interest"), days, product_class=name, kind="open")
        for name in _RENEWED
    )
    return {
        "deposits_renewed": -book.by_bucket(
            principal, days, side="liability", product_class="deposit"
        ),
        "deposit_growth": _growth(deposits, days),
        "new_lending": -lent,
        "renewal_interest": in_buckets(interest) - sum(in_gap),
        "operating_cost": in_buckets(statement.other_income - statement.outgoings),
    }


def _in_buckets(forecast: pl.DataFrame, running_total: pl.Series, days: np.ndarray) -> np.ndarray:
    """Even between the forecast's dates, and nothing after the last."""
    return np.diff(np.interp(days, [0, *forecast["day"]], [0, *running_total]), prepend=0)


def _spreads(
    book: BookFlows, deposits: pl.DataFrame | None, days: np.ndarray, swing_pct: float, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    """How far each gap may lie below and above its likely value.

    The interval is about the level of deposits, so a bucket gets only what it widens by.
    """
    below = above = np.zeros(len(days))
    others = book.deposits
    if deposits is not None and (known := deposits.drop_nulls(["low", "high"])).height:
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
    if others > 1e-6 * book.deposits:
        share = fmt.percent(100 * others / book.deposits, 0)
        notes.assume(
            "funding_deposit_swing",
            f"{swing_pct:g}% either way in a year, by the square root of time",
            f"{share} of deposits have no forecast interval.",
            "funding.deposit_swing_pct",
        )
    swing = others * swing_pct / 100 * np.sqrt(days / DAYS_A_YEAR)
    below = np.minimum(below + swing, book.deposits + _growth(deposits, days).cumsum())
    return _steps(below), _steps(above + swing)


def _growth(deposits: pl.DataFrame | None, days: np.ndarray) -> np.ndarray:
    return np.diff(forecast_change(deposits, days), prepend=0)


def _widening(forecast: pl.DataFrame, spread: pl.Series, days: np.ndarray) -> np.ndarray:
    """A spread on any day, with its square linear in time, as a random walk's is."""
    squares = np.interp(days, [0, *forecast["day"]], [0, *spread.clip(0) ** 2])
    return np.sqrt(squares * np.maximum(days / forecast["day"][-1], 1))


def _steps(spread: np.ndarray) -> np.ndarray:
    return np.diff(np.maximum.accumulate(np.maximum(spread, 0)), prepend=0)
