"""Interest simulated from an earlier date, given what rates and balances then did."""

from collections.abc import Callable, Iterable
from datetime import date

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.amounts import Floats
from almanac.dates import add_months
from almanac.earnings.simulation import Key, Simulation, ratio, to_the_bank
from almanac.errors import MissingDataError
from almanac.market.paths import SHORT_RATE
from almanac.market.shocks import CurvePath, Shock
from almanac.valuation.spreads import CLASS_SPREADS_BP, EarlierCurves

_BEARING = ("cash", "interbank", "investment", "loan", "deposit", "borrowing")


def path_that_followed(origin: date, months: int, currency: str, curves: EarlierCurves) -> Shock:
    """Through the curve of each month's end."""
    days = [add_months(origin, month) for month in range(1, months + 1)]
    known = {(day - origin).days: curve for day in days if (curve := curves(currency, day))}
    if (days[-1] - origin).days not in known:
        raise MissingDataError(
            f"A backtest needs the {currency} curves that followed, up to {fmt.day(days[-1])}. "
            "Load them, or ask for fewer quarters."
        )
    return Shock(path=CurvePath(curves=known))


def by_month(months: Iterable[int], balances: Floats, count: int) -> Floats:
    """Rows of balances on some `months`, NaN where unknown, as straight lines over all."""
    known = np.array(list(months))
    return np.array(
        [
            np.interp(range(count + 1), known[~np.isnan(row)], row[~np.isnan(row)])
            for row in balances
        ]
    )


def interest(
    actual: Simulation, class_of: Callable[[Key], str], rate_of: Callable[[str], float | None]
) -> tuple[Floats, Floats]:
    """The income and the expense of each row, on the simulation's `balances`.

    What shrank faster than it was repaid was sold, evenly. A product that is new since the origin
    has the rate that `rate_of` states, or else the short rate and its class's spread.
    """
    sums = dict.fromkeys((False, True), np.zeros(1))
    for key in sorted({*actual.products, *actual.balances}):
        (currency, side, product), own = key, actual.products.get(key)
        amounts = own.whole.interest if own else np.zeros((1, 1))
        if key in actual.balances and currency in actual.courses:
            wanted = (actual.balances[key][:, 1:] + actual.balances[key][:, :-1]) / 2
            held = own.whole.mean if own else 0 * wanted
            amounts = amounts * ratio(wanted, held).clip(0, 1)
            if (kind := class_of(key)) in _BEARING:
                short_pct = actual.courses[currency].level_pct(SHORT_RATE)[:, :-1]
                stated, spread_pct = rate_of(product), CLASS_SPREADS_BP.get(kind, 0) / 100
                new_pct = short_pct + spread_pct if stated is None else stated
                amounts = amounts + (held == 0) * wanted * new_pct / 1200
        if side != "equity":
            sums[side == "liability"] = sums[side == "liability"] + actual.fx.get(
                currency, 0
            ) * amounts.sum(axis=1)
    return sums[False], sums[True]


def predictions(
    forecast: Simulation, static: Simulation, actual: tuple[Floats, Floats]
) -> pl.DataFrame:
    """The static plan in the base case, and on the rates that followed; then on the balances."""
    at_the_time, on_rates = (
        one.total(lambda own: own.whole.interest, to_the_bank).sum(axis=1)
        for one in (forecast, static)
    )
    income, expense = np.broadcast_arrays(*actual)
    return pl.DataFrame(
        {
            "interest_income": income,
            "interest_expense": expense,
            "forecast_nii": at_the_time,
            "on_rates": on_rates,
        }
    )
