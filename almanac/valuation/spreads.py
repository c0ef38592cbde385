"""The spread over the curve at which each product would change hands."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from almanac.amounts import Floats
from almanac.behaviour.prepayment import is_mortgage
from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.loans import principal
from almanac.cashflows.parcels import SPREADS
from almanac.cashflows.segments import batches
from almanac.cashflows.terms import amortises, classify
from almanac.dates import DAYS_A_YEAR
from almanac.market.curves import Curve
from almanac.market.fx import converted
from almanac.names import mentions
from almanac.notes import Notes
from almanac.settings.products import STANDARD_PRODUCTS, Product
from almanac.valuation.prices import base_parcels, clean_values

c = pl.col
EarlierCurves = Callable[[str, date], Curve | None]
"""Gives a currency's curve on a past date, if one is known."""

CLASS_SPREADS_BP = {"loan": 250.0, "investment": 50.0, "borrowing": 30.0}
"""Round figures for a bank that shows no prices. Other classes have none."""
MORTGAGE_SPREAD_BP = 150.0
_SOVEREIGN = r"treasur\w+|government|govt|sovereign|gilts?|bunds?|g ?secs?|t ?bills?|central bank"
_ALLOWANCE = r"allowances?|provisions?|impairments?|loss reserves?|loan loss(es)?|alll|acl|ecl"
_SAMPLE, _RECENT_DAYS, _SAME_CURVE_DAYS = 100, 366, 92
_LEAST_PRICED = 3
_WIDEST = 3.0
"""The largest spread of a product: some microloans are made at over 100% a year."""
_KEYS = ["product", "currency", "product_class", "kind"]


@dataclass(frozen=True)
class Calibration:
    context: ValuationContext
    spreads: pl.DataFrame
    """`product, currency, kind, spread_bp`, and the `source` of each."""


def calibrate(
    book: Book,
    context: ValuationContext,
    notes: Notes,
    earlier: EarlierCurves = lambda *_: None,
    index_rates: pl.DataFrame | None = None,
) -> Calibration:
    """The context with its market spreads. An index named as a product is its offer rate."""
    offers_pct = quoted_offers(index_rates)
    dated = classify(book.contracts, book.as_of).filter(c.kind.is_in(["fixed", "floating"]))
    held = dated.group_by(_KEYS).agg(
        c.balance.abs().sum(), last_start=c.start_date.max(), priced=(c.fair_value != 0).sum(),
        one_price=_has_one_price(),
    )  # fmt: skip
    census = held.sort("balance", *_KEYS, descending=True).collect(engine="streaming")
    pools = census.filter(c.product.is_in(list(STANDARD_PRODUCTS)), "one_price")["product"].unique()
    market = _Market(book, context, dated, set(pools), earlier, offers_pct)
    spreads, rows = dict(CLASS_SPREADS_BP), []
    for line in census.cast({"kind": pl.String}).iter_rows(named=True):
        product, currency, _, kind = (line[key] for key in _KEYS)
        key = f"{product}/{currency}"
        spread_bp, source = market.spread_bp(line, spreads.get(key))
        spreads[f"{key}/{kind}"] = spread_bp
        if source != "default":
            spreads.setdefault(key, spread_bp)
        rows.append((product, currency, kind, spread_bp, source, line["priced"]))
    table = pl.DataFrame(
        rows, ["product", "currency", "kind", "spread_bp", "source", "priced"], orient="row"
    )
    _note_defaults(table, notes)
    found = {"spreads_bp": spreads, "pools": tuple(sorted(pools))}
    found["counted_shares"] = _allowance_shares(book, notes) if census.height else {}
    return Calibration(
        context.model_copy(update=found), table.unique(table.columns[:3], maintain_order=True)
    )


def _has_one_price() -> pl.Expr:
    """But for rounding to whole units, which is much of the price of a very small contract."""
    expected = c.balance * c.fair_value.sum() / c.balance.sum()
    return ((c.fair_value - expected).abs() - 1e-4 * c.balance.abs()).max() <= 2


def default_spread_bp(product: str, product_class: str, terms: Product) -> float:
    """For a product that shows no prices."""
    sovereign = mentions(product, _SOVEREIGN) or terms.liquidity_category == "level_1"
    if product_class == "investment" and sovereign:
        return 0.0
    if product_class == "loan" and is_mortgage(product, "loan"):
        return MORTGAGE_SPREAD_BP
    return CLASS_SPREADS_BP.get(product_class, 0.0)


def quoted_offers(index_rates: pl.DataFrame | None) -> dict[str, float]:
    """By `currency/index`, from the latest quote of each."""
    quoted = [] if index_rates is None else index_rates["currency", "index", "rate_pct"].rows()
    return {f"{currency}/{name}": rate_pct for currency, name, rate_pct in quoted}


