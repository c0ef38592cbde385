"""Ids that come back: for the same posting, for another, or to cancel one."""

from datetime import date, timedelta

from duckdb import DuckDBPyConnection

from almanac.queries import query
from tasks.inputs.ingest.overlap import Span, shared_spans
from tasks.inputs.ingest.versions import at_stake
from tasks.inputs.readers.grid import Notes, to_set
from tasks.store.loads import Load, on_kind

_REDATING = timedelta(days=7)
"""How far from a file's own days an earlier row with one of its ids is looked for."""
_ROW_NUMBERS = to_set("columns: {id: null}, if each export numbers its rows afresh,")


def forget_reused(
    connection: DuckDBPyConnection, load: Load, live: list[Load], notes: Notes
) -> None:
    """If most ids that come back name other postings, an equal id is chance and no correction."""
    if not load.span or not shared_spans(load.span, (x for x in live if x.kind == load.kind)):
        return
    found = on_kind(
        connection, "returning_ids", load.kind, load_id=load.load_id, **_near(load.span)
    )
    kept, changed, reused = (found.filter(fate=fate) for fate in ("kept", "changed", "reused"))
    if kept.height < changed.height < reused.height - kept.height:
        connection.register("unnamed", changed.select("row").to_arrow())
        on_kind(connection, "forget_ids", load.kind)
        stake = at_stake(changed.height, float(changed["size"].sum()))
        message = (
            f"uses earlier loads' ids for other postings. So {stake} with the id and date of an "
            "earlier row will count beside it, and not as a correction. "
        )
        notes.add("repeated_ids", "warning", message + _ROW_NUMBERS)


def cancelled_days(connection: DuckDBPyConnection, load: Load) -> list[Span]:
    """The days on which a load cancels postings."""
    if load.kind != "transactions":
        return []
    return [(day, day) for day in query(connection, "cancelled_days", load_id=load.load_id)["date"]]


def note_doubtful_cancellations(
    connection: DuckDBPyConnection, load: Load, days: list[Span], notes: Notes
) -> None:
    near = _near((days[0][0], days[-1][1]))
    rows, amount = query(connection, "doubtful_cancellations", load_id=load.load_id, **near).row(0)
    if rows:
        message = (
            f"has cancelled rows with the ids of {at_stake(rows, amount)} that still count: a row "
            "cancels only an earlier file's posting of its own date and amount. If they are void, "
            "correct the file that has them posted."
        )
        notes.add("repeated_ids", "warning", message)


def note_doubtful_ids(
    connection: DuckDBPyConnection, load: Load, others: list[Load], notes: Notes
) -> None:
    """Loan tapes are small enough to compare on every date."""
    if not load.span:
        return
    days = _near(
        load.span if load.kind == "transactions" else (date.min + _REDATING, date.max - _REDATING)
    )
    if not shared_spans((days["first_date"], days["last_date"]), others):
        return
    is_apart = not shared_spans(load.span, others)  # Then every doubt needs an id to come back.
    if (
        is_apart
        and not on_kind(
            connection, "count_known_ids", load.kind, load_id=load.load_id, **days
        ).item()
    ):
        return
    doubts = on_kind(connection, "doubtful_ids", load.kind, load_id=load.load_id, **days)
    moved, renumbered, changed = (at_stake(**one) if one["rows"] else "" for one in doubts.row(0))
    if changed:
        message = (
            f"has {changed} with the id and date of an earlier load's row but another amount, "
            f"which count in its place. {_ROW_NUMBERS}"
        )
        notes.add("repeated_ids", "warning", message)
    if moved:
        message = (
            f"has {moved} with the id and amount of an earlier load's row but another date. "
            "Both count. If this file corrects that one, withdraw that one."
        )
        notes.add("repeated_ids", "warning", message)
    if renumbered:
        message = f"has {renumbered} equal to an earlier load's row but for the id. Both count. "
        notes.add("repeated_ids", "warning", message + _ROW_NUMBERS)


def _near(span: Span) -> dict[str, date]:
    return {"first_date": span[0] - _REDATING, "last_date": span[1] + _REDATING}
