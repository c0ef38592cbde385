"""Interest simulated from an earlier date, given what rates and balances then did."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.amounts import Floats
from almanac.book import Book
from almanac.book.ledger import Income
from almanac.cashflows.context import BASE, ValuationContext
from almanac.dates import add_months
from almanac.earnings.run_off import run_off
from almanac.earnings.simulation import Key, Simulation, ratio, to_the_bank
from almanac.errors import MissingDataError
from almanac.market.paths import SHORT_RATE, RatePaths
from almanac.market.shocks import CurvePath, Shock
from almanac.valuation.spreads import CLASS_SPREADS_BP, EarlierCurves

c = pl.col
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


def compared(rows: pl.DataFrame) -> pl.DataFrame:
    """`predictions` beside the `actual_` amounts. The three misses lead from forecast to actual."""
    return rows.with_columns(
        nii=c.interest_income - c.interest_expense,
        actual_nii=c.actual_interest_income - c.actual_interest_expense,
    ).with_columns(
        miss_rates=c.on_rates - c.forecast_nii,
        miss_volume=c.nii - c.on_rates,
        miss_model=c.actual_nii - c.nii,
    )


ERRORS = {
    "interest_income": "actual_interest_income",
    "interest_expense": "actual_interest_expense",
    **dict.fromkeys(("nii", "forecast_nii", "last_year_nii", "last_quarter_nii"), "actual_nii"),
}


def error_pct(name: str) -> pl.Expr:
    return pl.when(c(ERRORS[name]) != 0).then(100 * (c(name) / c(ERRORS[name]) - 1))


def scores(rows: pl.DataFrame) -> pl.DataFrame:
    """For each prediction and baseline: the median error without its sign, and with it."""
    return pl.concat(
        rows.select(
            figure=pl.lit(name),
            cases=error_pct(name).count(),
            median_error_pct=error_pct(name).abs().median(),
            worst_tenth_pct=error_pct(name).abs().quantile(0.9),
            bias_pct=error_pct(name).median(),
        )
        for name in ERRORS
    )


def one_bank(
    book: Book, context: ValuationContext, later: Mapping[int, Book], curves: EarlierCurves
) -> pl.DataFrame:
    """The `predictions` of a bank, from its books of some later months. Exchange rates stay."""
    months, held = max(later), {}
    for month, own in {0: book, **later}.items():
        funded = own.contracts.filter(c.side.is_in(["asset", "liability"]))
        lines = funded.group_by("currency", "side", "product").agg(
            c.balance.sum(), c.product_class.min()
        )
        held[month] = {row[:3]: row[3:] for row in lines.collect().rows()}
    classes = {key: kind for lines in held.values() for key, (_, kind) in lines.items()}
    balances = {
        key: by_month(
            held, np.array([[lines.get(key, [0.0])[0] for lines in held.values()]]), months
        )
        for key in classes
    }
    followed = {name: path_that_followed(book.as_of, months, name, curves) for name in book.fx}

    def simulation(shocks: Mapping[str, Shock]) -> Simulation:
        paths = {
            name: RatePaths(context.curve(name), context.forward, {BASE: shocks.get(name, Shock())})
            for name in book.fx
        }
        return Simulation(run_off(book.contracts, context, paths, months), context, book.fx)

    static = simulation(followed)
    actual = replace(static, balances=balances)
    amounts = interest(actual, classes.__getitem__, lambda product: book.terms(product).rate_pct)
    return predictions(simulation({}), static, amounts)


def reported(incomes: Mapping[int, Income], first: int, last: int) -> tuple[float, float] | None:
    """The interest income and expense between two months, from some months' year to date.

    None where a year's end between them is missing.
    """
    if last not in incomes:
        return None
    own = incomes[last]
    opening = last - round(own.months)
    if opening == first:
        return own.interest_income, own.interest_expense
    if opening < first:
        before = incomes.get(first)
        if before is None or round(before.months) != first - opening:
            return None
        sign, rest = -1, (before.interest_income, before.interest_expense)
    elif opening < last and (found := reported(incomes, first, opening)):
        sign, rest = 1, found
    else:
        return None
    return own.interest_income + sign * rest[0], own.interest_expense + sign * rest[1]
