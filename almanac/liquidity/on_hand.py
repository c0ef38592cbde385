"""What the bank can pay with today. It goes by product class, so it needs no liquidity category."""

from collections.abc import Sequence

import polars as pl

from almanac.book import Book
from almanac.book.holdings import worth
from almanac.liquidity.products import NamedHolding
from almanac.market.fx import converted

ASSUMED_CASH = "assumed_cash"
KINDS = ("cash", "due_from_banks", "securities", "held_to_maturity")
AT_CALL_DAYS = 7
"""What other banks repay by this day is as good as cash."""

c = pl.col


def on_hand(holdings: Sequence[NamedHolding], book: Book) -> pl.DataFrame:
    """By `kind`: its `value`, the part that is `pledged`, and the rest, which is `available`.

    Securities are at market value. Assumed cash and non-performing assets are left out.
    """
    kept = _held_to_maturity(book)
    pledged, free = dict.fromkeys(KINDS, 0.0), dict.fromkeys(KINDS, 0.0)
    for each in holdings:
        holding, is_pledged = each.holding, each.category == "encumbered"
        if holding.side != "asset" or each.category == "non_performing":
            continue
        amounts = pledged if is_pledged else free
        if holding.product_class == "cash" and each.product != ASSUMED_CASH:
            amounts["cash"] += holding.balance
        elif holding.product_class == "interbank":
            amounts["due_from_banks"] += float(holding.principal[AT_CALL_DAYS])
        elif holding.product_class == "investment":
            share = kept.get((each.product, is_pledged), 0.0)
            amounts["held_to_maturity"] += share * holding.market_value
            amounts["securities"] += (1 - share) * holding.market_value
    rows = [(kind, pledged[kind] + free[kind], pledged[kind], free[kind]) for kind in KINDS]
    return pl.DataFrame(rows, ["kind", "value", "pledged", "available"], orient="row")


def pledges_are_stated(book: Book) -> bool:
    """Whether a file or a setting says which securities are pledged, if there are any."""
    marked = _securities(book).group_by("product").agg(c.pledged.is_not_null().any()).collect()
    return marked.is_empty() or any(
        is_marked or "encumbered_pct" in book.terms(product).model_fields_set
        for product, is_marked in marked.rows()
    )


def _securities(book: Book) -> pl.LazyFrame:
    return book.contracts.filter(side="asset", product_class="investment")


def _held_to_maturity(book: Book) -> dict[tuple[str, bool], float]:
    """Its share of each product's pledged part, and of its free part.

    What `encumbered_pct` pledges beyond the marked contracts is taken pro rata from the others.
    """
    is_kept, is_marked = c.accounting == "htm", c.pledged.fill_null(False)
    products = (
        _securities(book)
        .filter(c.status.ne_missing("non_performing"))
        .with_columns(worth=worth())
        .with_columns(converted("worth", book.fx))
        .group_by("product")
        .agg(
            value=c.worth.sum(),
            kept=c.worth.filter(is_kept).sum(),
            unmarked=c.worth.filter(~is_marked).sum(),
            kept_unmarked=c.worth.filter(is_kept, ~is_marked).sum(),
        )
    )
    shares = {}
    for product, value, kept, unmarked, kept_unmarked in products.collect().rows():
        pledged = value * book.terms(product).encumbered_pct / 100
        of_free = shares[product, False] = kept_unmarked / unmarked if unmarked else 0.0
        shares[product, True] = (kept - of_free * (value - pledged)) / pledged if pledged else 0.0
    return shares
