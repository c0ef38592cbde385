"""Table IRRBB1, and how deposits without a maturity are slotted."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from almanac.cashflows.context import BASE
from almanac.dates import DAYS_A_YEAR
from almanac.market.fx import converted
from almanac.measures import Measured

c = pl.col
TESTS = ("eve", "nii")


def irrbb1(measured: Measured) -> list[dict[str, Any]]:
    """One period's columns. A loss is positive, and currencies count as in the outlier tests."""
    tests, due = measured.outlier_tests, _deposits(measured).filter(scenario=BASE)
    losses: Mapping[str, dict[str, float]] = {
        test: dict(tests.filter(test=test).select("scenario", 0 - c.change).rows())
        for test in TESTS
    }
    rows = [
        {"item": name, "unit": "amount"} | {test: losses[test].get(name) for test in TESTS}
        for name in losses["eve"]
    ]
    worst = {test: max(0.0, *losses[test].values()) for test in TESTS}
    years = c.day / DAYS_A_YEAR
    average, longest = due.select(
        average=(years.dot("amount") / c.amount.sum()).fill_nan(None), longest=years.max()
    ).row(0)
    return [
        *rows,
        {"item": "maximum", "unit": "amount"} | worst,
        {"item": "tier1_capital", "unit": "amount", "eve": measured.book.capital, "nii": None},
        {"item": "average_deposit_repricing", "unit": "years", "eve": average, "nii": None},
        {"item": "longest_deposit_repricing", "unit": "years", "eve": longest, "nii": None},
    ]


def deposit_slotting(measured: Measured, categories: Mapping[str, str]) -> pl.DataFrame:
    """By scenario and category, what reprices in each of the supervisor's buckets."""
    context = measured.context
    due = _deposits(measured).filter(c.scenario.is_in([BASE, *context.rules.shapes]))
    buckets = context.rules.buckets.buckets(context.as_of).drop_nulls("last_day")
    bucket = buckets["bucket"].gather(buckets["last_day"].search_sorted(due["day"]))
    return (
        due.with_columns(bucket, category=c.product.replace(dict(categories)))
        .group_by("scenario", "category", "bucket", maintain_order=True)
        .agg(c.amount.sum())
        .with_columns(share_pct=100 * c.amount / c.amount.sum().over("scenario", "category"))
    )


def _deposits(measured: Measured) -> pl.DataFrame:
    held = measured.ladder.filter(
        c.repricing != 0, side="liability", product_class="deposit", kind="open"
    )
    amount = converted("repricing", measured.book.fx)
    return held.select("scenario", "product", "day", amount=amount)
