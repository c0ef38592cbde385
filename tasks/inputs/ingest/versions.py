"""Tells a file that corrects an earlier one from one that only has its name.

A file replaces another on the evidence of its rows, or because its entry says so. In doubt both
count, and a warning says how many rows and how much money are at stake.
"""

from dataclasses import dataclass, replace
from pathlib import PurePath

import polars as pl
from duckdb import DuckDBPyConnection

from almanac import formatting as fmt
from schemas.inputs import KEYS, SNAPSHOTS
from schemas.settings.ingest import Source
from tasks.inputs.ingest.copies import LIKENESS
from tasks.inputs.ingest.overlap import shared_spans
from tasks.inputs.readers.grid import Notes, to_set
from tasks.inputs.readers.sources import place
from tasks.store.loads import Load, on_kind, snapshot_dates


@dataclass(frozen=True)
class Recurrence:
    """What became of an old load's rows in a new one: recurring_rows.sql."""

    fates: pl.DataFrame
    has_ids: bool
    has_balances: bool
    new_has_ids: bool

    @classmethod
    def of(cls, connection: DuckDBPyConnection, old: Load, new: Load) -> "Recurrence":
        counts = [
            on_kind(connection, "filled_columns", new.kind, load_id=x.load_id) for x in (old, new)
        ]
        filled = {name for name in counts[0].columns if all(one[name][0] for one in counts)}
        values = key = undated = KEYS[new.kind]
        if new.kind in LIKENESS and "id" in filled:
            values, undated = [*key, "amount"], ["id", "account_id", "branch", "amount"]
        elif new.kind in LIKENESS:
            undated = LIKENESS[new.kind]
            values = key = [*undated, "time"]
        lists = {"values": values, "key": key, "undated": undated}
        parts = {n: ", ".join(f'"{c}"' for c in names if c in filled) for n, names in lists.items()}
        parts["amount"] = "amount" if new.kind in LIKENESS else "0"
        fates = on_kind(
            connection, "recurring_rows", new.kind, parts, old=old.load_id, new=new.load_id
        )
        return cls(
            fates,
            "id" in filled,
            "balance" in filled,
            "id" in counts[1] and bool(counts[1]["id"][0]),
        )

    def rows(self, *fates: str) -> int:
        return int(self.fates.filter(pl.col("fate").is_in(fates))["rows"].sum())

    def within(self, load: Load) -> "Recurrence":
        """On the days that a load covers. A late posting does not take a rolling window back."""
        recurring = self.fates.filter(pl.col("fate").is_in(["kept", "changed"]))["date"]
        is_rolling = self.has_ids and len(recurring)
        first = recurring.sort()[0] if is_rolling else load.first_date
        return replace(
            self, fates=self.fates.filter(pl.col("date").is_between(first, load.last_date))
        )

    def stake(self, *fates: str) -> str:
        amount = self.fates.filter(pl.col("fate").is_in(fates))["amount"].sum()
        return at_stake(self.rows(*fates), float(amount))


def at_stake(rows: int, amount: float) -> str:
    return fmt.plural(rows, "row") + (f" of {amount:,.2f} in all" if amount else "")


def replaced_loads(
    connection: DuckDBPyConnection, new: Load, live: list[Load], entry: Source, notes: Notes
) -> list[Load]:
    """The live loads that a newly stored one takes the place of."""
    replaced = [old for old in live if _is_same_content(old, new)]
    for old in (old for old in live if old not in replaced and new.rows_valid):
        is_namesake = (old.file, old.sheet, old.part) == (new.file, new.sheet, new.part)
        if is_namesake and (entry.on_change != "auto" or not old.rows_valid):
            is_replaced = entry.on_change == "replace" or not old.rows_valid
        elif is_namesake and old.kind != new.kind:
            message = f"held {old.kind} in load {old.load_id}, which still counts. "
            notes.add("versions", "warning", f"{message}Withdraw it if it should not.")
            is_replaced = False
        elif is_namesake or _is_from_elsewhere(old, new):
            is_replaced = _corrects(connection, old, new, notes)
        else:
            is_replaced = False
        replaced += [old] * is_replaced
    for old in replaced:
        notes.add("versions", "info", f"replaces load {old.load_id}.")
    return replaced


