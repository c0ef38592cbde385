"""What the bank holds and could part with: securities, and spare cash."""

from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Book
from almanac.book.holdings import pledged_share, worth
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.terms import latest_date
from almanac.dates import add_months
from almanac.market.curves import Curve
from almanac.notes import Notes
from almanac.proposals.trades import Trade
from almanac.settings.optimisation import OptimisationSettings
from almanac.valuation.prices import clean_values

POOL_EDGES_YEARS = (1, 3, 5, 10, None)
"""What falls due within a year is left to mature."""
IDLE_CASH_POINTS = 1.0
"""Cash that earns this much less than the overnight rate is till money or required reserves."""

c = pl.col


def sound(book: Book) -> pl.Expr:
    """Performing contracts in the reporting currency."""
    performing = c.status.is_null() | (c.status == "performing")
    return performing & (c.currency == book.currency) & (c.balance > 0)


def weighted(value: pl.Expr) -> pl.Expr:
    """The mean by balance over the contracts that have a value; null if none has."""
    return ((value * c.balance).sum() / c.balance.filter(value.is_not_null()).sum()).fill_nan(None)


def sales(settings: OptimisationSettings, book: Book, context: ValuationContext) -> Iterator[Trade]:
    """Each product's securities in pools by time to maturity. A pool is sold pro rata.

    Those that are pledged or held to maturity are not for sale.
    """
    securities = sound(book) & (c.side == "asset") & (c.product_class == "investment")
    pledged = book.contracts.filter(securities).with_columns(worth=worth()).group_by("product")
    pledged_shares = dict(pledged.agg(pledged_share()).collect().rows())
    securities &= c.pledged.ne_missing(True) & c.accounting.ne_missing("htm")
    held = clean_values(book.contracts.filter(securities).collect().lazy(), context)
    for start, end in pairwise(POOL_EDGES_YEARS):
        last = add_months(book.as_of, 12 * end) if end else latest_date(book.as_of)
        due = c.maturity_date.is_between(add_months(book.as_of, 12 * (start or 0)), last, "right")
        when = f"in {start} to {end} years" if end else f"after {start} years"
        pools = (
            held.filter(due)
            .group_by("product")
            .agg(
                c.balance.sum(),
                rate_pct=weighted(c.rate_pct).fill_null(0.0),
                price=c.market_value.sum() / c.balance.sum(),
            )
        )
        for product, balance, rate_pct, price in pools.sort("product").iter_rows():
            terms = book.terms(product)
            share_pct = _own_or(terms.saleable_pct, settings.saleable_pct)
            free = min((1 - terms.encumbered_pct / 100) / (1 - pledged_shares[product]), 1)
            yield Trade(
                "sell",
                product,
                f"Sell {fmt.words(product)} due {when}",
                rate_pct,
                capacity=balance * share_pct / 100 * free,
                pool=securities & due & (c.product == product),
                pool_balance=balance,
                price=price,
                cost_bp=settings.dealing_cost_bp,
                loss_pct=terms.expected_loss_pct or 0.0,
            )


def cash_trades(
    settings: OptimisationSettings, book: Book, curve: Curve, assets: float, notes: Notes
) -> list[Trade]:
    """Spending the best-paid cash, down to the floor; and holding more of it."""
    on_call = c.product_class.is_in(["cash", "interbank"]) & c.maturity_date.is_null()
    cash = sound(book) & (c.side == "asset") & on_call
    accounts = (
        book.contracts.filter(cash)
        .group_by("product")
        .agg(c.balance.sum(), rate_pct=weighted(c.rate_pct.fill_null(0.0)))
        .sort("rate_pct", "balance", "product", descending=True)
        .collect()
    )
    overnight_pct = float(curve.zero_rate_pct(0))
    if accounts.is_empty():
        return [Trade("hold", "new_cash", "Hold more cash", overnight_pct, category="cash")]
    product, balance, rate_pct = accounts.row(0)
    terms = book.terms(product)
    trades = [
        Trade("hold", product, "Hold more cash", min(rate_pct, overnight_pct), category="cash")
    ]
    spare = float(accounts["balance"].sum()) - assets * settings.cash_floor_pct / 100
    free = balance * _own_or(terms.saleable_pct, 100) / 100 * (1 - terms.encumbered_pct / 100)
    if spare <= 0:
        return trades
    if terms.saleable_pct is None and rate_pct < overnight_pct - IDLE_CASH_POINTS:
        notes.inform(
            "idle_cash",
            f"{product} earns {fmt.percent(rate_pct, 2)} against an overnight rate of "
            f"{fmt.percent(overnight_pct, 2)}, so proposals take it for till money or required "
            f"reserves and leave it. If it is free to invest, set products.{product}.saleable_pct.",
        )
        return trades
    pool = cash & (c.product == product)
    spend = Trade(
        "spend", product, "Use cash", rate_pct, min(spare, free), pool=pool, pool_balance=balance
    )
    return [*trades, spend]


def _own_or(own: float | None, usual: float) -> float:
    return usual if own is None else own
