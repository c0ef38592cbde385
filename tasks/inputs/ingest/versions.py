"""Tells a file that corrects an earlier one from one that only has its name."""

from pathlib import PurePath

from duckdb import DuckDBPyConnection

from almanac.queries import query
from schemas.settings.ingest import Source
from tasks.inputs.readers.grid import Notes, to_set
from tasks.store.loads import Load, on_kind

_EVENTS = ("transactions", "loans")


def replaced_loads(
    connection: DuckDBPyConnection, new: Load, live: list[Load], entry: Source, notes: Notes
) -> list[Load]:
    """The live loads that a newly stored one takes the place of."""
    namesakes = [old for old in live if (old.file, old.sheet) == (new.file, new.sheet)]
    replaced = [old for old in live if _is_same_content(old, new)]
    for old in live:
        if old in replaced or not new.rows_valid:
            continue
        if old in namesakes and entry.on_change != "auto":
            is_replaced = entry.on_change == "replace" or not old.rows_valid
        elif old in namesakes:
            is_replaced = _corrects(connection, old, new, is_rolling=len(namesakes) > 1)
        else:
            is_replaced = _corrects_from_elsewhere(connection, old, new)
        if is_replaced:
            replaced.append(old)
            if entry.on_change == "auto":
                _warn_of_lost_rows(connection, old, new, notes)
        elif namesakes and old is namesakes[-1] and entry.on_change == "auto":
            remedy = to_set("on_change: replace, if it is meant to replace them,")
            message = f"holds other dates than load {old.load_id} did, so both count. {remedy}"
            notes.add("versions", "info", message)
    for old in replaced:
        notes.add("versions", "info", f"replaces load {old.load_id}.")
    return replaced


def _is_same_content(old: Load, new: Load) -> bool:
    """The same bytes, read with another source entry."""
    same_sheet = old.sheet == new.sheet or None in (old.sheet, new.sheet)
    return old.sha256 == new.sha256 and same_sheet and old.file == new.file


def _corrects(connection: DuckDBPyConnection, old: Load, new: Load, is_rolling: bool) -> bool:
    """Whether new content under an old name is a correction rather than another period."""
    if old.kind != new.kind or not old.rows_valid or old.kind == "loss_scenarios":
        return True
    if new.kind == "positions":
        days = [
            set(query(connection, "snapshot_dates", load_id=one.load_id)["as_of"])
            for one in (old, new)
        ]
        return days[0] - {None} <= days[1]
    assert old.span and new.span
    (old_first, old_last), (first, last) = old.span, new.span
    if first > old_last or last < old_first:
        return False
    is_tape = new.kind == "loans" and query(connection, "has_balances", load_id=new.load_id).item()
    if is_tape and _shared(connection, old, new, same_amount=False) >= 0.5:
        return True  # It lists today's balances, so loans that left it are gone.
    if old.kind in _EVENTS and old.span != new.span and _is_redated(connection, old, new):
        return True
    moved_on = first > old_first and (last > old_last or is_rolling)
    if moved_on or (first < old_first and last < old_last):
        return False
    if old.span == new.span or new.kind not in _EVENTS:
        return True
    # Another night's rows, with a few dated back, can also span the old file's dates.
    return _shared(connection, old, new, same_amount=False) * old.rows_valid >= 0.5 * min(
        old.rows_valid, new.rows_valid
    )


def _is_redated(connection: DuckDBPyConnection, old: Load, new: Load) -> bool:
    """Every old row is still there by its id, and only a few of them have another date."""
    ids = {"old": old.load_id, "new": new.load_id}
    kept, unmoved = on_kind(connection, "redated_rows", new.kind, **ids).row(0)
    return kept == old.rows_valid and unmoved >= kept / 2


def _corrects_from_elsewhere(connection: DuckDBPyConnection, old: Load, new: Load) -> bool:
    """A file of the same name and dates in another folder, with mostly the same rows."""
    return (
        PurePath(old.file).name == PurePath(new.file).name
        and (old.kind, old.sheet, old.span) == (new.kind, new.sheet, new.span)
        and new.kind in _EVENTS
        and _shared(connection, old, new, same_amount=True) >= 0.5
    )


def _shared(connection: DuckDBPyConnection, old: Load, new: Load, same_amount: bool) -> float:
    """The share of the old load's rows that have a like row in the new one."""
    ids = {"old": old.load_id, "new": new.load_id}
    shared = on_kind(connection, "shared_rows", new.kind, same_amount=same_amount, **ids).item()
    return shared / old.rows_valid


def _warn_of_lost_rows(connection: DuckDBPyConnection, old: Load, new: Load, notes: Notes) -> None:
    is_comparable = old.kind == new.kind and new.kind in _EVENTS and old.rows_valid
    if is_comparable and old.span == new.span and _shared(connection, old, new, False) < 0.5:
        notes.add(
            "versions",
            "warning",
            "replaced a version with mostly other accounts or days. If both should count, load "
            f"the earlier one again under another name. {to_set('on_change: add')}",
        )
    if not (old.span and new.span) or (old.span[0] >= new.span[0] and old.span[1] <= new.span[1]):
        return
    if not (is_comparable and _is_redated(connection, old, new)):
        notes.add(
            "versions",
            "warning",
            f"covers {new.span[0]} to {new.span[1]}, but replaced a version that covered "
            f"{old.span[0]} to {old.span[1]}. If each version adds rows, load the earlier one "
            f"again under another name. {to_set('on_change: add')}",
        )


def snapshot_source(
    connection: DuckDBPyConnection, new: Load, live: list[Load], notes: Notes
) -> str:
    """The source of a snapshot that no entry names: that of its name, unless its contracts differ.

    Otherwise a renamed file would double a book, and two branches' files would erase each other.
    """
    latest = {old.source: old for old in live if old.kind == "positions" and old.rows_valid}
    for old in latest.values():
        if (old.file, old.sheet) == (new.file, new.sheet):
            return old.source

    def shared(old: Load) -> int:
        return query(connection, "shared_contracts", old=old.load_id, new=new.load_id).item()

    namesake = latest.get(new.source)
    if namesake and shared(namesake):
        return new.source
    for old in latest.values():
        if shared(old) > min(old.rows_valid, new.rows_valid) / 2:
            notes.add(
                "versions",
                "warning",
                f"holds mostly the contracts of {old.file}, so it counts as a snapshot of the "
                f"same source. {to_set('name, if it is a separate book,')}",
            )
            return old.source
    if namesake and namesake.span == new.span:
        folder = PurePath(new.file).parent
        if folder != PurePath(namesake.file).parent:
            return f"{folder.name}/{new.source}"
        notes.add(
            "versions",
            "warning",
            f"replaces the snapshot in {namesake.file}, though they share no contract. "
            + to_set("name, if it is a separate book,"),
        )
    return new.source
