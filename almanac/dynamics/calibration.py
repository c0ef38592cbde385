"""Fits the model to a measured book: one level class a product."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from almanac.cashflows.context import BASE
from almanac.dynamics.bank import Bank, TermClass, steady_class
from almanac.liquidity.products import KEY, flows, product_summary
from almanac.measures import Measured
from almanac.settings.optimisation import OptimisationSettings

MONTH_DAYS = 365 / 12
SHORT_YEARS = 0.25
TERM_SHARE = 0.99
"""A class's term is when this much of it has been repaid: one stray contract must not set it."""

_CASH = (pl.col("side") == "asset") & (pl.col("product_class") == "cash")
_SECURITY = (pl.col("side") == "asset") & (pl.col("product_class") == "investment")


def calibrate(measured: Measured, costs: OptimisationSettings, volatility_pct: float) -> Bank:
    """Securities open at market value, and equity with their unrealised gain or loss."""
    held = product_summary(measured).filter(pl.col("side") != "off_balance")
    book = measured.book
    securities = held.filter(_SECURITY).with_columns(pl.col("value") - pl.col("non_performing"))
    # A fair-value adjustment already booked has no value of its own, and must not count twice.
    valueless = [name for name, terms in measured.context.behaviour.items() if not terms.has_value]
    revalued = _SECURITY | ((pl.col("side") == "asset") & pl.col("product").is_in(valueless))
    gain = _sum(held, revalued, pl.col("value") - pl.col("balance"))
    short_rate_pct = float(measured.context.curve(book.currency).zero_rate_pct(SHORT_YEARS))
    cash_margin = pl.col("balance") * (pl.col("rate_pct").fill_null(0) - short_rate_pct) / 100
    lines = held.filter(~_CASH, ~_SECURITY)
    bank = Bank(
        loans=_term_classes(lines.filter(side="asset"), measured),
        deposits=_term_classes(lines.filter(side="liability"), measured),
        equity=_sum(held, pl.col("side") == "equity", pl.col("balance")) + gain,
        securities=float(securities["value"].sum()),
        return_pct=_market_yield_pct(securities, measured),
        volatility_pct=volatility_pct,
        other_income=costs.other_income + _sum(held, _CASH, cash_margin),
        operating_cost=costs.operating_cost,
        cash_rate_pct=short_rate_pct,
    )
    return replace(bank, other_assets=bank.cash - _sum(held, _CASH, pl.col("balance")))


def _sum(held: pl.DataFrame, where: pl.Expr, amount: pl.Expr) -> float:
    return held.filter(where).select(amount.sum()).item()


def _term_classes(held: pl.DataFrame, measured: Measured) -> tuple[TermClass, ...]:
    """A class for each product that has dated payments. The rest never turns into cash."""
    dated = flows(measured, BASE).filter(pl.col("day").is_not_null(), pl.col("principal") > 0)
    payments = dated.partition_by(KEY, as_dict=True)
    return tuple(
        _term_class(product, payments[key], measured)
        for product in held.to_dicts()
        if (key := tuple(product[name] for name in KEY)) in payments
    )


def _term_class(product: dict[str, Any], payments: pl.DataFrame, measured: Measured) -> TermClass:
    """The level class with the product's average life and term, both to the model's month."""
    months, principal = payments["day"].to_numpy() / MONTH_DAYS, payments["principal"].to_numpy()
    life_months = max(round(2 * np.average(months, weights=principal)) / 2, 0.5)
    term_months = np.quantile(months, TERM_SHARE, weights=principal, method="inverted_cdf")
    term_years = None if payments["on_call"].all() else max(round(float(term_months)), 1) / 12
    name = product["product"]
    if len(measured.book.fx) > 1:
        name += f" ({product['currency']})"
    return replace(
        steady_class(name, float(principal.sum()), life_months / 12, term_years),
        rate_pct=product["rate_pct"] or 0.0,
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
