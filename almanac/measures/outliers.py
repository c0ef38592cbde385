"""The supervisor's outlier tests: the loss of value and of income, against Tier 1 capital."""

import polars as pl

from almanac.amounts import Amount
from almanac.book import Book
from almanac.market.fx import TOTAL, converted
from almanac.rules.rate_risk import Rules


def counted_changes(change: Amount, rules: Rules) -> list[Amount]:
    """A currency's change counts at the lesser of these: a loss in full, a gain only in part."""
    return [change, rules.gain_weight_pct / 100 * change]


def outlier_tests(eve: pl.DataFrame, nii: pl.DataFrame, book: Book, rules: Rules) -> pl.DataFrame:
    """A row for each test and supervisory scenario, summed over the currencies."""
    counted = pl.min_horizontal(counted_changes(converted("change", book.fx), rules))
    loss, limit = 0 - pl.col("change"), pl.col("limit_pct") / 100 * max(book.capital, 0)
    tests = (("eve", eve, rules.eve_limit_pct), ("nii", nii, rules.nii_limit_pct))
    return pl.concat(
        changes.filter(pl.col("currency") != TOTAL, pl.col("scenario").is_in(list(rules.shapes)))
        .group_by("scenario", maintain_order=True)
        .agg(change=counted.sum())
        .with_columns(test=pl.lit(test), limit_pct=pl.lit(limit_pct, pl.Float64))
        .with_columns(
            loss_pct=pl.when(book.capital > 0).then(100 * loss.clip(0) / book.capital),
            outlier=loss > limit,
        )
        for test, changes, limit_pct in tests
    )
