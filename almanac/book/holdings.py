"""What a contract's row says beyond its payments: a price paid, a pledge, an undrawn amount."""

from dataclasses import replace
from datetime import date

import polars as pl

from almanac.book.book import Book
from almanac.cashflows.contracts import SCHEDULE
from almanac.market.fx import converted
from almanac.notes import Notes

c = pl.col


def at_cost(trades: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A dated trade is worth the cash paid for it, unless it states its `fair_value`.

    That cash is its balance, so it starts with no accrued interest.
    """
    bought = (c.side != "off_balance") & (c.maturity_date > as_of)
    return trades.with_columns(
        fair_value=pl.coalesce(c.fair_value.cast(pl.Float64), pl.when(bought).then(c.balance)),
        accrued_interest=pl.when(bought).then(0.0),
    )


def with_pledges(book: Book) -> Book:
    """A product's `encumbered_pct` is at least the share of it that is marked as pledged."""
    balance = converted("balance", book.fx)
    held = book.contracts.filter(side="asset").group_by("product")
    shares = held.agg(share=100 * balance.filter(c.pledged).sum() / balance.sum())
    products = dict(book.products)
    for name, share_pct in shares.filter(c.share.is_between(0, 1e9, "none")).collect().rows():
        if share_pct > book.terms(name).encumbered_pct:
            products[name] = book.terms(name).model_copy(
                update={"encumbered_pct": min(share_pct, 100.0)}
            )
    return replace(book, products=products)


def with_schedules(contracts: pl.LazyFrame, payments: pl.DataFrame, notes: Notes) -> pl.LazyFrame:
    """Give each contract the rows of `id, date, principal, interest` that bear its id."""
    if payments.is_empty():
        return contracts
    own = (
        payments.sort("date")
        .group_by("id")
        .agg(schedule=pl.struct("date", "principal", "interest"))
    )
    counts = (
        contracts.select("id").join(own.lazy(), on="id", how="semi").group_by("id").len().collect()
    )
    if unknown := own.height - counts.height:
        notes.inform("unused_schedules", f"Schedules of no open contract: {unknown:,}.", unknown)
    if shared := counts.filter(c.len > 1).height:
        message = f"Schedules that several contracts of one id each follow: {shared:,}."
        notes.warn("shared_schedules", f"{message} Give each contract an id of its own.", shared)
    schedules = own.lazy().cast({"schedule": SCHEDULE})
    return contracts.join(schedules, on="id", how="left", maintain_order="left")
