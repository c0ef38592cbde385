"""Spreads each pool over contracts that mature or reprice evenly over the reported buckets."""

from itertools import pairwise

import polars as pl

from almanac.errors import InputError
from schemas.call_report import CallReportItems
from tasks.inputs.readers.filings.forms import KEY
from tasks.inputs.readers.filings.sheet import Sheet

c = pl.col
_SLICES = (2, 3, 1, 4, 0, 5)
"""A bucket's contracts, from its middle outwards: the order in which they are marked as pledged."""
_BUCKET = ["terms", "bucket"]
_WEIGHTS = pl.Schema(
    {"institution": pl.String(), "as_of": pl.Date(), "terms": pl.String(), "bucket": pl.Int32()}
    | dict.fromkeys(["weight", "floating"], pl.Float64())
)
_SLICE = pl.Schema(
    dict.fromkeys(["terms", "amortization"], pl.String())
    | dict.fromkeys(["bucket", "order", "last_month"], pl.Int32())
    | dict.fromkeys(["payment_months", "floating_months", "amortization_months"], pl.Int32())
    | {"months": pl.Float64(), "floats": pl.Boolean()}
)


def bucket_weights(sheet: Sheet) -> pl.DataFrame:
    """By filing, table of terms and bucket: its `weight`, and the `floating` share of that."""
    items, parts = sheet.items, [pl.DataFrame(schema=_WEIGHTS)]
    for _, product, pool in items.pools:
        if pool.terms and pool.terms not in items.terms:
            raise InputError(
                f'Call-report items: {product} has terms "{pool.terms}", never defined.'
            )
    for name, terms in items.terms.items():
        weights = [sheet[bucket[0]].fill_null(0).clip(0) for bucket in terms.buckets]
        is_blank = sum(weights, sheet["0"]) == 0
        for product in (product for _, product, pool in items.pools if pool.terms == name):
            blank = (
                f"no maturities are reported for {product}, so it is spread over all its buckets."
            )
            sheet.note(is_blank & (sheet.rows[product].abs() > items.rounding), "warning", blank)
        maturing = sheet["({}) / ({})".format(*terms.maturing or ("1", "1"))]
        floating = (1 - maturing.fill_null(1)).clip(0, 1)
        parts += [
            sheet.rows.select(
                *KEY,
                terms=pl.lit(name),
                bucket=pl.lit(number, pl.Int32),
                weight=weight + is_blank.cast(pl.Float64),
                floating=floating * (terms.buckets[number][2] <= 12),
            )
            for number, weight in enumerate(weights)
        ]
    return pl.concat(parts).filter(c.weight > 0)


def contracts_of(
    pools: pl.DataFrame, weights: pl.DataFrame, items: CallReportItems
) -> pl.DataFrame:
    """Positions in whole dollars that add up to each pool exactly.

    A pool is laid along a line from 0 to 1, on which each contract has a stretch. The first part
    of the line is held to maturity, and the first part is pledged, so at most two contracts are
    cut in two and no cash flow moves.
    """
    held = weights.join(pools, on=[*KEY, "terms"], how="semi")
    slices = _dated(_slices(items), pools["as_of"].unique())
    rows = (
        _marked(pools.lazy().with_row_index("pool"))
        .join(_stretches(held.lazy(), slices), on=[*KEY, "terms"], how="left")
        .with_columns(
            start=pl.max_horizontal("start", "mark_start"), end=pl.min_horizontal("end", "mark_end")
        )
        .filter(c.end > c.start)
        .with_columns(
            (c(name) * c.end).round() - (c(name) * c.start).round()
            for name in ("balance", "fair_value")
        )
        .filter((c.balance != 0) | (c.fair_value != 0))
        .sort("pool", "start")
        .with_columns(id=pl.format("{}-{}", "product", _numbered("pool")), currency=pl.lit("USD"))
    )
    kept = ["id", "side", "product", "balance", "currency", "rate_pct", "fair_value", "status"]
    terms = slices.drop("as_of", *_BUCKET, "order", "floats").columns
    return rows.select(*KEY, *kept, "pledged", "accounting", *terms).collect()


def _numbered(group: str) -> pl.Expr:
    """From 1 within each run of a sorted column."""
    row = pl.int_range(pl.len())
    return row - pl.when(c(group).ne_missing(c(group).shift())).then(row).forward_fill() + 1


def _slices(items: CallReportItems) -> pl.DataFrame:
    rows = [
        (
            *(name, terms.amortization, number, order, last),
            *(terms.payment_months, terms.floating_months, longer[0] if longer else None),
            *(first + (last - first) * (place + 0.5) / len(_SLICES), floats),
        )
        for name, terms in items.terms.items()
        for number, (_, first, last, *longer) in enumerate(terms.buckets)
        for order, place in enumerate(_SLICES)
        for floats in (False, True)
    ]
    return pl.DataFrame(rows, _SLICE, orient="row")


def _dated(slices: pl.DataFrame, days: pl.Series) -> pl.DataFrame:
    """The terms of each slice on each date. The floating share resets when the rest matures."""
    due = _after(c.months)
    return slices.join(days.to_frame(), how="cross").select(
        *("as_of", *_BUCKET, "order", "floats", "amortization", "payment_months"),
        start_date="as_of",
        rate_type=pl.when("floats").then(pl.lit("floating")).otherwise(pl.lit("fixed")),
        maturity_date=pl.when("floats").then(_after(c.floating_months)).otherwise(due),
        next_reset_date=pl.when("floats").then(due),
        reset_months=pl.when("floats").then("last_month"),
        amortization_months=pl.when(~c.floats).then("amortization_months"),
    )


def _after(months: pl.Expr) -> pl.Expr:
    """Beyond a year, in whole months, so that the first payment is a regular one."""
    days = pl.duration(days=(months * 365 / 12).round().cast(pl.Int32))
    whole = pl.format("{}mo", months.cast(pl.Float64).round().cast(pl.Int32))
    later = c.as_of.dt.offset_by(whole).dt.month_end()
    return pl.when(months < 12).then(c.as_of + days).otherwise(later)


def _stretches(weights: pl.LazyFrame, slices: pl.DataFrame) -> pl.LazyFrame:
    table = [*KEY, "terms"]
    share = pl.when("floats").then(c.floating).otherwise(1 - c.floating)
    reached = c.weight.cum_sum()
    return (
        weights.join(slices.lazy(), on=["as_of", *_BUCKET])
        .with_columns(weight=c.weight * share)
        .filter(c.weight > 0)
        .sort("order", "bucket", "floats")
        .with_columns(end=reached.over(table))
        .with_columns(end=c.end / c.end.max().over(table))
        .with_columns(start=c.end.shift(fill_value=0).over(table))
    )


def _marked(pools: pl.LazyFrame) -> pl.LazyFrame:
    """Each pool in up to three parts that are alike in `pledged` and `accounting`."""
    kept = (c.held_to_maturity / c.balance).clip(0, 1)
    pledged = c.pledged_share.clip(0, 1)
    cuts = kept.fill_null(0), pledged.fill_null(0)
    edges = [pl.lit(0.0), pl.min_horizontal(cuts), pl.max_horizontal(cuts), pl.lit(1.0)]
    parts = (pools.with_columns(mark_start=a, mark_end=b) for a, b in pairwise(edges))
    accounting = pl.when(c.mark_start < kept).then(pl.lit("htm")).when(c.mark_start >= kept)
    return (
        pl.concat(parts)
        .filter(c.mark_end > c.mark_start)
        .with_columns(pledged=c.mark_start < pledged, accounting=accounting.then(pl.lit("afs")))
    )
