"""How the pools of a call report are priced, for one bank or for many at once."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.behaviour.peers import PeerPricing, PeerTerms, fitted_terms
from almanac.behaviour.pricing import DepositPricing, NewBusiness, PerBank
from almanac.cashflows.outlook import Group
from almanac.dates import add_months
from almanac.earnings.renewals import Offer
from almanac.market.curves import Curve
from almanac.notes import Notes
from almanac.settings.products import Product
from almanac.settings.rate_risk import BehaviourTerms
from almanac.valuation.spreads import EarlierCurves, default_spread_bp

HISTORY_MONTHS = 72
_TENORS_YEARS = {"loans": 3.0, "time_deposits": 1.0, "savings": 1 / 12, "cash": 1 / 12}
"""The market rate whose past each kind has followed."""


@dataclass(frozen=True)
class Peers:
    """The peers' terms, and the past of the dollar's curve."""

    as_of: date
    today: Curve | None
    earlier: EarlierCurves = lambda *_: None
    terms: PeerTerms = field(default_factory=fitted_terms)

    @cached_property
    def curves(self) -> dict[int, Curve]:
        """By month, from minus the length of the history up to 0."""
        past = {-n: self.earlier("USD", add_months(self.as_of, -n)) for n in range(HISTORY_MONTHS)}
        return {n: curve for n, curve in sorted((past | {0: self.today}).items()) if curve}

    def warn_if_short(self, notes: Notes) -> None:
        if min(self.curves) > -24:
            notes.warn(
                "curve_history",
                "Under two years of past curves are loaded, so earnings take a filing's average "
                "rates as if they were set on today's. Load the Treasury's yields of six years.",
            )

    def pricing(
        self, group: Group, rate_pct: PerBank, past_pct: Floats | None = None
    ) -> DepositPricing | None:
        """None for what is dealt at the market: securities, and dated borrowing."""
        if group.currency != "USD" or (kind := _kind(group)) is None:
            return None
        known = [curve.zero_rate_pct(_TENORS_YEARS[kind]) for curve in self.curves.values()]
        market_pct = np.interp(np.arange(1 - HISTORY_MONTHS, 1), list(self.curves), known)
        usual: PeerPricing = getattr(self.terms, kind)
        return usual.priced(rate_pct, market_pct, past_pct)

    def by_month(self, rates: pl.DataFrame, count: int = 1) -> Floats:
        """Rows of `bank, date, rate_pct` by bank and month of the history, NaN where there is none.

        Rates from before the first known curve are left out.
        """
        day = pl.col("date")
        month = (
            12 * (day.dt.year() - self.as_of.year)
            + day.dt.month().cast(pl.Int32)
            - self.as_of.month
        )
        known = rates.with_columns(month=month).filter(
            pl.col("month").is_between(min(self.curves), 0)
        )
        past_pct = np.full((count, HISTORY_MONTHS), np.nan)
        past_pct[known["bank"].to_numpy(), known["month"].to_numpy() - 1] = known["rate_pct"]
        return past_pct


class BankRates(NamedTuple):
    """Where one book stands for many banks: by product, their own rates, with a row for each."""

    latest_pct: Callable[[str], Floats]
    past_pct: Callable[[str], Floats]
    """As `Peers.by_month` gives them."""


def pool_business(offer: Offer, rate_pct: PerBank, terms: Product, peers: Peers) -> NewBusiness:
    """What replaces a pool with this average rate. The spread in a pool's price is not used: it
    holds all that is unknown of the pool's terms."""
    group, shape = offer.line.group, offer.line.shape
    shape = shape._replace(longer_months=0, reset_months=3 * (group.kind == "floating"))
    offer = replace(offer, line=offer.line._replace(shape=shape))
    if (pricing := peers.pricing(group, rate_pct)) is None:
        spread_pct = (terms.discount_spread_bp or default_spread_bp(*group[2:4], terms)) / 100
        rate_pct = offer.curve_pct + spread_pct
    else:
        rate_pct = rate_pct + pricing.opening_pct
        pricing = pricing.model_copy(update={"opening_pct": 0.0}) if group.kind == "fixed" else None
    found = {"margin_pct": rate_pct - offer.market_pct, "pricing": pricing}
    return offer.terms.model_copy(update=found)


def with_stated(pricing: DepositPricing, terms: BehaviourTerms) -> DepositPricing:
    stated = {name: getattr(terms, name) for name in ("lag_months", "speeds_pct")}
    return pricing.model_copy(update={k: v for k, v in stated.items() if v is not None})


def _kind(group: Group) -> str | None:
    if group.kind == "open":
        return "savings" if group.side == "liability" else "cash"
    return {"loan": "loans", "deposit": "time_deposits"}.get(group.product_class)
