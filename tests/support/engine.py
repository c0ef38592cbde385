"""Small books and bases for tests of the projection."""

from datetime import date

import polars as pl

from almanac.book.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.contracts import COLUMNS
from almanac.market.curves import Curve
from almanac.rules.buckets import Scheme
from almanac.rules.selection import built_in_rules

AS_OF = date(2024, 12, 31)
DEFAULTS = {"side": "asset", "product": "loan", "product_class": "loan", "currency": "EUR"}


def contracts(*rows):
    """Assets of 1,000 in euros, unless a row says otherwise."""
    full = [{"id": f"c{i}", "balance": 1000.0} | DEFAULTS | row for i, row in enumerate(rows)]
    return pl.DataFrame(full, COLUMNS | {"product_class": pl.String})


def book_of(*rows, as_of=AS_OF, fx=None, capital=100.0):
    return Book(as_of, "EUR", contracts(*rows).lazy(), fx or {"EUR": 1.0}, capital)


def context_of(rate_pct=3.0, as_of=AS_OF, rules="basel", **changes):
    defaults = {
        "curves": dict.fromkeys(("EUR", "USD"), Curve.flat(rate_pct)),
        "rules": built_in_rules()[rules][0],
        "default_sizes_bp": (200, 300, 150),
        "buckets": Scheme(edges=("1D", "1M", "1Y", "5Y")),
    }
    return ValuationContext(as_of=as_of, **defaults | changes)
