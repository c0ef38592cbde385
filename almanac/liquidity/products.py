"""Turns a measured book into the holdings that the liquidity measures work on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from almanac.cashflows.context import CONTRACTUAL
from almanac.cashflows.terms import classify
from almanac.liquidity.categories import ILLIQUID, slices, usual_category
from almanac.liquidity.holdings import Holding
from almanac.market.fx import converted
from almanac.measures import Measured
from almanac.rules.liquidity import LiquidityRules
from almanac.settings.liquidity import LiquidityTerms

KEY = ["currency", "side", "product"]
LEAP_YEAR_DAYS = 366


@dataclass(frozen=True)
class NamedHolding:
    """A holding with its names. Its amounts are in the reporting currency."""

    currency: str
    product: str
    category: str
    holding: Holding
    is_assumed: bool = False
    """The category is the usual one for such a product, and not a setting."""


def product_summary(measured: Measured) -> pl.DataFrame:
    """Each product's class, balances by status, and market value, in the reporting currency.

    The value is the bank's own `fair_value` where every security has one, else the model's.
    Non-performing assets, which include those unpaid after maturity, are in it at book value.
    """
    book, balance = measured.book, pl.col("balance")
    contracts = classify(book.contracts, book.as_of).cast({"side": pl.String})
    defaulted = pl.col("status").eq_missing("non_performing") | pl.col("matured")
    impaired = defaulted & (pl.col("kind") == "undated") & (pl.col("side") == "asset")
    fair_value = pl.when(impaired).then(balance).otherwise("fair_value")
    held = contracts.group_by(KEY).agg(
        pl.col("product_class").min(),
        balance,
        past_due=balance.filter(~impaired, status="past_due"),
        non_performing=balance.filter(impaired),
        fair_value=fair_value,
        priced=(fair_value.fill_null(0) != 0).all(),
    )
    # Listed first, so that threads cannot change the order in which they are added.
    held = held.with_columns(pl.col(pl.List(pl.Float64)).list.sum())
    modelled = measured.market_durations
    return (
        held.collect()
        .join(modelled.select(*KEY, "value", "rate_pct", "duration_years"), on=KEY, how="left")
        .with_columns(value=pl.coalesce(pl.when("priced").then("fair_value"), "value", "balance"))
        .with_columns(
            converted(name, book.fx) for name in ("balance", "past_due", "non_performing", "value")
        )
        .sort(KEY)
    )


def flows(measured: Measured, scenario: str) -> pl.DataFrame:
    """One scenario of the ladder in the reporting currency.

    `on_call` marks deposits and loans with no maturity, whose day is a convention or a model's.
    """
    return measured.ladder.filter(scenario=scenario).select(
        *KEY,
        "product_class",
        "kind",
        "day",
        *(converted(name, measured.book.fx) for name in ("principal", "interest")),
        on_call=(pl.col("kind") == "open") & pl.col("product_class").is_in(["deposit", "loan"]),
    )


def named_holdings(
    measured: Measured, rules: LiquidityRules, horizon_days: int
) -> list[NamedHolding]:
    """Every product, split by category. The balances add up to the book's."""
    dated = flows(measured, CONTRACTUAL).filter(pl.col("day").is_not_null(), ~pl.col("on_call"))
    by_product = dated.partition_by(KEY, as_dict=True)
    last_day = max(horizon_days, LEAP_YEAR_DAYS)
    holdings: list[NamedHolding] = []
    summary = product_summary(measured)
    assets = set(summary.filter(side="asset")["product"])
    for product in summary.iter_rows(named=True):
        payments = by_product.get(tuple(product[name] for name in KEY), dated.clear())
        name, side, product_class = product["product"], product["side"], product["product_class"]
        terms = measured.book.terms(name)
        if usual := usual_category(measured.book, name, side, product_class, assets):
            terms = terms.model_copy(update={"liquidity_category": usual})
        parts = _split(product, payments, last_day, terms, rules)
        holdings += [replace(part, is_assumed=part.category == usual) for part in parts]
    return holdings


def _split(
    product: dict[str, Any],
    payments: pl.DataFrame,
    last_day: int,
    terms: LiquidityTerms,
    rules: LiquidityRules,
) -> Iterator[NamedHolding]:
    currency, side, name = (product[column] for column in KEY)
    product_class = product["product_class"]
    principal, interest = (_cumulative(payments, c, last_day) for c in ("principal", "interest"))
    impaired = product["non_performing"]
    if impaired:
        none = np.zeros_like(principal)
        holding = Holding(product_class, side, ILLIQUID, impaired, impaired, impaired, none, none)
        yield NamedHolding(currency, name, "non_performing", holding)
    balance = product["balance"] - impaired
    if impaired and not balance:
        return
    paying = 1 - product["past_due"] / balance if side == "asset" and balance > 0 else 1
    for part in slices(terms, side, product_class, rules):
        holding = Holding(
            product_class,
            side,
            replace(part.factors, flow_pct=part.factors.flow_pct * paying),
            balance=part.share * balance,
            market_value=part.share * (product["value"] - impaired),
            undated=part.share * (balance - float(payments["principal"].sum())),
            principal=part.share * principal,
            interest=part.share * interest,
        )
        yield NamedHolding(currency, name, part.category, holding)


def _cumulative(payments: pl.DataFrame, column: str, last_day: int) -> np.ndarray:
    due = payments.filter(pl.col("day") <= last_day)
    daily = np.bincount(due["day"].to_numpy(), due[column].to_numpy(), minlength=last_day + 1)
    return daily.cumsum(dtype=float)
