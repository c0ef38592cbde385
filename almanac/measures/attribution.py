"""Walks from an earlier book to today's a cause at a time, and measures the bank at each step."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from itertools import pairwise

import polars as pl

from almanac.book.book import Book
from almanac.cashflows.context import BASE, CONTRACTUAL, ValuationContext
from almanac.cashflows.contributions import flows_by_contract
from almanac.market.fx import TOTAL, converted
from almanac.measures.bank import Measured

Figures = dict[tuple[str, str], float]
"""Amounts in the reporting currency, by measure and by scenario or bucket."""
_CAUSES = ("remainder", "time", "business", "rates", "assumptions")

_IDENTITY = ["id", "side", "product", "currency", "start_date", "maturity_date"]
"""A deposit renewed under its old number has new dates, and so is new business."""
_PRICES = ("rate_pct", "floating_rate_pct", "instalment")


def attribute(
    published: Figures,
    book: Book,
    context: ValuationContext,
    today: Book,
    traded: bool,
    now: Measured,
) -> dict[tuple[str, str], dict[str, float]]:
    """Each figure as `published` for the earlier book, the part of each cause, and as it is `now`.

    `today` is the present book under the earlier settings. Unless `traded`, no business was done.
    """
    as_of = now.context.as_of
    later = context.model_copy(update={"as_of": as_of})
    # A product or a currency that is new has no earlier terms, so it comes with today's.
    curves, behaviour = now.context.curves, now.context.behaviour | context.behaviour
    widened = later.model_copy(update={"curves": curves | context.curves, "behaviour": behaviour})
    start = _measured(book, context)
    steps = [
        start,
        start if as_of == context.as_of else _measured(aged(book, context, as_of), later),
        _measured(at_earlier_rates(today, book) if traded else book, widened),
        _measured(today, widened.model_copy(update={"curves": widened.curves | curves})),
        figures(now.eve, now.liquidity_gap, now.repricing_gap, now.book.fx),
    ]
    return {
        key: _parts(published.get(key, 0.0), [step.get(key, 0.0) for step in steps])
        for key in steps[-1] | published
    }


def figures(
    eve: pl.DataFrame,
    liquidity_gap: pl.DataFrame,
    repricing_gap: pl.DataFrame,
    fx: Mapping[str, float],
) -> Figures:
    """The figures to explain. A published table of one currency has no total, and is converted."""

    def whole(table: pl.DataFrame, item: str, column: str) -> list[tuple[str, float]]:
        if TOTAL in table["currency"]:
            return table.filter(currency=TOTAL).select(item, column).rows()
        return table.select(item, converted(column, fx)).rows()

    parts = {
        "eve_change": whole(eve.remove(scenario=BASE), "scenario", "change"),
        "liquidity_gap": whole(liquidity_gap, "bucket", "gap"),
        "repricing_gap": whole(repricing_gap, "bucket", "gap"),
    }
    return {(name, item): amount for name, rows in parts.items() for item, amount in rows}


def aged(book: Book, context: ValuationContext, as_of: date) -> Book:
    """The book on a later date, had its contracts repaid on schedule and nothing else happened."""
    repaid = flows_by_contract(book.contracts, context, 0, (as_of - book.as_of).days, CONTRACTUAL)
    dated = repaid["kind"].is_in(["fixed", "floating"])
    due = pl.DataFrame({"dated": dated, "repaid": repaid["principal"] * dated})
    contracts = (
        pl.concat([book.contracts, due.lazy()], how="horizontal")
        .filter(~(pl.col("dated") & (pl.col("maturity_date") <= as_of).fill_null(False)))
        .with_columns(pl.col("balance") - pl.col("repaid"))
        .drop(due.columns)
    )
    return replace(book, as_of=as_of, contracts=contracts)


def at_earlier_rates(book: Book, earlier: Book) -> Book:
    """The book at the earlier exchange rates, with continuing contracts at their earlier rates."""
    before = (
        earlier.contracts.select(*_IDENTITY, *_PRICES)
        .unique(_IDENTITY, keep="none")
        .with_columns(continues=True)
    )
    joined = book.contracts.join(
        before, on=_IDENTITY, how="left", suffix="_before", nulls_equal=True, maintain_order="left"
    )
    repriced = pl.col("continues") & pl.any_horizontal(
        pl.col(name).ne_missing(pl.col(f"{name}_before")) for name in _PRICES[:2]
    )
    contracts = joined.with_columns(
        pl.when(repriced).then(f"{name}_before").otherwise(name).alias(name) for name in _PRICES
    ).select(book.contracts.collect_schema().names())
    return replace(book, contracts=contracts, fx={**book.fx, **earlier.fx})


def _measured(book: Book, context: ValuationContext) -> Figures:
    bank = Measured.of(book, context.model_copy(update={"key_rates_years": ()}))
    return figures(bank.eve, bank.liquidity_gap, bank.repricing_gap, book.fx)


def _parts(earlier: float, steps: list[float]) -> dict[str, float]:
    """The remainder is what today's code makes of the earlier run, less what that run published."""
    moves = [after - before for before, after in pairwise([earlier, *steps])]
    noise = max(1e-6, 1e-11 * max(map(abs, steps)))
    parts = {
        cause: move if abs(move) > noise else 0.0
        for cause, move in zip(_CAUSES, moves, strict=True)
    }
    return {"earlier": earlier, **parts, "current": steps[-1]}
