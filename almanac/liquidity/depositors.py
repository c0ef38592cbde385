"""How much of the deposits is uninsured, and how much the largest accounts hold."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from almanac.book import Book
from almanac.market.fx import converted

INSURED_LIMITS = {"USD": 250_000.0, "EUR": 100_000.0}
FEWEST_ACCOUNTS = 20
"""A product with fewer rows is taken to be given in totals."""
_NEGLIGIBLE_SHARE = 0.01
"""Of deposits: so much may be in totals, and is then left out."""

c = pl.col


@dataclass(frozen=True)
class Accounts:
    """Sums in the reporting currency. None where the accounts cannot tell."""

    in_totals: float
    """The deposits that are not listed by account."""
    short_products: tuple[str, ...]
    """Those taken for totals only because they have few rows."""
    count: int = 0
    over_limit: int = 0
    uninsured: float | None = None
    largest_10: float | None = None
    largest_20: float | None = None


def deposit_accounts(book: Book, limit: float | None, total_files: Collection[str]) -> Accounts:
    """uninsured = Σ max(balance - limit, 0), over accounts.

    The rows of `total_files`, which are filings and ledgers, are never accounts.
    """
    deposits = book.contracts.filter(side="liability", product_class="deposit").select(
        "product",
        converted("balance", book.fx),
        is_total=c.file.is_in(list(total_files)).fill_null(False),
    )
    groups = deposits.group_by("product", "is_total").agg(c.balance.sum(), rows=pl.len())
    listed, short, in_totals, total = [], [], 0.0, 0.0
    by_product = groups.sort("product", "is_total").collect(engine="streaming")
    for product, is_total, balance, rows in by_product.rows():
        stated = False if is_total else book.terms(product).by_account
        total += abs(balance)
        if stated or (stated is None and rows >= FEWEST_ACCOUNTS):
            listed.append(product)
        else:
            in_totals += abs(balance)
            short += [product] if stated is None and balance else []
    if not listed or in_totals > _NEGLIGIBLE_SHARE * total:
        return Accounts(round(in_totals, 2), tuple(short))
    accounts = deposits.filter(c.product.is_in(listed), ~c.is_total, c.balance > 0)
    balances = accounts.select("balance").collect(engine="streaming")["balance"].rechunk()
    largest = balances.top_k(20).sort(descending=True)
    excess = None if limit is None else balances.filter(balances > limit) - limit
    return Accounts(
        round(in_totals, 2),
        tuple(short),
        count=len(balances),
        over_limit=0 if excess is None else len(excess),
        uninsured=None if excess is None else round(float(excess.sum()), 2),
        largest_10=float(largest.head(10).sum()),
        largest_20=float(largest.sum()),
    )
