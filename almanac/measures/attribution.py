"""Walks from an earlier book to today's a cause at a time, and measures the bank at each step."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import pairwise

import polars as pl

from almanac.book.book import Book
from almanac.cashflows.context import BASE, CONTRACTUAL, ValuationContext
from almanac.cashflows.contributions import flows_by_contract
from almanac.cashflows.loans import principal
from almanac.market.fx import TOTAL, converted
from almanac.measures.bank import Measured
from almanac.valuation.prices import clean_values

Figures = dict[tuple[str, str], float]
"""Amounts in the reporting currency, by measure and by scenario or bucket."""
_STEPS = ("remainder", "corrections", "time", "business", "rates", "assumptions")

_IDENTITY = ["id", "side", "product", "currency", "start_date", "maturity_date"]
"""A deposit renewed under its old number has new dates, and so is new business."""
_MARKET = ("curves", "indices", "spreads_bp", "counted_shares", "new_business")
_PRICES = ("rate_pct", "floating_rate_pct", "instalment")


def attribute(
    published: Figures,
    book: Book,
    context: ValuationContext,
    today: Book,
    traded: bool,
    now: Measured,
    restated: tuple[Book, ValuationContext] | None = None,
) -> dict[tuple[str, str], dict[str, float]]:
    """Each figure as `published` for the earlier book, the part of each cause, and as it is `now`.

    `today` is the present book under the earlier settings. Unless `traded`, no business was done.
    `restated` is the earlier book as its files are now read and classed, and the walk starts there.
    """
    as_published = book, context
    book, context = restated or as_published
    as_of, present = now.context.as_of, now.context
    later = context.model_copy(update={"as_of": as_of})
    # A product or a currency that is new has no earlier terms, so it comes with today's.
    known = {
        name: getattr(present, name) | getattr(context, name)
        for name in (*_MARKET, "behaviour", "deposit_pricing")
    }
    widened = later.model_copy(update=known)
    moved = {name: known[name] | getattr(present, name) for name in _MARKET}
    current = _figures_of(now)

    def measured(book: Book, context: ValuationContext) -> Figures:
        is_now = context.model_dump() == present.model_dump() and _is_same(book, now.book)
        return current if is_now else _measured(book, context)

    priced = cache(lambda: at_own_spreads(book, context))
    start, traded = measured(book, context), traded and not _is_same(book, today)
    steps = [
        measured(*as_published) if restated else start,
        start,
        start if as_of == context.as_of else _after_time(priced(), context, later),
        measured(at_earlier_rates(today, priced(), present) if traded else book, widened),
        measured(today, widened.model_copy(update=moved | _as_settled(context, present))),
        current,
    ]
    measures = {name for name, _ in published}
    return {
        key: _parts(published.get(key, 0.0), [step.get(key, 0.0) for step in steps])
        for key in steps[-1] | published
        if key[0] in measures
    }


def _is_same(one: Book, other: Book) -> bool:
    """Whether the two would be measured alike in any context."""
    if one is other:
        return True
    if (one.as_of, one.fx) != (other.as_of, other.fx):
        return False
    return one.contracts.collect().equals(other.contracts.collect())


def _after_time(book: Book, context: ValuationContext, later: ValuationContext) -> Figures:
    """What the contracts have paid meanwhile is still the bank's, and stays in its market value."""
    paid = flows_by_contract(
        book.contracts, context, 0, (later.as_of - book.as_of).days, CONTRACTUAL
    )
    paid = paid.filter(pl.col("kind").is_in(["fixed", "floating", "swap"]))
    sign = pl.when(pl.col("side") == "liability").then(-1).otherwise(1)
    cash = sign * (converted("principal", book.fx) + converted("interest", book.fx))
    found = _measured(aged(book, context, later.as_of), later)
    found["market_value", BASE] += paid.select(cash.sum()).item()
    return found


def at_own_spreads(book: Book, context: ValuationContext) -> Book:
    """The book with each dated contract's price replaced by the spread in it, which can be held."""
    rows = book.contracts.with_row_index("position")
    priced = rows.filter(pl.col("fair_value").is_not_null()).collect().lazy()
    spreads = clean_values(priced, context).filter(pl.col("fair_value").is_not_null())
    held = spreads.select("position", own_spread_bp="spread_bp").drop_nulls().lazy()
    contracts = rows.join(held, on="position", how="left", maintain_order="left").with_columns(
        fair_value=pl.when(pl.col("own_spread_bp").is_null()).then("fair_value")
    )
    return replace(book, contracts=contracts.drop("position"))


