"""The terms of each product's new business, from the bank's offers, its spreads and its book."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from almanac.behaviour.prepayment import is_mortgage_security
from almanac.behaviour.pricing import DepositPricing, NewBusiness
from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.contributions import values_by_contract
from almanac.cashflows.outlook import GROUP, Group
from almanac.cashflows.terms import amortization, classify, payment_months
from almanac.dates import add_months
from almanac.earnings.course import Course
from almanac.earnings.lines import Line, Shape, months_between, shape_columns, standard
from almanac.earnings.pools import BankRates, Peers, pool_business, with_stated
from almanac.earnings.renewals import Offer, business_key
from almanac.earnings.scenarios import scenario_paths
from almanac.market.indices import index_name
from almanac.notes import Notes
from almanac.settings.products import STANDARD_PRODUCTS
from almanac.valuation.spreads import offer_pct

c = pl.col
_SHAPE = ("months", "amortises", "linear", "longer_months", "resets")
_TRIED_PCT = np.arange(-1.5, 3.01, 0.25)
"""Coupons about that of a contract with no option, among which its own par rate is sought."""
_HYBRID_SHARE = 0.25
"""If this much of a floating product is still in a longer first period, new contracts have one."""
_ASSUMED = {
    "default spread": "at the curve plus a default spread",
    "peers": "as US community banks price it, from its own rate and past curves",
    "the book's rate": "at its average rate today, moved with the curve",
}


def new_business(
    book: Book,
    context: ValuationContext,
    offers_pct: Mapping[str, float],
    peers: Peers,
    notes: Notes,
    banks: BankRates | None = None,
) -> tuple[dict[str, dict[str, NewBusiness]], list[dict[str, Any]]]:
    """The context's `new_business`, and a table of today's rates with their sources."""
    courses = {
        currency: Course(context, currency, own.today(), np.zeros(1, int))
        for currency, own in scenario_paths(context).items()
    }
    found: dict[str, dict[str, NewBusiness]] = defaultdict(dict)
    rows = []
    for key, held in _census(book).group_by(*GROUP, "index", maintain_order=True):
        group = Group(*key[:5])
        largest = held.sort("weight", *_SHAPE).row(-1, named=True)
        line = Line(group, 1, key[5], Shape(*(largest[name] for name in _SHAPE)))
        own = book.terms(group.product)
        offer = Offer(
            line, _terms(held, group.kind, own.new_business_months), courses[group.currency]
        )
        offered_pct = offer_pct(book, offers_pct, group.product, group.currency)
        offer, source = _priced(offer, held, offered_pct)
        if group.kind == "fixed" and own.pass_through_pct is not None:
            pricing = with_stated(DepositPricing(beta_pct=own.pass_through_pct), own)
            offer = replace(offer, terms=offer.terms.model_copy(update={"pricing": pricing}))
        elif offered_pct is None and group.product in STANDARD_PRODUCTS:
            pool_pct = banks.latest_pct(group.product) if banks else _mean(held, "rate_pct") or 0.0
            offer = replace(offer, terms=pool_business(offer, pool_pct, own, peers))
            source = "peers" if group.product_class in ("loan", "deposit") else "default spread"

        terms = offer.terms.model_copy(update={"assumed": source in _ASSUMED})
        found[group.product][business_key(line)] = terms
        rows.append(
            group._asdict()
            | {"index": line.index_name, "term_months": offer.months, "rate_pct": offer.today_pct}
            | {"book_rate_pct": _mean(held, "rate_pct"), "source": source}
        )
    _note(rows, notes)
    return dict(found), rows


def _census(book: Book) -> pl.DataFrame:
    """By group, index and shape: the `weight` of its contracts, and the sums that `_mean` reads."""
    dated = classify(book.contracts, book.as_of).filter(c.kind.is_in(["fixed", "floating"]))
    products = book.contracts.select(c.product.unique()).collect()["product"]
    pools = c.product.is_in([name for name in products if is_mortgage_security(name or "")])
    floats, since = c.kind == "floating", c.start_date.fill_null(book.as_of)
    resets = pl.coalesce(c.reset_months, pl.when(payment_months() > 0).then(payment_months()), 3)
    waits = months_between(book.as_of, c.next_reset_date) > resets + 1
    lockout = pl.when(c.start_date.is_null()).then(12).otherwise(1)
    amounts = {
        "rate_pct": c.rate_pct,
        "spread_pct": c.spread_pct,
        "unspread_pct": pl.when(c.spread_pct.is_null()).then(c.rate_pct),
        "left": pl.when(c.start_date.is_null()).then(months_between(book.as_of, c.maturity_date)),
        "period": pl.when(payment_months() > 0).then(payment_months()),
        "first": pl.when(waits).then(months_between(since, c.next_reset_date)),
        "multiplier": c.rate_multiplier.replace(0, 1).fill_null(1.0),
        "step": pl.when(c.periodic_cap_pct > 0).then(c.periodic_cap_pct),
        **{
            right: months_between(since, c(f"{right}_date")).clip(lockout)
            for right in ("call", "put")
        },
    }
    weight = c.balance.abs()
    census = (
        dated.group_by(
            *GROUP,
            *(term.alias(name) for name, term in shape_columns(amortization(pools)).items()),
            index=pl.when(floats).then(c.index),
            resets=pl.when(floats).then(resets).otherwise(0),
        )
        .agg(
            *((weight * value).sum().alias(name) for name, value in amounts.items()),
            *((weight * x.is_not_null()).sum().alias(f"{n}_weight") for n, x in amounts.items()),
            weight=weight.sum(),
            longest=amounts["left"].max(),
        )
        .filter(c.weight > 0)
        .collect(engine="streaming")
        .cast({"side": pl.String, "kind": pl.String})
    )
    names = [
        index_name(*row[1:]) * (row[0] == "floating")
        for row in census["kind", "product", "index"].rows()
    ]
    keys = (*GROUP, "index", *_SHAPE)
    return (
        census.with_columns(
            *(pl.Series(n, standard(census[n].to_numpy())) for n in ("months", "longer_months")),
            index=pl.Series(names, dtype=pl.String),
        )
        .group_by(keys)
        .agg(pl.exclude("longest").sum(), c.longest.max())
        .sort(keys)
    )


def _mean(held: pl.DataFrame, name: str, least_share: float = 0.0) -> Any:
    """By balance, over the contracts that have a value. None if too few do."""
    weight = float(held[f"{name}_weight"].sum())
    enough = weight > least_share * float(held["weight"].sum())
    return round(float(held[name].sum()) / weight, 9) if enough else None


def _terms(held: pl.DataFrame, kind: str, stated_months: int | None) -> NewBusiness:
    """Contracts without a start are taken to be halfway through their term, on average."""
    left = min(2 * (_mean(held, "left") or 6), held.select(c.longest.max()).item() or 12)
    floats = kind == "floating"
    terms = NewBusiness(
        margin_pct=0.0,
        months=stated_months or int(standard(max(left, 1))),
        replaces_terms=stated_months is not None,
        payment_months=int(standard(_mean(held, "period") or 12)),
        fixed_months=int(standard(_mean(held, "first", _HYBRID_SHARE) or 0)) * floats,
        multiplier=_mean(held, "multiplier") if floats else 1.0,
        step_pct=_mean(held, "step", 0.5),
    )
    for right in () if floats else ("call", "put"):
        if (months := _mean(held, right, 0.5)) is not None:
            return terms.model_copy(update={"option": right, "lockout_months": round(months)})
    return terms


def _priced(offer: Offer, held: pl.DataFrame, offered_pct: float | None) -> tuple[Offer, str]:
    """`offer` is at the market rate, on the product's most common terms."""
    group, context, terms = offer.line.group, offer.course.context, offer.terms

    def at(**margins_pct: float) -> Offer:
        return replace(
            offer, terms=terms.model_copy(update={k: float(v) for k, v in margins_pct.items()})
        )

    market_pct, book_pct = offer.market_pct, _mean(held, "rate_pct")
    if group.kind == "floating":
        margin_pct = _contractual_margin_pct(offer, held)
        if offered_pct is None:
            return at(margin_pct=margin_pct, fixed_margin_pct=margin_pct), "the book's margin"
        first_pct = offered_pct - market_pct
        later_pct = margin_pct if terms.fixed_months else first_pct
        return at(margin_pct=later_pct, fixed_margin_pct=first_pct), "offer rate"
    spread_pct = context.spread_bp(group.product, group.currency, *group[3:]) / 100
    plain_pct = offer.par_pct(offer.months)[0, 0] + spread_pct
    asks = terms.option or (offer.on_s_curve and offered_pct is None)
    rate_pct, source = _par_coupon_pct(offer, plain_pct) if asks else plain_pct, "market spread"
    option_pct = rate_pct - plain_pct if terms.option else 0.0
    if offered_pct is not None:
        rate_pct, source = offered_pct, "offer rate"
    elif f"{group.product}/{group.currency}" not in context.spreads_bp:
        source = "default spread"
        if group.product_class == "loan" and book_pct is not None and book_pct > rate_pct:
            rate_pct, source = book_pct, "the book's rate"
    return at(margin_pct=rate_pct - market_pct, option_pct=option_pct), source


