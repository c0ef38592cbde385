"""Split a book into batches, and its dated contracts into segments that are projected together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from almanac.behaviour.prepayment import SEASONED_MONTHS, Cohort
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.contracts import FURTHER_COLUMNS
from almanac.cashflows.encoding import Encoded, encode
from almanac.cashflows.outlook import GROUP, Group
from almanac.cashflows.records import BULLET
from almanac.cashflows.terms import classified_rows, legs
from almanac.market.indices import Index

c = pl.col
COUPON_STEP_PCT, AGE_STEP_MONTHS = 0.125, 3
"""The width of a cohort on an S-curve."""
_BATCH = 1_000_000
SERVICING_PCT = 0.75
"""How far the loans' rate lies above a mortgage security's coupon, where it is not stated."""


@dataclass(frozen=True)
class Segment:
    """Legs of one group and sign that follow one index and prepay alike."""

    group: Group
    sign: int
    index: Index
    cohort: Cohort | None
    """None if they do not end early but by a call or a put."""
    listed: bool
    """Whether each needs its own list of payments: for a price, an option or uneven terms."""
    rows: np.ndarray

    def split(self, size: int) -> Iterator["Segment"]:
        for first in range(0, len(self.rows), size):
            yield replace(self, rows=self.rows[first : first + size])


def batches(
    contracts: pl.DataFrame | pl.LazyFrame, context: ValuationContext, size: int = _BATCH
) -> Iterator[pl.DataFrame]:
    """The classified contracts, a part at a time, so that memory does not grow with the book."""
    frame = contracts.lazy()
    count = frame.select(pl.len()).collect().item()
    edges = np.linspace(0, count, max(round(count / size), 1) + 1).astype(int).tolist()
    for first, end in pairwise(edges):
        batch = classified_rows(frame.slice(first, end - first), context.as_of)
        if batch["fair_value"].count():
            pooled = c.product.is_in(context.pools) & c.kind.is_in(["fixed", "floating"])
            stated = ((c.fair_value != 0) | (c.kind == "swap")) & ~pooled
            batch = batch.with_columns(fair_value=pl.when(stated).then(c.fair_value))
        yield batch


def segmented(batch: pl.DataFrame, context: ValuationContext) -> tuple[Encoded, list[Segment]]:
    """The batch's legs, and their segments in an order that threads cannot change."""

    def today_pct(currency: str, product: str, index: str | None) -> float:
        return context.index(currency, product, index).today_pct(context.curve(currency))

    encoded = encode(legs(batch, context.as_of, today_pct), context.as_of)
    optioned = c.call_date.is_not_null() | c.put_date.is_not_null()
    own = c(*FURTHER_COLUMNS, "coupon_steps", "step_date", "loan_rate_pct").is_not_null()
    keys = {
        "index": pl.when(c.kind == "floating").then(c.index),
        "optioned": optioned,
        "listed": pl.any_horizontal(optioned, own, c.carrying_amount != c.balance),
    }
    segments, named = [], encoded.legs.select(*GROUP, "sign", **keys)
    for key, rows in _alike(named, encoded.calendar_order):
        group, (sign, stated, has_options, listed) = Group(*key[:5]), key[5:]
        index = context.index(group.currency, group.product, stated)
        cohorts = [(None, rows)] if has_options else _cohorts(group, rows, encoded, context)
        segments += [Segment(group, sign, index, one, listed, own) for one, own in cohorts]
    return encoded, segments


def _alike(keys: pl.DataFrame, order: pl.Series) -> Iterator[tuple[tuple, np.ndarray]]:
    """Each distinct key, sorted, with its rows in an order of 32 bits.

    It is several times faster to part and sort single numbers than to group columns of text.
    """
    ranks = order.cast(pl.UInt64) * 2**32 + pl.int_range(len(order), dtype=pl.UInt64, eager=True)
    parts = pl.DataFrame({"key": keys.hash_rows(), "rank": ranks}).partition_by("key")
    rows = [(part["rank"].sort().to_numpy() % 2**32).astype(np.uint32) for part in parts]
    firsts = keys[[int(own[0]) for own in rows], :].with_row_index("part").sort(keys.columns)
    return ((key[1:], rows[key[0]]) for key in firsts.rows())


def _cohorts(
    group: Group, rows: np.ndarray, encoded: Encoded, context: ValuationContext
) -> list[tuple[Cohort | None, np.ndarray]]:
    """Cohorts lie on a fixed grid, so that a contract's does not depend on the rest of the book."""
    behaviour = context.behaviour_of(group.product, group.currency, group.product_class)
    on_curve = behaviour.prepayment_curve is not None and group.kind == "fixed"
    if not on_curve and behaviour.prepayment_psa is None:
        return [(Cohort(), rows)]
    months = (context.as_of - c.start_date).dt.total_days() / (365.25 / 12)
    age = months.fill_null(SEASONED_MONTHS).clip(0, SEASONED_MONTHS)
    rate_pct, prepays = pl.lit(0.0), pl.lit(True)
    if on_curve:
        rate_pct = pl.lit(pl.Series(100 * encoded.contracts.amounts["rate"][rows]))
        if group.product_class == "investment":
            # A security stated as a bullet is taken to end at its expected life.
            prepays = pl.lit(pl.Series(encoded.contracts.timings["amortization"][rows] != BULLET))
            rate_pct += SERVICING_PCT * c.loan_rate_pct.is_null()
        rate_pct = (rate_pct / COUPON_STEP_PCT).round() * COUPON_STEP_PCT
        age = (age / AGE_STEP_MONTHS).round() * AGE_STEP_MONTHS
    parts = (
        encoded.legs["start_date", "loan_rate_pct"][rows]
        .select(row=pl.Series(rows), prepays=prepays, rate=rate_pct, age=age.round().cast(pl.Int32))
        .group_by("prepays", "rate", "age", maintain_order=True)
        .agg("row")
    )
    return [
        (Cohort(rate, age) if prepaid else None, own.to_numpy(writable=True))
        for (prepaid, rate, age), own in zip(parts.drop("row").rows(), parts["row"], strict=True)
    ]