def offer_pct(book: Book, quoted: Mapping[str, float], product: str, currency: str) -> float | None:
    """The rate at which the bank writes a product today, as set or as quoted."""
    terms = book.terms(product)
    stated = (terms.new_business_rate_pct, terms.renewal_rate_pct) * (currency == book.currency)
    return next((rate for rate in stated if rate is not None), quoted.get(f"{currency}/{product}"))


@dataclass(frozen=True)
class _Market:
    """What the bank's own prices, offers and deals say."""

    book: Book
    context: ValuationContext
    dated: pl.LazyFrame
    pools: set[str]
    earlier: EarlierCurves
    offers_pct: Mapping[str, float]

    def spread_bp(self, line: dict, larger_kind_bp: float | None) -> tuple[float, str]:
        """The first source that has an answer. The larger kind of a product comes first."""
        product, currency = line["product"], line["currency"]
        terms = self.book.terms(product)
        own = self.dated.filter(**{key: line[key] for key in _KEYS})
        sound = own.filter(c.balance > 0, c.status.fill_null("performing") == "performing")
        offered_pct = offer_pct(self.book, self.offers_pct, product, currency)
        is_security = line["product_class"] == "investment"
        # A security's coupon is not its yield, and a call report's pools are no deals.
        dealt = not is_security and product not in STANDARD_PRODUCTS
        recent = line["last_start"] and (self.book.as_of - line["last_start"]).days < _RECENT_DAYS
        sources: dict[str, Callable[[], float | None]] = {
            "price of the pool": lambda: (
                self._fit(self.dated.filter(product=product, currency=currency).collect())
                if product in self.pools
                else None
            ),
            "setting": lambda: terms.discount_spread_bp,
            "offer rate": lambda: (
                self._offered(sound, offered_pct)
                if offered_pct is not None and larger_kind_bp is None
                else None
            ),
            "recent deals": lambda: self._dealt(sound) if recent and dealt else None,
            "prices": lambda: self._priced(sound) if line["priced"] >= _LEAST_PRICED else None,
            "rest of the product": lambda: larger_kind_bp,
        }
        for source, find in sources.items():
            if (spread_bp := find()) is not None:
                return spread_bp, source
        return default_spread_bp(product, line["product_class"], terms), "default"

    def _offered(self, contracts: pl.LazyFrame, rate_pct: float) -> float | None:
        """On the terms of the newest contracts. One fixed for a while keeps its later margin."""
        hybrid = c.next_reset_date > self.book.as_of + timedelta(_SAME_CURVE_DAYS)
        newest = _newest(contracts).with_columns(
            rate_pct=rate_pct,
            spread_pct=pl.when(hybrid).then(c.spread_pct),
            **dict.fromkeys(("interest_method", "next_rate_pct", "loan_rate_pct")),
        )
        return self._fit(self._as_new(newest))

    def _dealt(self, contracts: pl.LazyFrame) -> float | None:
        """Each fixed rate is moved as the curve has moved since the deal, at its average life."""
        as_of = self.book.as_of
        recent = c.start_date.is_between(as_of - timedelta(_RECENT_DAYS), as_of)
        deals = _newest(contracts.filter(recent, c.rate_pct.is_not_null() | (c.instalment > 0)))
        years = (c.maturity_date - c.start_date).dt.total_days().fill_null(0) / DAYS_A_YEAR
        life = pl.when(amortises()).then((years / 2).clip(None, 10)).otherwise(years)
        moves = [
            0.0 if kind == "floating" else self._move_pct(*deal)
            for kind, *deal in deals.select("kind", "currency", "start_date", life).rows()
        ]
        deals = deals.with_columns(move=pl.Series(moves, dtype=pl.Float64)).drop_nulls("move")
        return self._fit(self._as_new(deals.with_columns(c.rate_pct + c.move)))

    def _move_pct(self, currency: str, start: date, years: float) -> float | None:
        then = self.earlier(currency, start)
        if then is None:
            return 0.0 if (self.book.as_of - start).days <= _SAME_CURVE_DAYS else None
        years = max(years, 1 / 12)
        return self.context.curve(currency).par_rate_pct(years) - then.par_rate_pct(years)

    def _as_new(self, deals: pl.DataFrame) -> pl.DataFrame:
        """Worth par; and those with a fixed rate and no dated terms as if made today."""
        terms = ("call_date", "put_date", "first_principal_date", "step_date", "capitalise_until")
        plain = pl.all_horizontal(c(*terms, "coupon_steps", "schedule", "balloon").is_null())
        made = c.start_date.is_not_null() & c.maturity_date.is_not_null() & c.rate_pct.is_not_null()
        anew = plain & made & (c.kind == "fixed") & c.amortization.ne_missing("balloon")
        months = ((c.maturity_date - c.start_date).dt.total_days() / (365.25 / 12)).round()
        today = pl.lit(self.book.as_of)
        ends = today.dt.offset_by(pl.format("{}mo", months.clip(1).cast(pl.Int32)))
        stale = ("first_payment_date", "next_payment_date", "instalment", "accrued_interest")
        keeps_form = c.amortization.is_not_null() | ~(c.instalment > 0).fill_null(False)
        return deals.with_columns(
            *(pl.when(~anew).then(name).alias(name) for name in stale),
            amortization=pl.when(keeps_form).then(c.amortization).otherwise(pl.lit("annuity")),
            start_date=pl.when(anew).then(today).otherwise(c.start_date),
            maturity_date=pl.when(anew).then(ends).otherwise(c.maturity_date),
            fair_value=principal(),
        )

    def _priced(self, contracts: pl.LazyFrame) -> float | None:
        """The median of the largest, so that a wrong price stands out."""
        priced = contracts.filter(c.fair_value != 0).top_k(_SAMPLE, by=["balance", "id"])
        spread_bp = clean_values(priced.collect().lazy(), self.context)["spread_bp"].to_numpy()
        median_bp = float(np.median(spread_bp)) if len(spread_bp) else np.nan
        return median_bp if -300 < median_bp < 1500 else None

    def _fit(self, contracts: pl.DataFrame) -> float | None:
        """The one spread at which some contracts together are worth their `fair_value`."""
        batch, context = next(batches(contracts, self.context)), self.context
        spread_bp = _one_spread_bp(batch, context)
        if spread_bp is None:
            return None
        # Once more from near the answer: a further spread takes prepayments a period at a time.
        near = {f"{batch['product'][0]}/{batch['currency'][0]}": spread_bp}
        return _one_spread_bp(batch, context.model_copy(update={"spreads_bp": near}))


