"""Exchange rates: crossing them, and converting with them."""

from collections.abc import Mapping

import polars as pl

TOTAL = "total"
"""Stands for all currencies together, in the reporting currency."""


def converted(column: str, fx: Mapping[str, float]) -> pl.Expr:
    """An amount in each row's `currency`, as a float in the reporting currency."""
    rates = {currency: float(rate) for currency, rate in fx.items()}
    return pl.col(column).cast(pl.Float64) * pl.col("currency").replace_strict(
        rates, return_dtype=pl.Float64
    )


def with_total(table: pl.DataFrame, fx: Mapping[str, float], *amounts: str) -> pl.DataFrame:
    """Each row twice: `shown_as` its own currency, and as `TOTAL` with its amounts converted."""
    total = table.with_columns(*(converted(name, fx) for name in amounts), shown_as=pl.lit(TOTAL))
    return pl.concat([table.with_columns(shown_as="currency"), total])


def best_quote(quotes: pl.DataFrame, base: str, currency: str) -> dict | None:
    """The newest rate, direct or crossed through one other currency; direct wins a tie."""
    inverse = quotes.with_columns(base="currency", currency="base", rate=1 / pl.col("rate"))
    quotes = pl.concat([quotes, inverse])
    first, second = quotes.filter(base=base), quotes.filter(currency=currency)
    crossed = first.join(second, left_on="currency", right_on="base", maintain_order="left").select(
        date=pl.min_horizontal("date", "date_right"), rate=pl.col("rate") * pl.col("rate_right")
    )
    found = pl.concat([first.filter(currency=currency).select("date", "rate"), crossed])
    newest = found.sort("date", descending=True, maintain_order=True)
    return newest.row(0, named=True) if len(newest) else None
