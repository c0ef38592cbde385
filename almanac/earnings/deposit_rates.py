"""How each deposit product is priced: as set, as its own history shows, or as the industry does."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from almanac.behaviour.pricing import INDUSTRY, DepositPricing, Fit, fit_pricing
from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.outlook import GROUP, Group
from almanac.cashflows.terms import classify
from almanac.earnings.on_call import pricing_key
from almanac.earnings.pools import BankRates, Peers, with_stated
from almanac.errors import MissingDataError
from almanac.notes import Notes
from almanac.settings.products import STANDARD_PRODUCTS
from almanac.settings.rate_risk import RateRiskSettings

c = pl.col
_STALE_MONTHS = 3
"""A history that ends longer ago says nothing of what is pending today."""
_LONGEST_PERIOD = 3


@dataclass(frozen=True)
class History:
    """Rates up to the book's date, with a `currency`, a `date` and a `rate_pct`."""

    market: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The short rate."""
    deposits: pl.DataFrame = field(default_factory=pl.DataFrame)
    """What the bank paid, by `product`."""

    @classmethod
    def of(cls, market: pl.DataFrame, indices: pl.DataFrame, snapshots: pl.DataFrame) -> "History":
        """An index named as a product is its rate. Other products go by their snapshots."""
        quoted = indices.rename({"index": "product"}).select(snapshots.columns)
        others = snapshots.join(quoted, on=["product", "currency"], how="anti")
        return cls(market, pl.concat([quoted, others]))


def deposit_pricing(
    book: Book,
    context: ValuationContext,
    settings: RateRiskSettings,
    history: History,
    peers: Peers,
    notes: Notes,
    banks: BankRates | None = None,
) -> tuple[dict[str, DepositPricing], list[dict[str, Any]]]:
    """The context's `deposit_pricing`, and a table of it with the source of each."""
    held = (
        classify(book.contracts.filter(c.maturity_date.is_null()), book.as_of)
        .filter(kind="open")
        .group_by(GROUP)
        .agg(c.balance.sum(), rate_pct=c.rate_pct.max(), at_zero=c.rate_pct.eq_missing(0).all())
        .cast({"side": pl.String})
        .sort("product", "currency", "product_class", "side")
        .collect()
    )
    found, rows, month = {}, [], 12 * book.as_of.year + book.as_of.month
    for *key, balance, rate_pct, at_zero in held.rows():
        group, fit, note = Group(*key), None, ""
        currency, _, product, product_class, _ = group
        terms, is_deposit = book.terms(product), product_class == "deposit"
        beta_pct = context.behaviour_of(product, currency, product_class).pass_through_pct
        pricing, source = DepositPricing(beta_pct=beta_pct), "setting"
        paid = _monthly(history.deposits, currency, product)
        if terms.pass_through_pct is not None:
            pricing = pricing.model_copy(update={"zero_is_free": not (at_zero and beta_pct)})
            source = "free" if at_zero and not beta_pct else source
        elif not beta_pct:
            source = "free"
        elif is_deposit and "deposit_pass_through_pct" in settings.model_fields_set:
            pass
        elif product in STANDARD_PRODUCTS and currency == "USD":
            pool_pct, past_pct = banks.latest_pct(product) if banks else rate_pct or 0.0, None
            if is_deposit:
                own = paid.with_columns(bank=0)
                past_pct = banks.past_pct(product) if banks else peers.by_month(own)[0]
            pricing, source = peers.pricing(group, pool_pct, past_pct) or pricing, "peers"
        elif is_deposit:
            pricing, fit, note = _estimated(_monthly(history.market, currency), paid, month)
            source = "fitted" if fit else "industry"
        found[pricing_key(group)] = pricing = with_stated(pricing, terms)
        if is_deposit and group.side == "liability":
            named = {"product": product, "currency": currency, "balance": balance, "source": source}
            rows.append(named | _columns(pricing, fit) | {"note": note})
    if any(row["source"] == "peers" for row in rows):
        _note_peers(peers, notes)
    if names := sorted({row["product"] for row in rows if row["source"] == "industry"}):
        up, down = INDUSTRY.speeds_pct
        notes.assume(
            "deposit_beta",
            f"{INDUSTRY.beta_pct:.0f}% in the end, at {up:.0f}% of the way a month up and "
            f"{down:.0f}% down, for {', '.join(names)}",
            "Earnings take the US industry's deposit pricing where none is set or can be fitted",
            "products.<name>.pass_through_pct",
        )
    return found, rows


def _note_peers(peers: Peers, notes: Notes) -> None:
    notes.assume(
        "peer_pricing",
        "the beta of the bank's own past quarters; else the peers', scaled by what it pays",
        "A filing shows only average rates, so they follow the market as at US community banks",
        "products.<name>.pass_through_pct",
    )
    peers.warn_if_short(notes)


def _monthly(rates: pl.DataFrame, currency: str, product: str | None = None) -> pl.DataFrame:
    """The mean `rate_pct` of each `month` that has any."""
    if rates.is_empty():
        return pl.DataFrame(schema={"month": pl.Int32, "date": pl.Date, "rate_pct": pl.Float64})
    own = rates.filter(currency=currency, **({"product": product} if product else {})).sort("date")
    month = 12 * c.date.dt.year() + c.date.dt.month()
    return own.group_by(month=month, maintain_order=True).agg(c.date.last(), c.rate_pct.mean())


def _estimated(
    market: pl.DataFrame, paid: pl.DataFrame, today: int
) -> tuple[DepositPricing, Fit | None, str]:
    """Each of the bank's rates is set against the mean market rate since the one before."""
    if market.is_empty():
        return INDUSTRY, None, "Not fitted: there is no history of market rates."
    months = np.arange(market["month"][0], today + 1)
    market_pct = np.interp(months, market["month"], market["rate_pct"])
    paid = paid.filter(c.month >= months[0])
    ends, rates_pct = paid["month"].to_numpy() - months[0] + 1, paid["rate_pct"].to_numpy()
    periods = np.diff(ends, prepend=ends[:1] - 1)
    spans = zip(ends, periods.clip(max=_LONGEST_PERIOD), strict=True)
    try:
        fit = fit_pricing(
            rates_pct, np.array([market_pct[e - n : e].mean() for e, n in spans]), periods
        )
    except MissingDataError as error:
        return INDUSTRY.after(market_pct), None, f"Not fitted: {error}."
    if today - paid["month"][-1] > _STALE_MONTHS:
        return fit.pricing.after(market_pct), fit, ""
    return fit.at(rates_pct[-1], market_pct[-1]), fit, ""


def _columns(pricing: DepositPricing, fit: Fit | None) -> dict[str, Any]:
    up, down = pricing.speeds_pct
    speeds = {"rise_speed_pct": up, "fall_speed_pct": down, "error_bp": fit and fit.error_bp}
    return pricing.model_dump() | speeds | {"pending_bp": 100 * pricing.pending_pct}
