"""Stores one open file as one load. The caller holds the transaction."""

import json
import logging
import time
from collections.abc import Sequence
from dataclasses import astuple

import polars as pl
from duckdb import ColumnExpression, ConstantExpression, DuckDBPyConnection

from schemas.inputs import AMOUNT_COLUMN, KEYS, SNAPSHOTS
from schemas.settings.ingest import Source
from tasks.inputs.ingest import ids, overlap, versions
from tasks.inputs.ingest.copies import LIKENESS
from tasks.inputs.ingest.filings import keep_filing
from tasks.inputs.ingest.snapshots import snapshot_source
from tasks.inputs.readers.call_report import CallReport
from tasks.inputs.readers.files import OpenFile, repeated_ids
from tasks.inputs.readers.grid import Notes, ahead
from tasks.inputs.readers.names import tenor_months
from tasks.inputs.readers.sources import place
from tasks.inputs.readers.validation import Batch, amount
from tasks.store.loads import Load, end_load, on_kind, snapshot_dates

_PROGRESS_SECONDS = 5
_ROW_GROUP = 122_880
"""DuckDB's. It would merge part-filled groups during the next load, and slow that one down."""

log = logging.getLogger(__name__)


def store(
    connection: DuckDBPyConnection, load: Load, opened: OpenFile, entry: Source, live: list[Load]
) -> None:
    """Fills in `load`'s counts, and leaves every row counted once."""
    notes = opened.notes
    if isinstance(opened, CallReport):
        keep_filing(connection, load, opened)
    repeats = _insert_rows(connection, load, opened)
    if load.kind in SNAPSHOTS and load.rows_valid and not opened.source:
        source = snapshot_source(connection, load, live, entry, notes)
        if source != load.source:
            load.source = source
            on_kind(connection, "set_source", load.kind, source=source, load_id=load.load_id)
    _note_changed_headings(load, opened.headings, live, notes)
    if load.kind == "transactions" and entry.on_change != "replace":
        ids.forget_reused(connection, load, live, notes)
    replaced = versions.replaced_loads(connection, load, live, entry, notes)
    for old in replaced:
        others = [one for one in live if one not in replaced]
        load.rows_superseded += remove(connection, old, others, replaced_by=load.load_id)
    others = [one for one in live if one.kind == load.kind and one not in replaced]
    _deduplicate(connection, load, others, repeats, notes)
    if not load.rows_read and not ids.cancelled_days(connection, load):
        notes.add("half_written", "warning", "has a header but no rows.")
    connection.table("loads").insert(list(astuple(load)))
    for finding in notes.findings:
        row = [load.load_id, finding.check, finding.severity, finding.message]
        connection.table("stored.notes").insert(row)


def remove(
    connection: DuckDBPyConnection,
    load: Load,
    others: list[Load],
    replaced_by: int | None = None,
    reason: str | None = None,
) -> int:
    """Ends a load and brings back the copies that it hid. Says how many of its rows counted."""
    days = snapshot_dates(connection, load) if load.kind in SNAPSHOTS else []
    cancelled = ids.cancelled_days(connection, load)
    counted = end_load(connection, load, replaced_by, reason)
    others = [other for other in others if other.kind == load.kind]
    if load.kind in SNAPSHOTS:
        overlap.deduplicate_snapshots(connection, load, days)
    else:
        spans = overlap.shared_spans(load.span, others) + cancelled
        overlap.deduplicate_days(connection, load.kind, spans)
    return counted


def _insert_rows(connection: DuckDBPyConnection, load: Load, opened: OpenFile) -> pl.DataFrame:
    """Stores valid rows and quarantines the rest. Gives the dates of keys that may repeat."""
    keys, reported = [], time.monotonic()
    waiting: list[pl.DataFrame] = []
    for batch in ahead(opened.batches()):
        rows = pl.concat([*waiting, batch.rows])
        whole_groups = rows.height - rows.height % _ROW_GROUP
        _insert(connection, load, load.kind, rows[:whole_groups])
        waiting = [rows[whole_groups:]]
        _insert(connection, load, "quarantine", batch.rejected)
        _insert(connection, load, "cancellations", batch.cancelled)
        _count(load, batch)
        named = batch.rows.drop_nulls("id") if "id" in rows.columns else batch.rows
        keys.append(named.select(key=pl.struct(KEYS[load.kind]).hash(), date=_date(rows)))
        if time.monotonic() - reported > _PROGRESS_SECONDS:
            log.info("%s: %s rows so far", load.file, f"{load.rows_read:,}")
            reported = time.monotonic()
    _insert(connection, load, load.kind, pl.concat(waiting))
    all_keys = pl.concat(keys)
    ordered = all_keys["key"].sort()
    repeated = ordered.filter(ordered == ordered.shift())
    return all_keys.filter(pl.col("key").is_in(repeated.implode()))


