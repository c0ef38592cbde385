"""Decides which of several stored copies of a row counts.

The answer depends only on the rows of the live loads, so it can be worked out again after any
load or withdrawal, and the order of loading matters only where one file corrects another.
"""

import polars as pl

from schemas.inputs import KEYS, SNAPSHOTS, dtypes
from schemas.settings.ingest import Kind

LIKENESS = {
    "transactions": ["account_id", "date", "amount", "currency", "branch"],
    "loans": [
        "account_id",
        "date",
        "amount",
        "currency",
        "term_months",
        "rate_pct",
        "product",
        "branch",
    ],
}
"""What makes two rows alike where there is no id to go by."""
_REPLACED_WHOLE = {"schedules": "id", "rate_paths": "scenario"}
"""A contract's schedule, or a scenario, is that of the last file to give one."""


def counting_rows(kind: Kind, rows: pl.DataFrame) -> pl.Series:
    """The `row` of each row that counts. `rows` must hold every copy of each."""
    rows = rows.sort(*(["as_of"] if kind == "loans" else []), "load_id", "line")
    if kind in SNAPSHOTS:
        newest = rows.filter(pl.col("load_id") == pl.col("load_id").max())
        return newest.unique(list(dtypes(kind)), keep="first")["row"]
    if kind in _REPLACED_WHOLE:
        newest_load = pl.col("load_id").max().over(_REPLACED_WHOLE[kind])
        rows = rows.filter(pl.col("load_id") == newest_load)
    if kind not in LIKENESS:
        return _latest(kind, rows, KEYS[kind])["row"]
    likeness = LIKENESS[kind]
    for name in ("currency", "branch"):  # One file may name what another implies.
        if 0 < rows[name].null_count() < rows.height:
            named = pl.col(name).min().over("account_id", "date", "amount", "id")
            alike = pl.col(name).min().over("account_id", "date", "amount")
            rows = rows.with_columns(pl.coalesce(name, named, alike))
    if kind == "transactions" and rows["id"].has_nulls():
        rows, likeness = _with_marks(rows), [*likeness, "mark"]
    with_id = rows.filter(pl.col("id").is_not_null())
    # Twins are numbered within their file: the second twin of one is the second of another.
    without = rows.filter(pl.col("id").is_null()).with_columns(
        twin=pl.int_range(1, pl.len() + 1).over(*likeness, "load_id")
    )
    unmatched = _latest(kind, without, [*likeness, "twin"])
    if not unmatched.is_empty():
        known = with_id.group_by(likeness).agg(ids=pl.col("id").n_unique())
        unmatched = unmatched.join(known, on=likeness, how="left", nulls_equal=True).filter(
            pl.col("twin") > pl.col("ids").fill_null(0)
        )
    return pl.concat([_latest(kind, with_id, KEYS[kind])["row"], unmatched["row"]])


def _with_marks(rows: pl.DataFrame) -> pl.DataFrame:
    """`mark` tells alike postings apart by their running balances or else their times.

    Balances count only where those of all files make one unbroken chain on the account's day: a
    back-dated posting shifts the balances of rows that are then sent again.
    """
    day, posting = ["account_id", "date"], ["account_id", "date", "amount", "balance"]
    once = (
        rows.filter(pl.col("balance").is_not_null().all().over(day))
        .select(*posting, twin=pl.int_range(pl.len()).over(*posting, "load_id"))
        .unique()
    )
    before = once.select(*day, at=pl.col("balance") - pl.col("amount"), count=1)
    ends = pl.concat([before, once.select(*day, at="balance", count=-1)], how="vertical_relaxed")
    loose_ends = ends.group_by(*day, "at").agg(pl.sum("count").abs())
    chains = loose_ends.group_by(day).agg(is_chain=pl.sum("count") == 2)
    is_timed = pl.col("time").is_not_null().all().over(*day, "amount")
    mark = pl.when("is_chain").then(pl.col("balance").cast(pl.String)).when(is_timed).then("time")
    return rows.join(chains, on=day, how="left", maintain_order="left").with_columns(mark=mark)


def _latest(kind: Kind, rows: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    """For each key, what the newest load says, in the first copy that says it."""
    values = LIKENESS[kind] if kind == "transactions" else dtypes(kind)
    content = list(dict.fromkeys([*key, *values]))
    is_newest = pl.col("load_id") == pl.col("load_id").last().over(key)
    rows = rows.with_columns(is_newest=is_newest).filter(pl.col("is_newest").any().over(content))
    if kind == "transactions":  # A copy from a fuller extract goes first.
        rows = rows.sort(
            pl.col("balance").is_null(),
            pl.col("category").is_in(["deposit", "withdrawal"]),
            pl.col("product").is_null(),
            maintain_order=True,
        )
    return rows.unique(content, keep="first")
