"""What a contract's row says beyond its payments: a price paid, a pledge, an undrawn amount."""

from dataclasses import replace
from datetime import date

import polars as pl

from almanac.book.book import Book
from almanac.cashflows.contracts import SCHEDULE
from almanac.market.fx import converted
from almanac.notes import Notes

UNDRAWN = "undrawn_"
"""Before a product's name, that of its undrawn amounts."""

c = pl.col


def at_cost(trades: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A dated trade is worth the cash paid for it, unless it states its `fair_value`.

    That cash is its balance, so it starts with no accrued interest.
    """
    bought = (c.side != "off_balance") & (c.maturity_date > as_of)
    return trades.with_columns(
        fair_value=pl.coalesce(c.fair_value.cast(pl.Float64), pl.when(bought).then(c.balance)),
        accrued_interest=pl.when(bought).then(1e-9),  # An exact 0 would mean not stated.
    )


def undrawn_lines(contracts: pl.DataFrame) -> pl.DataFrame:
    """A commitment off the balance sheet for each asset with an `undrawn` amount."""
    kept = ("id", "currency", "maturity_date", "file", "line")
    lines = (
        contracts.lazy()
        .filter(c.undrawn > 0, c.side == "asset")
        .select(
            *kept,
            side=pl.lit("off_balance"),
            product=UNDRAWN + c.product,
            product_class=pl.lit("commitment"),
            balance=c.undrawn,
        )
    )
    return pl.concat([contracts.clear(), lines.collect()], how="diagonal")


def worth() -> pl.Expr:
    """The price where there is one, else the balance."""
    return pl.when(c.fair_value != 0).then(c.fair_value).otherwise(c.balance)


def pledged_share() -> pl.Expr:
    """Of a column `worth`, since liquid assets count at market value."""
    return c.worth.filter(c.pledged).sum() / c.worth.sum()


def with_pledges(book: Book) -> Book:
    """A product's `encumbered_pct` is at least the share of it that is marked as pledged.

    It is a share of what performs: the rest is neither liquid nor collateral.
    """
    performs = c.status.ne_missing("non_performing") & (c.maturity_date > book.as_of).fill_null(
        True
    )
    held = book.contracts.filter(performs, side="asset").with_columns(worth=worth())
    held = held.with_columns(converted("worth", book.fx))
    shares = held.group_by("product").agg(share=100 * pledged_share())
    products = dict(book.products)
    for name, share_pct in shares.filter(c.share.is_between(0, 1e9, "none")).collect().rows():
        if share_pct > book.terms(name).encumbered_pct:
            products[name] = book.terms(name).model_copy(
                update={"encumbered_pct": min(share_pct, 100.0)}
            )
    return replace(book, products=products)


def with_schedules(contracts: pl.LazyFrame, payments: pl.DataFrame) -> pl.LazyFrame:
    """Give each contract the rows of `id, date, principal, interest` that bear its id."""
    if payments.is_empty():
        return contracts
    rows = pl.struct("date", "principal", "interest")
    own = payments.sort("date").group_by("id").agg(schedule=rows).cast({"schedule": SCHEDULE})
    joined = contracts.join(own.lazy(), on="id", how="left", maintain_order="left")
    return joined.with_columns(schedule=pl.when(c.product_class != "commitment").then("schedule"))


def check_schedules(contracts: pl.LazyFrame, payments: pl.DataFrame, notes: Notes) -> None:
    """Warn of schedules that fit no contract, or more than one."""
    if payments.is_empty():
        return
    ids = payments["id"].unique()
    held = contracts.filter(c.id.is_in(ids.implode()), c.product_class != "commitment")
    counts = held.group_by("id").len().collect()
    if unused := len(ids) - counts.height:
        message = f"Schedules whose id no open contract bears: {unused:,}. Check their ids."
        notes.warn("unused_schedules", message, unused)
    if shared := counts.filter(c.len > 1).height:
        message = f"Schedules that several contracts of one id each follow: {shared:,}."
        notes.warn("shared_schedules", f"{message} Give each contract an id of its own.", shared)
