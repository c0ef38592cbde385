"""Adds to a calibrated context what the simulation needs beyond it."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.earnings.business import new_business
from almanac.earnings.deposit_rates import History, deposit_pricing
from almanac.earnings.pools import Peers
from almanac.notes import Notes
from almanac.settings.earnings import EarningsSettings
from almanac.settings.rate_risk import RateRiskSettings
from almanac.valuation.spreads import EarlierCurves, quoted_offers


@dataclass(frozen=True)
class Priced:
    context: ValuationContext
    new_business: list[dict[str, Any]]
    deposit_pricing: list[dict[str, Any]]


def priced(
    book: Book,
    context: ValuationContext,
    rate_risk: RateRiskSettings,
    settings: EarningsSettings,
    notes: Notes,
    history: History | None = None,
    index_rates: pl.DataFrame | None = None,
    earlier: EarlierCurves = lambda *_: None,
) -> Priced:
    """The context with its base case, the terms of new business, and the pricing of deposits."""
    peers = Peers(book.as_of, context.curves.get("USD"), earlier)
    business, offers = new_business(book, context, quoted_offers(index_rates), peers, notes)
    pricing, deposits = deposit_pricing(
        book, context, rate_risk, history or History(), peers, notes
    )
    forward = (settings.base or context.rules.base) == "forward"
    found = {"forward": forward, "new_business": business, "deposit_pricing": pricing}
    return Priced(context.model_copy(update=found), offers, deposits)
