"""More of the loans and term deposits that the bank already writes."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Book
from almanac.cashflows.terms import amortization, classify
from almanac.dates import DAYS_A_YEAR, add_months
from almanac.market.curves import Curve
from almanac.proposals.holdings import sound, weighted
from almanac.proposals.market import RESET_MONTHS, floating_terms, market_rate_pct
from almanac.proposals.trades import Trade
from almanac.settings.optimisation import OptimisationSettings
from almanac.settings.products import Product

c = pl.col


def new_business(settings: OptimisationSettings, book: Book, curve: Curve) -> Iterator[Trade]:
    """One trade for each product's fixed-rate contracts, and one for its floating ones."""
    for row in _typical_contracts(book).iter_rows(named=True):
        terms = book.terms(row["product"])
        growth_pct = (
            settings.new_business_pct if terms.new_business_pct is None else terms.new_business_pct
        )
        months, floats = min(max(round(row["term_months"]), 1), 600), row["kind"] == "floating"
        amortises = row["amortising"] > 0.5
        reset_months = min(max(round(row["reset_months"] or RESET_MONTHS), 1), months)
        fixed_for = reset_months if floats else months / 2 if amortises else months
        market_pct = market_rate_pct(curve, fixed_for, 1 if amortises else 12)
        priced = _price(settings, terms, row, market_pct)
        if priced is None:
            continue
        rate_pct, loss_pct = priced
        shape: dict[str, Any] = {"amortization": "annuity" if amortises else "bullet"}
        if floats:
            shape |= floating_terms(book.as_of, reset_months) | {
                "spread_pct": rate_pct - market_pct
            }
        lends, name = row["side"] == "asset", fmt.words(row["product"])
        yield Trade(
            "lend" if lends else "raise",
            row["product"],
            f"{'Lend' if lends else 'Raise'} more in {name} at a {row['kind']} rate",
            rate_pct,
            capacity=row["balance"] * growth_pct / 100,
            term_months=months,
            terms=shape,
            loss_pct=loss_pct,
        )


def _typical_contracts(book: Book) -> pl.DataFrame:
    """Rates and terms are those of the past year's business where there is any, else of it all."""
    recent = pl.when(c.start_date > add_months(book.as_of, -12))
    days = (c.maturity_date - c.start_date.fill_null(book.as_of)).dt.total_days()

    def lately(value: pl.Expr) -> pl.Expr:
        return pl.coalesce(weighted(recent.then(value)), weighted(value))

    loans = (c.side == "asset") & (c.product_class == "loan")
    deposits = (c.side == "liability") & (c.product_class == "deposit")
    return (
        classify(book.contracts.filter(sound(book), loans | deposits), book.as_of)
        .filter(c.kind.is_in(["fixed", "floating"]), c.maturity_date.is_not_null())
        .group_by("side", "product", "kind")
        .agg(
            c.balance.sum(),
            rate_pct=lately(c.rate_pct),
            term_months=lately(days * 12 / DAYS_A_YEAR),
            reset_months=weighted(c.reset_months),
            amortising=weighted(amortization().is_in(["annuity", "linear"]).cast(pl.Float64)),
        )
        .sort("side", "product", "kind")
        .collect()
    )


def _price(
    settings: OptimisationSettings, terms: Product, row: dict[str, Any], market_pct: float
) -> tuple[float, float] | None:
    """The rate and the yearly credit loss; None for a loan whose rate nothing tells.

    A book's rates are history. Extra deposits must be bid for, and a wide margin on loans mostly
    pays for risk, so neither is taken at face value unless the settings vouch for it.
    """
    stated = terms.new_business_rate_pct
    known = (stated, terms.renewal_rate_pct, row["rate_pct"])
    rate_pct = next((rate for rate in known if rate is not None), None)
    if row["side"] == "liability":
        bid_pct = market_pct + settings.deposit_spread_bp / 100
        return (max(rate_pct or bid_pct, bid_pct) if stated is None else stated), 0.0
    if rate_pct is None:
        return None
    if terms.expected_loss_pct is not None:
        return rate_pct, terms.expected_loss_pct
    return rate_pct, max(
        settings.new_loan_loss_pct, rate_pct - market_pct - settings.new_loan_margin_pct
    )
