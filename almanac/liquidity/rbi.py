"""The Reserve Bank of India's statement of structural liquidity."""

import polars as pl

from almanac.cashflows.context import BASE, CONTRACTUAL
from almanac.liquidity.products import flows
from almanac.measures import Measured
from almanac.rules.liquidity import RbiRules
from almanac.rules.selection import bucket_scheme
from almanac.settings.liquidity import LiquiditySettings

NEVER_DAY = 10**6


def rbi_statement(settings: LiquiditySettings, measured: Measured, rules: RbiRules) -> pl.DataFrame:
    """Principal by bucket, so that each side adds up to the balance sheet."""
    buckets = bucket_scheme(settings.rbi_layout).buckets(measured.book.as_of)
    slotted = _slot(settings, measured, rules)
    edges = buckets["last_day"].drop_nulls()
    is_asset = pl.col("side") == "asset"
    amounts = slotted.group_by(edges.search_sorted(slotted["day"]).alias("row")).agg(
        inflows=pl.col("principal").filter(is_asset).sum(),
        outflows=pl.col("principal").filter(~is_asset).sum(),
    )
    gap = pl.col("inflows") - pl.col("outflows")
    owed = pl.col("outflows").cum_sum()
    tolerance = pl.col("row").replace_strict(
        dict(enumerate(rules.tolerance_pct)), default=None, return_dtype=pl.Float64
    )
    breach = -100 * gap.cum_sum() > tolerance * owed * (1 + 1e-12)
    return (
        buckets.with_row_index("row")
        .join(amounts, on="row", how="left", maintain_order="left")
        .with_columns(pl.col("inflows", "outflows").fill_null(0))
        .select(
            "bucket",
            "inflows",
            "outflows",
            gap=gap,
            cumulative_gap=gap.cum_sum(),
            cumulative_gap_pct=pl.when(owed > 0).then(100 * gap.cum_sum() / owed),
            tolerance_pct=tolerance,
            status=pl.when(breach).then(pl.lit("breach")).when(~breach).then(pl.lit("within")),
        )
    )


def _slot(settings: LiquiditySettings, measured: Measured, rules: RbiRules) -> pl.DataFrame:
    """`side, day, principal`. What is undated comes last, unless it may be callable funding."""
    behavioural = settings.rbi_slotting == "behavioural"
    rows = flows(measured, BASE if behavioural else CONTRACTUAL).filter(
        pl.col("side") != "off_balance"
    )
    terms = {name: measured.book.terms(name) for name in rows["product"].unique()}
    uncategorised = [name for name, t in terms.items() if t.liquidity_category is None]
    may_be_called = (
        (pl.col("side") == "liability")
        & (pl.col("product_class") != "capital")
        & pl.col("product").is_in(uncategorised)
    )
    rows = rows.with_columns(
        pl.col("day").cast(pl.Int64).fill_null(pl.when(may_be_called).then(1).otherwise(NEVER_DAY))
    )
    if behavioural:
        return rows
    shares = {n: getattr(rules.volatile_pct, t.rbi_deposit) / 100 for n, t in terms.items()}
    volatile = pl.col("product").replace_strict(shares) * (pl.col("side") == "liability")
    on_call, principal = rows.filter("on_call"), pl.col("principal")
    return pl.concat(
        [
            rows.filter(~pl.col("on_call")),
            on_call.with_columns(principal * volatile, day=1),
            on_call.with_columns(principal * (1 - volatile), day=rules.core_days),
        ],
        how="vertical_relaxed",
    )
