"""What past transactions and loans add up to: the flow table, and daily totals."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import MONEY, Book, Draft
from almanac.market.fx import converted

_FLOWS = ("deposits", "withdrawals", "loans")
_MOVED = ("credits", "debits", "deposits", "withdrawals")


def flow_buckets(last_days: Sequence[int]) -> pl.DataFrame:
    edges = zip([1, *(day + 1 for day in last_days)], [*last_days, None], strict=True)
    rows = [(f"{a}+" if b is None else f"{a}" if a == b else f"{a}-{b}", a, b) for a, b in edges]
    schema = {"bucket": pl.String, "first_day": pl.Int64, "last_day": pl.Int64}
    return pl.DataFrame(rows, schema, orient="row")


def flow_calendar(draft: Draft, first_record: date, buckets: pl.DataFrame) -> pl.DataFrame:
    """The bucket of every date from day 1 to the run's."""
    start = draft.settings.flow_start or first_record
    reason = (
        "The date of the first record." if start == first_record else "Earlier flows are left out."
    )
    draft.assume("flow_table_day_1", fmt.day(start), reason, "book.flow_start")
    days = pl.DataFrame({"date": pl.date_range(start, draft.as_of, eager=True)})
    return (
        days.with_columns(day=pl.int_range(1, pl.len() + 1))
        .join_asof(buckets, left_on="day", right_on="first_day")
        .select("date", "bucket", "first_day")
    )


def check_cover(draft: Draft, flows: pl.DataFrame) -> None:
    """Loans outside the span of the transactions are set against no deposits."""
    moved = flows.drop_nulls("credits")["date"]
    if moved.is_empty():
        return
    beyond_days = max((moved[0] - flows["date"][0]).days, (flows["date"][-1] - moved[-1]).days)
    if beyond_days > draft.settings.stale_after_days:
        message = (
            f"The transactions run from {fmt.day(moved[0])} to {fmt.day(moved[-1])}, and the loans "
            "beyond that. Outside those dates the flow table has no deposits or withdrawals."
        )
        draft.warn("flow_table", message)


def flow_table(flows: pl.DataFrame, buckets: pl.DataFrame, book: Book) -> pl.DataFrame:
    by_currency = flows.group_by("bucket", "currency").agg(pl.sum(*_FLOWS))
    totals = by_currency.group_by("bucket").agg(
        pl.when(pl.col("currency") == book.currency)
        .then(pl.col(name).round(2).cast(MONEY))
        .otherwise(converted(name, book.fx).round(2).cast(MONEY))
        .sum()
        for name in _FLOWS
    )
    mismatch = pl.col("loans") - pl.col("withdrawals")
    deposits = pl.col("deposits").cast(pl.Float64)
    mismatch_pct = pl.when(deposits > 0).then(100 * mismatch.cast(pl.Float64) / deposits)
    return (
        buckets.join(totals, on="bucket", how="left", maintain_order="left")
        .with_columns(pl.col(*_FLOWS).fill_null(0))
        .with_columns(
            mismatch=mismatch,
            mismatch_pct=mismatch_pct,
            cumulative_mismatch_pct=mismatch_pct.cum_sum(),
        )
    )


def daily_totals(
    book: Book, accounts: pl.DataFrame, flows: pl.DataFrame, changes: pl.DataFrame
) -> pl.DataFrame:
    """One row a day, in the reporting currency, from the first record to the last transaction.

    The columns are `date, deposit_balance, credits, debits, net_flow, deposits, withdrawals,
    lending`. All but `lending` are null before the first transaction. With loans alone, the days
    run to the book's date.
    """
    opening = accounts.select(converted("opening_balance", book.fx).clip(0).sum()).item()
    first, last = accounts.select(pl.min("first_date"), pl.max("last_date")).row(0)
    totals = (
        flows.join(changes, on=["date", "currency"], how="left", maintain_order="left")
        .group_by("date")
        .agg(converted(name, book.fx).sum() for name in (*_MOVED, "loans", "change"))
    )
    days = flows["date"]
    if len(days):
        days = pl.date_range(days[0], last or book.as_of, eager=True)
    covered = pl.when(pl.col("date") >= pl.lit(first, pl.Date))
    return (
        days.to_frame("date")
        .join(totals, on="date", how="left", maintain_order="left")
        .fill_null(0.0)
        .select(
            "date",
            covered.then(opening + pl.col("change").cum_sum()).round(2).alias("deposit_balance"),
            covered.then(pl.col(*_MOVED)),
            net_flow=covered.then(pl.col("credits") - pl.col("debits")),
            lending="loans",
        )
    )
