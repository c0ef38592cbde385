"""The unrealised gain on securities: as modelled, beside what the bank reports."""

import polars as pl

from almanac.book import Book
from almanac.market.fx import TOTAL, converted

_KEYS = ["product", "currency"]


def securities_value(
    book: Book, durations: pl.DataFrame, clean: pl.DataFrame
) -> pl.DataFrame | None:
    """One row a product, and a `total` in the reporting currency. A loss is negative.

    `clean` has the securities' `clean_values`.
    """
    reported = pl.when(pl.col("fair_value").null_count() == 0).then(pl.sum("fair_value"))
    held = (
        book.contracts.filter(side="asset", product_class="investment")
        .group_by(_KEYS)
        .agg(book_value=pl.sum("balance"), reported_value=reported)
        .collect(engine="streaming")
    )
    if held.is_empty():
        return None
    values = durations.filter(side="asset")
    rows = held.join(values.select(*_KEYS, modelled_value="value"), on=_KEYS).sort(_KEYS)
    market = clean.filter(side="asset", product_class="investment").group_by(_KEYS)
    rows = rows.join(market.agg(pl.sum("market_value")), on=_KEYS, maintain_order="left")
    amounts = ("book_value", "modelled_value", "reported_value", "market_value")
    total = rows.select(
        *(
            pl.when(pl.col(name).null_count() == 0).then(converted(name, book.fx).sum())
            for name in amounts
        ),
        product=pl.lit(TOTAL),
        currency=pl.lit(book.currency),
    )
    return pl.concat([rows, total], how="diagonal").with_columns(
        modelled_gain=pl.col("modelled_value") - pl.col("book_value"),
        market_gain=pl.col("market_value") - pl.col("book_value"),
        reported_gain=pl.col("reported_value") - pl.col("book_value"),
    )
