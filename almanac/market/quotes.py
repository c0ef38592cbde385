"""Find each currency's yield curve as it stood on a date."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from datetime import date, timedelta
from functools import cache

import polars as pl

from almanac.dates import DAYS_A_YEAR
from almanac.errors import InputError
from almanac.market.curves import Curve
from almanac.notes import Notes
from almanac.settings.rate_risk import RateRiskSettings


def quoted_curve(
    quotes: pl.DataFrame, currency: str, as_of: date, settings: RateRiskSettings, notes: Notes
) -> Curve:
    """The latest curve among `date, tenor_months, rate_pct, quote`, none after `as_of`.

    A policy rate stands in where there is no curve, or where it is newer than a stale one.
    """
    rows, allowed_days = _latest(quotes, as_of, settings.curve_stale_after_days)
    dated, name = rows["date"][0], f"curve_{currency}"
    points = rows.select(
        "tenor_months", "rate_pct", pl.col("quote").fill_null(settings.curve_quote or "zero")
    )
    try:
        curve = Curve.from_points(as_of, points.rows())
    except InputError as error:
        raise InputError(f"The {currency} curve of {dated}: {error}") from None
    if (age := (as_of - dated).days) > allowed_days:
        message = (
            f"The {currency} curve is stale: it is from {dated}, {age} days ago. Load a newer one."
        )
        notes.warn("stale_curve", message, age)
    if rows.height == 1:
        value = f"flat at {curve.rates_pct[0]:.2f}%"
        notes.assume(name, value, f"There is only one rate, that of {dated}")
    if rows["quote"].has_nulls() and settings.curve_quote is None:
        reason = "The file does not say whether its rates are zero rates or par yields"
        notes.assume(f"{name}_quote", "continuous zero rates", reason, "rate_risk.curve_quote")
    return curve


def earlier_curves(
    quotes: pl.DataFrame, settings: RateRiskSettings
) -> Callable[[str, date], Curve | None]:
    """Gives a currency's curve on a past date, unless it is over a month old by then, or faulty.

    A policy rate stands in for it, however old.
    """
    points: dict[tuple[str, bool], dict[date, list]] = defaultdict(lambda: defaultdict(list))
    columns = ("currency", "date", "tenor_months", "rate_pct", "quote")
    for currency, day, months, rate_pct, quote in quotes.sort("date").select(columns).rows():
        point = months, rate_pct, quote or settings.curve_quote or "zero"
        points[currency, quote == "policy"][day].append(point)
    days = {key: list(own) for key, own in points.items()}

    @cache
    def quoted(key: tuple[str, bool], day: date) -> Curve | None:
        try:
            return Curve.from_points(day, points[key][day])
        except InputError:
            return None

    def curve(currency: str, day: date) -> Curve | None:
        for is_policy in (False, True):
            known = days.get((currency, is_policy), [])
            place = bisect_right(known, day)
            if place and (is_policy or known[place - 1] >= day - timedelta(35)):
                return quoted((currency, is_policy), known[place - 1])
        return None

    return curve


def _latest(quotes: pl.DataFrame, as_of: date, stale_days: int) -> tuple[pl.DataFrame, int]:
    """The rows to use, and the age they may have. A policy rate holds until it is changed."""
    is_policy = pl.col("quote").eq_missing("policy")
    newest = pl.col("date") == pl.col("date").max()
    market, policy = (quotes.filter(part).filter(newest) for part in (~is_policy, is_policy))
    if market.height:
        fresh = (as_of - market["date"][0]).days <= stale_days
        if fresh or policy.is_empty() or policy["date"][0] <= market["date"][0]:
            return market, stale_days
    return policy, stale_days + DAYS_A_YEAR


def assumed_curve(
    products: pl.DataFrame, currency: str, settings: RateRiskSettings, notes: Notes
) -> Curve:
    """A flat curve, from the settings or else from the rates of the currency's own contracts."""
    setting = f"rate_risk.flat_rates_pct.{currency}"
    name, reason = f"curve_{currency}", f"There is no {currency} curve on or before this date"
    if (rate_pct := settings.flat_rates_pct.get(currency)) is not None:
        notes.assume(name, f"flat at {rate_pct:.2f}%", reason, setting)
        return Curve.flat(rate_pct)
    rate_pct, origin = 0.0, "as no contract has a rate"
    rated = products.filter(pl.col("rated_balance") > 0)
    cash = rated.filter(pl.col("product_class") == "cash", pl.col("yearly_interest") != 0)
    for rows, words in ((rated, "the book's average rate"), (cash, "the rate earned on cash")):
        if rows.height:
            ratio = pl.col("yearly_interest").sum() / pl.col("rated_balance").sum()
            rate_pct, origin = round(100 * rows.select(ratio).item(), 6), words
    value = f"flat at {rate_pct:.2f}%, {origin}"
    message = f"{reason}, so values rest on one {value}. Load a curve, or set {setting}."
    notes.assume(name, value, reason, setting)
    notes.warn("no_curve", message)
    return Curve.flat(rate_pct)


def note_extrapolation(curve: Curve, currency: str, last_years: float, notes: Notes) -> None:
    """Say so where contracts run more than a year past the longest tenor."""
    longest = curve.tenors_years[-1]
    if len(curve.tenors_years) > 1 and last_years > longest + 1:
        value = f"flat at {curve.rates_pct[-1]:.2f}% beyond {longest:.1f} years"
        reason = f"Contracts run to {last_years:.1f} years, past the curve's longest tenor"
        notes.assume(f"curve_{currency}_long_end", value, reason)