def note_doubtful_twins(
    connection: DuckDBPyConnection, new: Load, others: list[Load], has_hidden: bool, notes: Notes
) -> None:
    """Without ids, equal rows are one row sent twice only if the rest of those days agree too."""
    for old in (old for old in others if old.file != new.file and shared_spans(new.span, [old])):
        is_foreign, has_copies = (
            place(old.file) != place(new.file),
            new.rows_duplicate or has_hidden,
        )
        if not (is_foreign or has_copies):
            continue
        found = Recurrence.of(connection, old, new).within(new)
        if found.has_ids:
            continue
        if has_copies and found.rows("kept") and (is_foreign or found.rows("absent")):
            lacking = f", beside {found.stake('absent')} that it lacks" * bool(found.rows("absent"))
            message = (
                f"has {found.stake('kept')} that equal those of {old.file}. "
                f"{'That' if found.new_has_ids else 'This'} file has no ids, so they count "
                f"once{lacking}. If they are another branch's, give each file its branch. "
            )
            notes.add("overlap", "warning", message + to_set("constants: {branch: ...}"))
        if is_foreign and found.rows("redated") and not has_copies:
            message = (
                f"has {found.stake('redated')} equal to those of {old.file} but for the time of "
                "day. Both count. If they are the same postings, withdraw one of the files."
            )
            notes.add("overlap", "warning", message)


def _is_same_content(old: Load, new: Load) -> bool:
    """The same bytes, read with another source entry."""
    same_sheet = old.sheet == new.sheet or None in (old.sheet, new.sheet)
    return (old.sha256, old.file, old.part) == (new.sha256, new.file, new.part) and same_sheet


def _is_from_elsewhere(old: Load, new: Load) -> bool:
    """A file of the same name and dates in another folder."""
    alike = [(PurePath(x.file).name, x.kind, x.sheet, x.part, x.span) for x in (old, new)]
    return alike[0] == alike[1] and new.kind in LIKENESS


def _corrects(connection: DuckDBPyConnection, old: Load, new: Load, notes: Notes) -> bool:
    """Whether new content under an old name is a correction rather than more rows."""
    if new.kind in SNAPSHOTS:
        days = [set(snapshot_dates(connection, load)) for load in (old, new)]
        return old.source == new.source and days[0] - {None} <= days[1]
    if new.kind == "loss_scenarios":
        return True
    if new.kind == "rate_paths":
        rows = on_kind(connection, "stored_rows", new.kind)
        before, after = (set(rows.filter(load_id=one.load_id)["scenario"]) for one in (old, new))
        return before <= after
    if not shared_spans(new.span, [old]):
        return False
    found = Recurrence.of(connection, old, new)
    is_correction = _is_correction(found, old, new)
    if is_correction and found.rows("absent", "changed"):
        message = (
            f"replaces load {old.load_id}, most of whose rows it repeats. Left out or changed: "
            f"{found.stake('absent', 'changed')}. If both should count, load the earlier one again "
            f"under another name. {to_set('on_change: add')}"
        )
        notes.add("versions", "warning", message)
    elif is_correction and found.rows("redated"):
        notes.add("versions", "info", f"gives another date to {found.stake('redated')}.")
    elif not is_correction and old.file == new.file and new.kind in LIKENESS:
        _note_both_count(found, old, new, notes)
    return is_correction


def _is_correction(found: Recurrence, old: Load, new: Load) -> bool:
    """Most rows recur on their days, and the file has not merely moved on to later days."""
    assert old.span and new.span
    if found.rows("kept", "changed") < old.rows_valid / 2:
        return False
    if not found.rows("absent") or (new.kind == "loans" and found.has_balances):
        return True  # A tape with balances lists today's loans, so those that left it are gone.
    first_day = found.fates.filter(date=old.span[0])
    is_inside = new.span[0] == old.span[0] and new.span[1] <= old.span[1]
    return is_inside or (first_day["fate"] != "absent").any()


def _note_both_count(found: Recurrence, old: Load, new: Load, notes: Notes) -> None:
    assert old.span and new.span
    is_part = new.span[1] <= old.span[1] and found.rows("kept")
    stays = found if is_part else found.within(new)
    if stays.rows("absent"):
        is_plain = (
            found.has_ids and not found.rows("kept", "changed", "redated") and old.span != new.span
        )
        message = (
            f"lacks {stays.stake('absent')} that load {old.load_id} of this name has, so both "
            f"count. Only if those were sent in error, withdraw load {old.load_id}, which drops "
            f"{found.stake('absent', 'redated')}. "
        )
        remedy = to_set("on_change: replace or add")
        notes.add("versions", "info" if is_plain else "warning", message + remedy)