def _insert(connection: DuckDBPyConnection, load: Load, table: str, rows: pl.DataFrame) -> None:
    """Through a relation: DuckDB would hold a registered frame in memory until the commit."""
    if rows.is_empty():
        return
    filled = [column.name for column in rows if column.null_count() < rows.height]
    constants = {"load_id": load.load_id, "file": load.file, "source": load.source, "live": True}
    columns = [
        ColumnExpression(name) if name in filled else ConstantExpression(constants.get(name))
        for name in connection.table(f"stored.{table}").columns
    ]
    relation = connection.from_arrow(
        rows.select(filled).rechunk().to_arrow(compat_level=pl.CompatLevel.newest())
    )
    relation.select(*columns).insert_into(f"stored.{table}")


def _date(rows: pl.DataFrame) -> pl.Expr:
    name = next((name for name in ("date", "as_of") if name in rows.columns), None)
    return pl.col(name) if name else pl.lit(None, pl.Date)


def _count(load: Load, batch: Batch) -> None:
    """A path's dates lie ahead and say nothing of how recent it is, so its load has none."""
    day = pl.lit(None, pl.Date) if load.kind == "rate_paths" else _date(batch.rows)
    total, *days = batch.rows.select(amount(load.kind).sum(), a=day.min(), b=day.max()).row(0)
    days = [day for day in (*days, load.first_date, load.last_date) if day]
    load.first_date, load.last_date = min(days, default=None), max(days, default=None)
    quarantined = float(batch.rejected["amount"].sum())
    load.rows_read += batch.rows.height + batch.rejected.height
    load.rows_quarantined += batch.rejected.height
    load.amount_read += total + quarantined
    load.amount_quarantined += quarantined


def _deduplicate(
    connection: DuckDBPyConnection,
    load: Load,
    others: list[Load],
    repeats: pl.DataFrame,
    notes: Notes,
) -> None:
    """Only days that another load covers, or on which an id repeats, need looking at."""
    cancelled = ids.cancelled_days(connection, load)
    shared = overlap.shared_spans(load.span, others) + cancelled
    if load.kind in SNAPSHOTS:
        is_alone = repeats.is_empty() and all(other.source != load.source for other in others)
        dates = [] if is_alone else snapshot_dates(connection, load)
        stopped = overlap.deduplicate_snapshots(connection, load, dates)
    else:
        days = repeats["date"].drop_nulls()
        own = [(days.sort()[0], days.sort()[-1])] if len(days) else []
        stopped = overlap.deduplicate_days(connection, load.kind, shared + own)
    load.rows_stored = on_kind(
        connection, "count_live_rows", load.kind, load_id=load.load_id
    ).item()
    load.rows_duplicate = load.rows_valid - load.rows_stored
    superseded = int((stopped != load.load_id).sum())
    load.rows_superseded += superseded
    if load.kind not in SNAPSHOTS:
        _note_superseded(load, [one for one in others if one.load_id in stopped], superseded, notes)
    if load.kind in AMOUNT_COLUMN and (count := repeats.height - repeats["key"].n_unique()):
        notes.add("repeated_ids", "warning", repeated_ids(count))
    if load.kind in LIKENESS:
        versions.note_doubtful_twins(connection, load, others, bool(superseded), notes)
        ids.note_doubtful_ids(connection, load, others, notes)
    if cancelled:
        ids.note_doubtful_cancellations(connection, load, cancelled, notes)


def _note_superseded(load: Load, hidden: list[Load], count: int, notes: Notes) -> None:
    """A feed may revise its own quotes. Another feed's may be of something else."""
    foreign = [one for one in hidden if place(one.file) != place(load.file)]
    if foreign and load.kind not in (*LIKENESS, "rate_paths"):
        message = (
            f"has other values for {count:,} rows of {foreign[-1].file}, and takes their place. If "
            "they are another series or currency, say so with constants in its source entry."
        )
        notes.add("overlap", "warning", message)
    elif count:
        notes.add("overlap", "info", f"takes the place of {count:,} rows of earlier loads.")


def _note_changed_headings(
    load: Load, headings: Sequence[str], live: list[Load], notes: Notes
) -> None:
    """An export that gains or loses a column may have changed what the others mean."""
    load.headings = json.dumps(list(headings))
    alike = [old for old in live if (place(old.file), old.sheet) == (place(load.file), load.sheet)]
    if not alike or not alike[-1].headings:
        return
    before = json.loads(alike[-1].headings)
    changes = {"new": set(headings) - set(before), "gone": set(before) - set(headings)}
    if load.kind == "curves":  # Publishers add and drop tenors, and each heading names its own.
        changes = {how: {x for x in names if not tenor_months(x)} for how, names in changes.items()}
    listed = [f"{how}: {', '.join(sorted(names))}" for how, names in changes.items() if any(names)]
    if listed:
        message = (
            f"its headings differ from those of load {alike[-1].load_id} ({'; '.join(listed)})."
        )
        notes.add("headings", "warning", message)
