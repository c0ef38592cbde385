"""When cash comes in and goes out."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.tables import whole_bank
from tasks.store.results import Results


def build(results: Results) -> list[Block]:
    gaps, currency = whole_bank(results, "liquidity_gap")
    table = gaps.select(
        "bucket",
        "currency",
        "inflows",
        "outflows",
        "gap",
        cumulative="cumulative_gap",
        of_outflows_pct="cumulative_gap_pct",
        contractual_cumulative="contractual_cumulative_gap",
    )
    expected, contractual = (
        _lowest(gaps, name, currency) for name in ("cumulative_gap", "contractual_cumulative_gap")
    )
    sentence = (
        f"With no new business and customers behaving as expected, the cumulative gap {expected}. "
        f"By contract, with deposits and loans on call repaid at once, it {contractual}."
    )
    block = Block("Liquidity gap", sentence, (gap_chart("Liquidity gap", gaps, currency),), table)
    return [block, *_by_currency(results)]


def gap_chart(title: str, gaps: pl.DataFrame, currency: str) -> Chart:
    """Either gap by bucket, with its running sum as expected and by contract."""
    buckets = gaps["bucket"].to_list()
    series = (
        Series("Gap", buckets, gaps["gap"], "bar"),
        Series("Cumulative", buckets, gaps["cumulative_gap"]),
        Series("By contract", buckets, gaps["contractual_cumulative_gap"], "dashed"),
    )
    return Chart(title.lower().replace(" ", "_"), title, series, currency=currency)


def _lowest(gaps: pl.DataFrame, column: str, currency: str) -> str:
    """The last bucket is left out: it holds equity and all else that has no date."""
    bucket, gap = gaps.drop_nulls("last_day").sort(column).select("bucket", column).row(0)
    if gap >= 0:
        return "would never be negative"
    return f"would fall to {fmt.amount(gap, currency)} (bucket: {bucket})"


def _by_currency(results: Results) -> tuple[Block, ...]:
    """A surplus in one currency can hide a shortfall in another."""
    gaps = results.scan("liquidity_gap").filter(pl.col("currency") != "total").collect()
    if gaps["currency"].n_unique() < 2:
        return ()
    lowest = (
        gaps.drop_nulls("last_day")
        .sort("currency", "cumulative_gap", maintain_order=True)
        .unique("currency", keep="first", maintain_order=True)
        .select("currency", "bucket", lowest_cumulative_gap="cumulative_gap")
    )
    short = lowest.filter(pl.col("lowest_cumulative_gap") < 0)["currency"]
    sentence = f"The cumulative gap turns negative in {fmt.listing(short) or 'no currency'}."
    return (Block("By currency", sentence, table=lowest),)