def _contractual_margin_pct(offer: Offer, held: pl.DataFrame) -> float:
    group, context = offer.line.group, offer.course.context
    index = context.index(group.currency, group.product, offer.line.index_name or None)
    today_pct = index.today_pct(context.curve(group.currency))
    stated, unstated = held.select(c("spread_pct_weight", "unspread_pct_weight").sum()).row(0)
    total = (
        held.select((c.spread_pct + c.unspread_pct).sum()).item()
        - unstated * today_pct * offer.terms.multiplier
    )
    return round(total / (stated + unstated), 9) if stated + unstated else 0.0


def _par_coupon_pct(offer: Offer, plain_pct: float) -> float:
    """The coupon at which a new contract, with its option, has a market value of its principal."""
    line, terms, as_of = offer.line, offer.terms, offer.course.context.as_of
    option = (
        {f"{terms.option}_date": add_months(as_of, terms.lockout_months)} if terms.option else {}
    )
    stated = (
        line.group._asdict()
        | option
        | {"start_date": as_of, "amortization": line.shape.amortization}
    )
    stated |= {"maturity_date": add_months(as_of, offer.months), "balance": 1.0}
    stated["payment_months"] = 1 if line.shape.amortises else terms.payment_months
    tried = pl.DataFrame([stated | {"rate_pct": plain_pct + step} for step in _TRIED_PCT])
    values = values_by_contract(tried.drop("kind"), offer.course.context, market=True)["value"]
    return float(np.interp(1, np.maximum.accumulate(values.abs().to_numpy()), tried["rate_pct"]))


def _note(rows: list[dict[str, Any]], notes: Notes) -> None:
    for source, value in _ASSUMED.items():
        if names := sorted({row["product"] for row in rows if row["source"] == source}):
            notes.assume(
                f"renewal_rate_{source.split()[-1]}",
                f"{', '.join(names)}: {value}",
                "Earnings replace what is repaid, and these products have no offer rate, recent "
                "deals or prices",
                "products.<name>.new_business_rate_pct",
            )
