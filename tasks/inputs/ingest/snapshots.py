"""Whose snapshot a file is: a renamed file must not double a book, nor a branch erase another."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from almanac.errors import InputError
from schemas.settings.ingest import Source
from tasks.inputs.ingest.versions import at_stake
from tasks.inputs.readers.grid import Notes, to_set
from tasks.inputs.readers.sources import place
from tasks.store.loads import Load, on_kind

_CONTRACT = {
    "positions": {
        "contract": "id, side, product, currency, start_date, maturity_date",
        "is_dated": "coalesce(start_date, maturity_date) IS NOT NULL",
        "id": "id",
    },
    # Every branch has the same accounts, so their numbers prove nothing.
    "ledger": {"contract": "account, currency, branch", "is_dated": "false", "id": "'0'"},
}
_DRIFT = 0.05
"""Late entries move a day's balances by less than this share. Two branches lie further apart."""


@dataclass(frozen=True)
class _Shared:
    """A row of shared_contracts.sql."""

    alike: int
    proven: int
    named: int
    absent_amount: float
    drift: float


def snapshot_source(
    connection: DuckDBPyConnection, new: Load, live: list[Load], entry: Source, notes: Notes
) -> str:
    """The source of the files that came from the same place, or else of the same contracts."""
    olds = [old for old in live if old.kind == new.kind and old.rows_valid]
    olds = [old for old in olds if not entry.name or old.source.split("/")[0] == entry.name]
    latest = {old.source: old for old in sorted(olds, key=lambda old: old.span == new.span)}
    here = [old for old in olds if _place(old) == _place(new)]
    if here:
        old = max(reversed(here), key=lambda old: old.span == new.span)
        if old.span == new.span and old.sha256 != new.sha256 and entry.on_change == "auto":
            _check_replacement(_shared(connection, old, new), old, new, notes)
        return old.source
    others = [old for old in latest.values() if old.file != new.file]
    shares = [(old, _shared(connection, old, new)) for old in others]
    for old, shared in shares:
        evidence = shared.proven if _is_beside(old, new) else shared.named
        is_sent_again = old.span == new.span and shared.drift < _DRIFT and not _is_beside(old, new)
        if is_sent_again or evidence > min(old.rows_valid, new.rows_valid) / 2:
            if old.source != new.source or _is_beside(old, new):
                message = (
                    f"holds mostly the contracts of {old.file}, so it takes the place of its "
                    f"{at_stake(old.rows_valid, old.amount_read)}. "
                )
                notes.add(
                    "versions", "warning", message + to_set("name, if it is a separate book,")
                )
            return old.source
    namesake = latest.get(new.source)
    if namesake and namesake.span != new.span and not _is_beside(namesake, new):
        return new.source
    for old, shared in shares:
        if shared.alike > min(old.rows_valid, new.rows_valid) / 2:
            message = (
                f"has the lines of {old.file} with other balances, and counts as well as its "
                f"{at_stake(old.rows_valid, old.amount_read)}. If it is a newer version of that "
                "file, withdraw that one."
            )
            notes.add("versions", "warning", message)
    own = [*[entry.name] * bool(entry.name), *place(new.file)[-2:-1], place(new.file)[-1]]
    return "/".join(filter(None, [*own, new.sheet])) if namesake else new.source


def _place(load: Load) -> tuple[object, ...]:
    return *place(load.file), load.sheet, load.part


def _is_beside(old: Load, new: Load) -> bool:
    """In two folders of one folder, as the files of branches are."""
    ours, theirs = place(old.file)[:-1], place(new.file)[:-1]
    return ours != theirs and ours[:-1] == theirs[:-1]


def _shared(connection: DuckDBPyConnection, old: Load, new: Load) -> _Shared:
    parts, loads = _CONTRACT[new.kind], {"old": old.load_id, "new": new.load_id}
    return _Shared(*on_kind(connection, "shared_contracts", new.kind, parts, **loads).row(0))


def _check_replacement(shared: _Shared, old: Load, new: Load, notes: Notes) -> None:
    """A second snapshot of one date hides the first, so it had better be a correction."""
    whole = at_stake(old.rows_valid, old.amount_read)
    if not shared.alike and new.span:
        raise InputError(
            f"{new.file} has the date of load {old.load_id} but none of its contracts, and would "
            f"take the place of its {whole}.\nIf it is another book, give it another name or "
            f"folder. If it corrects that one, withdraw that one. {to_set('on_change: replace')}"
        )
    absent = old.rows_valid - shared.alike
    if absent and (new.span or absent > old.rows_valid / 2):
        message = (
            f"replaces load {old.load_id}, and lacks {at_stake(absent, shared.absent_amount)}."
        )
        notes.add("versions", "warning", message)
    elif new.span and shared.named < old.rows_valid / 2:
        message = f"replaces the {whole} of load {old.load_id}, with mostly other balances."
        notes.add("versions", "warning", message)
