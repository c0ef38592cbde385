"""Fits the model to a measured book: one level class a product."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.cashflows.context import BASE
from almanac.dynamics.bank import Bank, Steps, TermClass, renewing_class, steady_class
from almanac.earnings.lines import Line
from almanac.earnings.simulation import Simulation, to_the_bank
from almanac.liquidity.products import KEY, flows, product_summary
from almanac.market.paths import MONTH_DAYS
from almanac.measures import Measured
from almanac.planning import Earnings

SHORT_YEARS = 0.25
TERM_SHARE = 0.99
"""A class's term is when this much of it has been repaid: one stray contract must not set it."""

_CASH = (pl.col("side") == "asset") & (pl.col("product_class") == "cash")
_SECURITY = (pl.col("side") == "asset") & (pl.col("product_class") == "investment")


def calibrate(earnings: Earnings, months: int, volatility_pct: float) -> Bank:
    """New business, rates and costs are those of the static plan's base case, year by year.

    Securities open at market value, and equity with their unrealised gain or loss.
    """
    measured = earnings.measured
    simulation, statement = earnings.base_case(-(-months // 12) * 12)
    held = product_summary(measured).filter(pl.col("side") != "off_balance")
    book = measured.book
    securities = held.filter(_SECURITY).with_columns(pl.col("value") - pl.col("non_performing"))
    # A fair-value adjustment already booked has no value of its own, and must not count twice.
    valueless = [name for name, terms in measured.context.behaviour.items() if not terms.has_value]
    revalued = _SECURITY | ((pl.col("side") == "asset") & pl.col("product").is_in(valueless))
    gain = _sum(held, revalued, pl.col("value") - pl.col("balance"))
    short_rate_pct = float(measured.context.curve(book.currency).zero_rate_pct(SHORT_YEARS))
    lines = held.filter(~_CASH, ~_SECURITY)
    apart = simulation.total(lambda own: own.whole.interest, _outside_the_classes)
    on_cash = _sum(held, _CASH, pl.col("balance")) * short_rate_pct / 1200
    income, later_incomes = _yearly(statement.other_income + apart - on_cash)
    cost, later_costs = _yearly(statement.outgoings)
    bank = Bank(
        loans=_term_classes(lines.filter(side="asset"), measured, simulation),
        deposits=_term_classes(lines.filter(side="liability"), measured, simulation),
        equity=_sum(held, pl.col("side") == "equity", pl.col("balance")) + gain,
        securities=float(securities["value"].sum()),
        return_pct=_market_yield_pct(securities, measured),
        volatility_pct=volatility_pct,
        other_income=income,
        later_incomes=later_incomes,
        operating_cost=cost,
        later_costs=later_costs,
        cash_rate_pct=short_rate_pct,
    )
    return replace(bank, other_assets=bank.cash - _sum(held, _CASH, pl.col("balance")))


def _sum(held: pl.DataFrame, where: pl.Expr, amount: pl.Expr) -> float:
    return held.filter(where).select(amount.sum()).item()


def _yearly(monthly: Floats) -> tuple[float, Steps]:
    """The first year's sum, and those of the later years."""
    first, *later = monthly.reshape(-1, 12).sum(axis=1).tolist()
    return first, tuple((float(year), value) for year, value in enumerate(later, 1))


def _outside_the_classes(line: Line) -> float:
    """Weighs the interest on cash, swaps and undated items."""
    group = line.group
    if (group.side, group.product_class) == ("asset", "investment"):
        return 0.0
    cash = (group.side, group.product_class) == ("asset", "cash")
    return to_the_bank(line) * (cash or group.side == "off_balance" or group.kind == "undated")


def _term_classes(
    held: pl.DataFrame, measured: Measured, simulation: Simulation
) -> tuple[TermClass, ...]:
    """A class for each product that has dated payments. The rest never turns into cash."""
    dated = flows(measured, BASE).filter(pl.col("day").is_not_null(), pl.col("principal") > 0)
    payments = dated.partition_by(KEY, as_dict=True)
    return tuple(
        _term_class(product, payments[key], measured, simulation)
        for product in held.to_dicts()
        if (key := tuple(product[name] for name in KEY)) in payments
    )


def _term_class(
    product: dict[str, Any], payments: pl.DataFrame, measured: Measured, simulation: Simulation
) -> TermClass:
    """A level class with the product's term and new business; if on call, with its average life."""
    months, principal = payments["day"].to_numpy() / MONTH_DAYS, payments["principal"].to_numpy()
    life_months = max(round(2 * np.average(months, weights=principal)) / 2, 0.5)
    term_months = np.quantile(months, TERM_SHARE, weights=principal, method="inverted_cdf")
    term_years = None if payments["on_call"].all() else max(round(float(term_months)), 1) / 12
    name = product["product"]
    if len(measured.book.fx) > 1:
        name += f" ({product['currency']})"
    key, balance = tuple(product[column] for column in KEY), float(principal.sum())

    def own(line: Line) -> bool:
        return line.group[:3] == key and line.group.kind != "undated"

    rate_pct, later_rates_pct = _yearly(
        100 * simulation.total(lambda x: x.whole.interest, own) / balance
    )
    level = steady_class(name, balance, life_months / 12, term_years)
    if term_years and (payments["kind"] != "open").all():
        inflow = 12 * float(simulation.total(lambda x: x.written, own).mean())
        level = renewing_class(name, balance, max(inflow, 0), term_years)
    return replace(
        level,
        rate_pct=rate_pct,
        later_rates_pct=later_rates_pct,
        floating_pct=100 * float(np.average(payments["kind"] != "fixed", weights=principal)),
    )


def _market_yield_pct(securities: pl.DataFrame, measured: Measured) -> float:
    """At market value a security earns the curve's rate at its duration, whatever its coupon."""
    if securities["value"].sum() == 0:
        return 0.0
    yields_pct = [
        float(measured.context.curve(currency).zero_rate_pct(max(duration_years or 0, 0)))
        for currency, duration_years in securities.select("currency", "duration_years").rows()
    ]
    return float(np.average(yields_pct, weights=securities["value"]))