def _as_settled(earlier: ValuationContext, present: ValuationContext) -> dict[str, object]:
    """Today's spreads and offers, but the earlier ones where a setting has changed them."""
    changed = [
        key
        for key in earlier.spreads_bp
        for name in [key.rsplit("/", 2)[0]]
        if name in earlier.behaviour
        and name in present.behaviour
        and earlier.behaviour[name].discount_spread_bp != present.behaviour[name].discount_spread_bp
    ]
    kept = {key: earlier.spreads_bp[key] for key in changed}
    business = {
        name: terms
        for name, terms in earlier.new_business.items()
        if earlier.behaviour.get(name) != present.behaviour.get(name)
    }
    pending = {
        key: own.model_copy(update={"pending_pct": now.pending_pct})
        for key, own in earlier.deposit_pricing.items()
        if (now := present.deposit_pricing.get(key)) and now.beta_pct == own.beta_pct
    }
    return {
        "spreads_bp": earlier.spreads_bp | present.spreads_bp | kept,
        "new_business": earlier.new_business | present.new_business | business,
        "deposit_pricing": present.deposit_pricing | earlier.deposit_pricing | pending,
    }


def figures(
    eve: pl.DataFrame,
    liquidity_gap: pl.DataFrame,
    repricing_gap: pl.DataFrame,
    nii: pl.DataFrame,
    fx: Mapping[str, float],
    market_value: pl.DataFrame | None = None,
) -> Figures:
    """The figures to explain. A published table of one currency has no total, and is converted."""

    def whole(table: pl.DataFrame, item: str, column: str) -> list[tuple[str, float]]:
        if TOTAL in table["currency"]:
            return table.filter(currency=TOTAL).select(item, column).rows()
        return table.select(item, converted(column, fx)).rows()

    parts = {
        "eve_change": whole(eve.remove(scenario=BASE), "scenario", "change"),
        "nii": whole(nii.filter(scenario=BASE), "scenario", "value"),
        "nii_change": whole(nii.remove(scenario=BASE), "scenario", "change"),
        "liquidity_gap": whole(liquidity_gap, "bucket", "gap"),
        "repricing_gap": whole(repricing_gap, "bucket", "gap"),
    }
    if market_value is not None:
        parts["market_value"] = whole(market_value.filter(scenario=BASE), "scenario", "value")
        shocked = market_value.remove(scenario=BASE)
        parts["market_value_change"] = whole(shocked, "scenario", "change")
    return {(name, item): amount for name, rows in parts.items() for item, amount in rows}


def aged(book: Book, context: ValuationContext, as_of: date) -> Book:
    """The book on a later date, had its contracts repaid on schedule and nothing else happened."""
    repaid = flows_by_contract(book.contracts, context, 0, (as_of - book.as_of).days, CONTRACTUAL)
    dated = repaid["kind"].is_in(["fixed", "floating"])
    due = pl.DataFrame({"dated": dated, "repaid": repaid["principal"] * dated})
    owed = pl.when(pl.col("dated") & (principal() != 0)).then(principal())
    left = (1 - pl.col("repaid") / owed).fill_null(1)
    contracts = (
        pl.concat([book.contracts, due.lazy()], how="horizontal")
        .filter(~(pl.col("dated") & (pl.col("maturity_date") <= as_of).fill_null(False)))
        .with_columns(pl.col("balance", "par") * left, accrued_interest=None)
        .drop(due.columns)
    )
    return replace(book, as_of=as_of, contracts=contracts)


def at_earlier_rates(book: Book, earlier: Book, context: ValuationContext) -> Book:
    """The book at the earlier exchange rates, with continuing contracts at their earlier rates.

    Both books' dated contracts carry spreads in place of prices. `context` is that of the first.
    """
    book = at_own_spreads(book, context)
    before = (
        earlier.contracts.select(*_IDENTITY, *_PRICES, "own_spread_bp")
        .unique(_IDENTITY, keep="none")
        .with_columns(continues=True)
    )
    joined = book.contracts.join(
        before, on=_IDENTITY, how="left", suffix="_before", nulls_equal=True, maintain_order="left"
    )
    repriced = pl.col("continues") & pl.any_horizontal(
        pl.col(name).ne_missing(pl.col(f"{name}_before")) for name in _PRICES[:2]
    )
    contracts = (
        joined.with_columns(
            pl.when(repriced).then(f"{name}_before").otherwise(name).alias(name) for name in _PRICES
        )
        .with_columns(own_spread_bp=pl.coalesce("own_spread_bp_before", "own_spread_bp"))
        .select(book.contracts.collect_schema().names())
    )
    return replace(book, contracts=contracts, fx={**book.fx, **earlier.fx})


def _measured(book: Book, context: ValuationContext) -> Figures:
    return _figures_of(Measured.of(book, context.model_copy(update={"key_rates_years": ()})))


def _figures_of(bank: Measured) -> Figures:
    return figures(
        bank.eve, bank.liquidity_gap, bank.repricing_gap, bank.nii, bank.book.fx, bank.market_value
    )


def _parts(earlier: float, steps: list[float]) -> dict[str, float]:
    """The remainder is what today's code makes of the earlier run, less what that run published.

    Corrections are made in the settings, and so are also counted within `assumptions`.
    """
    moves = [after - before for before, after in pairwise([earlier, *steps])]
    noise = max(1e-6, 1e-11 * max(map(abs, steps)))
    parts = {
        cause: move if abs(move) > noise else 0.0 for cause, move in zip(_STEPS, moves, strict=True)
    }
    parts["assumptions"] += parts["corrections"]
    return {"earlier": earlier, **parts, "current": steps[-1]}
