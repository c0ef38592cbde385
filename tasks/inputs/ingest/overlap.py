"""Marks the rows that count, wherever loads overlap."""

from collections.abc import Iterable, Iterator
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from almanac.queries import query
from schemas.settings.ingest import Kind
from tasks.inputs.ingest.copies import counting_rows
from tasks.store.loads import Load, on_kind

Span = tuple[date, date]

_ROWS_AT_A_TIME = 500_000


def shared_spans(span: Span | None, loads: Iterable[Load]) -> list[Span]:
    """The parts of a span that these loads cover."""
    if span is None:
        return []
    parts = [(max(span[0], one.span[0]), min(span[1], one.span[1])) for one in loads if one.span]
    return [(first, last) for first, last in parts if first <= last]


def deduplicate_days(connection: DuckDBPyConnection, kind: Kind, spans: list[Span]) -> pl.Series:
    """Deduplicates the rows in these spans. Gives the load of each row that stopped counting."""
    if kind in ("loss_scenarios", "schedules", "rate_paths"):
        return _deduplicate(connection, kind, on_kind(connection, "stored_rows", kind))
    stopped = pl.Series(dtype=pl.Int32)
    for first, last in _pieces(connection, kind, spans):
        days = {"first_date": first, "last_date": last}
        rows = on_kind(connection, "rows_between", kind, **days)
        void = query(connection, "cancelled_rows", **days) if kind == "transactions" else None
        stopped.append(_deduplicate(connection, kind, rows, void))
    return stopped


def deduplicate_snapshots(
    connection: DuckDBPyConnection, load: Load, days: Iterable[date | None]
) -> pl.Series:
    """As `deduplicate_days`, for the snapshots of a load's source, on these dates."""
    stopped = pl.Series(dtype=pl.Int32)
    for day in days:
        rows = on_kind(connection, "stored_snapshot", load.kind, source=load.source, as_of=day)
        stopped.append(_deduplicate(connection, load.kind, rows))
    return stopped


def _deduplicate(
    connection: DuckDBPyConnection, kind: Kind, rows: pl.DataFrame, void: pl.DataFrame | None = None
) -> pl.Series:
    standing = rows if void is None else rows.join(void, on="row", how="anti")
    counts = pl.col("row").is_in(counting_rows(kind, standing).implode())
    flipped = rows.filter(counts != pl.col("live"))
    if not flipped.is_empty():
        connection.register("flipped", flipped.select("row").to_arrow())
        on_kind(connection, "flip_live", kind)
    return flipped.filter("live")["load_id"]


def _pieces(connection: DuckDBPyConnection, kind: Kind, spans: list[Span]) -> Iterator[Span]:
    """The spans, merged, and cut into whole days that fit in memory."""
    merged: list[Span] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(last, merged[-1][1])
        else:
            merged.append((first, last))
    for first, last in merged:
        days = on_kind(connection, "rows_by_date", kind, first_date=first, last_date=last)
        piece = (pl.col("rows").cum_sum() // _ROWS_AT_A_TIME).alias("piece")
        pieces = days.group_by(piece, maintain_order=True).agg(
            first=pl.first("date"), last=pl.last("date")
        )
        yield from pieces.select("first", "last").iter_rows()
