"""What the bank holds and could part with: securities, and spare cash."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Book
from almanac.book.holdings import pledged_share, worth
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.terms import latest_date
from almanac.dates import add_months
from almanac.earnings.lines import months_between
from almanac.notes import Notes
from almanac.proposals.trades import Pool, Trade
from almanac.settings.optimisation import OptimisationSettings
from almanac.settings.products import STANDARD_PRODUCTS
from almanac.valuation.prices import clean_values

POOL_EDGES_YEARS = (1, 3, 5, 10, None)
"""What falls due within a year is left to mature."""
USUAL_SALEABLE_PCT = 25.0
CASH_DOUBT_BP = 15.0
"""What cash earns against the curve's first month wanders by this much."""
IDLE_CASH_POINTS = 1.0
"""Cash that earns this much less than the short rate is till money or required reserves."""

c = pl.col


def sound(book: Book) -> pl.Expr:
    """Performing contracts in the reporting currency."""
    performing = c.status.is_null() | (c.status == "performing")
    return performing & (c.currency == book.currency) & (c.balance > 0)


def weighted(value: pl.Expr) -> pl.Expr:
    """The mean by balance over the contracts that have a value; null if none has."""
    return ((value * c.balance).sum() / c.balance.filter(value.is_not_null()).sum()).fill_nan(None)


def sales(settings: OptimisationSettings, book: Book, context: ValuationContext) -> Iterator[Trade]:
    """Each product's securities in pools by time to maturity.

    None is pledged or held to maturity. Unless a setting says how much may be sold, only those
    marked as for sale are: the others might be held to maturity.
    """
    securities = sound(book) & (c.side == "asset") & (c.product_class == "investment")
    held = book.contracts.filter(securities).collect()
    pledged = held.with_columns(worth=worth()).group_by("product").agg(pledged_share())
    securities &= c.pledged.ne_missing(True) & c.accounting.ne_missing("htm")
    if (held := held.filter(securities)).is_empty():
        return
    held = held.with_columns(fair_value=clean_values(held.lazy(), context)["market_value"])
    for product, pledged_part in pledged.filter(c.worth < 1).sort("product").rows():
        terms, own = book.terms(product), securities & (c.product == product)
        stated_pct = settings.saleable_pct if terms.saleable_pct is None else terms.saleable_pct
        is_marked = held.filter(own)["accounting"].count() > 0
        own &= c.accounting.is_not_null() if is_marked and stated_pct is None else pl.lit(True)
        free = min((1 - terms.encumbered_pct / 100) / (1 - pledged_part), 1)
        share = free * (USUAL_SALEABLE_PCT if stated_pct is None else stated_pct) / 100
        for sale in _sales_of(product, own, held, book, settings.dealing_cost_bp):
            most = share * sale.capacity
            allowed = is_marked or stated_pct is not None
            yield replace(sale, capacity=most * allowed, untried=most * (not allowed))


def _sales_of(
    product: str, own: pl.Expr, held: pl.DataFrame, book: Book, cost_bp: float
) -> Iterator[Trade]:
    for start, end in pairwise(POOL_EDGES_YEARS):
        last = add_months(book.as_of, 12 * end) if end else latest_date(book.as_of)
        due = c.maturity_date.is_between(add_months(book.as_of, 12 * (start or 0)), last, "right")
        if (pool := Pool(own & due, held.filter(own & due))).contracts.height:
            when = f"in {start} to {end} years" if end else f"after {start} years"
            rate_pct, months, value = pool.contracts.select(
                weighted(c.rate_pct).fill_null(0.0),
                weighted(months_between(book.as_of, c.maturity_date)).alias("months"),
                c.fair_value.sum(),
            ).row(0)
            yield Trade(
                "sell",
                product,
                f"Sell {fmt.words(product)} due {when}",
                rate_pct,
                capacity=pool.balance,
                term_months=round(months),
                pool=pool,
                price=value / pool.balance,
                cost_bp=cost_bp,
            )


def cash_trades(book: Book, short_pct: float, notes: Notes) -> list[Trade]:
    """Holding and spending the best-paid cash. If that is till money, new cash goes on call."""
    on_call = c.product_class.is_in(["cash", "interbank"]) & c.maturity_date.is_null()
    cash = sound(book) & (c.side == "asset") & on_call
    held = book.contracts.filter(cash).collect()
    hold = Trade("hold", "new_cash", "Hold more cash", short_pct, category="cash", doubt_bp=0)
    if held.is_empty():
        return [hold]
    product, balance, rate_pct = (
        held.group_by("product")
        .agg(c.balance.sum(), rate_pct=weighted(c.rate_pct.fill_null(0.0)))
        .sort("rate_pct", "balance", "product", descending=True)
        .row(0)
    )
    terms = book.terms(product)
    is_idle = terms.saleable_pct is None and rate_pct < short_pct - IDLE_CASH_POINTS
    share = (100 if terms.saleable_pct is None else terms.saleable_pct) / 100
    free = balance * (1 - terms.encumbered_pct / 100)
    pool = Pool(cash & (c.product == product), held.filter(product=product))
    spend = Trade("spend", product, "Use cash", rate_pct, free, pool=pool, doubt_bp=0)
    if is_idle:
        notes.inform(
            "idle_cash",
            f"{product} earns {fmt.percent(rate_pct, 2)} against a short rate of "
            f"{fmt.percent(short_pct, 2)}, so the plan takes it for till money or required "
            f"reserves and does not invest it. If it is free, set products.{product}.saleable_pct.",
        )
        return [hold, spend]
    # A filing shows only what cash earned on average, a quarter ago.
    doubt_bp = 100 * IDLE_CASH_POINTS if product in STANDARD_PRODUCTS else CASH_DOUBT_BP
    return [
        replace(hold, product=product, rate_pct=min(rate_pct, short_pct)),
        replace(spend, spare=free * share, doubt_bp=doubt_bp),
    ]