def _one_spread_bp(batch: pl.DataFrame, context: ValuationContext) -> float | None:
    parcels = [parcel for _, parcel in base_parcels(batch, context)]

    def excess(spread: float) -> float:
        return sum(p.segment.sign * np.nansum(p.worth(spread)[0] - p.prices) for p in parcels)

    if not excess(SPREADS[0]) * excess(_WIDEST) < 0:
        return None
    return parcels[0].usual_spread_bp + 1e4 * brentq(excess, SPREADS[0], _WIDEST, xtol=1e-13)


def _newest(contracts: pl.LazyFrame) -> pl.DataFrame:
    order = [c.start_date.fill_null(date.min), c.maturity_date.fill_null(date.min), c.id]
    return contracts.top_k(_SAMPLE, by=order).sort(order).collect(engine="streaming")


def _note_defaults(spreads: pl.DataFrame, notes: Notes) -> None:
    guessed = spreads.filter(source="default").unique("product", maintain_order=True)
    for (spread_bp,), lines in guessed.group_by("spread_bp", maintain_order=True):
        notes.assume(
            f"market_spread_{spread_bp:g}bp",
            f"{spread_bp:g} bp over the curve for {', '.join(sorted(lines['product']))}",
            "Market value needs a spread for contracts without a price, and these products have "
            "neither an offer rate nor recent deals",
            "products.<name>.new_business_rate_pct",
        )


def allowance_share(non_performing: ArrayLike, allowance: ArrayLike) -> Floats:
    """The share of an allowance, a negative amount, that market value deducts."""
    return np.clip(np.divide(non_performing, np.maximum(np.negative(allowance), 1e-9)), 0, 1)


def _allowance_shares(book: Book, notes: Notes) -> dict[str, float]:
    """Spreads already take off the losses expected on performing loans. The rest are at book."""
    balance = converted("balance", book.fx)
    lines = (
        book.contracts.filter(side="asset")
        .filter(c.maturity_date.is_null() | (c.status == "non_performing"))
        .group_by("product")
        .agg(balance.sum(), bad=balance.filter(c.status == "non_performing").sum())
        .collect(engine="streaming")
    )
    held = {
        name: amount
        for name, amount, _ in lines.rows()
        if amount < 0 and mentions(name, _ALLOWANCE)
    }
    if not held:
        return {}
    share = float(allowance_share(float(lines["bad"].sum()), sum(held.values())))
    notes.assume(
        "allowance_in_market_value",
        f"{share:.0%} of {', '.join(sorted(held))} is deducted",
        "That part covers non-performing assets. Spreads already allow for other losses",
    )
    return dict.fromkeys(held, share)
