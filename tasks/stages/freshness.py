"""Holds the feeds against today's date. It is the one check that reads the clock."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from duckdb import DuckDBPyConnection

from almanac import formatting as fmt
from almanac.errors import InputError
from almanac.notes import Finding
from schemas.outcome import Outcome
from schemas.run import Run
from schemas.settings import Settings
from schemas.settings.ingest import Source
from tasks.inputs.readers.sources import matches
from tasks.stages.ingest import known_loads, late_sources
from tasks.store.loads import Load, all_loads, snapshot_dates
from tasks.store.results import (
    MOST_DAYS_AHEAD,
    current_run,
    last_published,
    latest_night,
    nightly_runs,
)
from tasks.store.warehouse import connect

_BOOK_KINDS = ("transactions", "positions", "loans")
_MOST_DATES = 5


def check_freshness(run: Run, loads: Outcome, expect_fresh: bool) -> Outcome:
    """`loads`, with a warning for each source that is later than its `every_days` allows.

    That takes the place of the warning that the source was late on the run's own date.
    With `expect_fresh` or a heartbeat, a book that no such source feeds is held to
    `book.stale_after_days`.
    """
    today = datetime.now(ZoneInfo(run.settings.operations.timezone)).date()
    with connect(run.workspace) as connection:
        every = all_loads(connection)
        passed_over = list(_passed_over(run, connection, every))
    live = [load for load in every if load.status == "live" and load.rows_valid]
    feeds, root = [entry for entry in run.settings.sources if entry.every_days], run.workspace.root
    book = [load for load in live if load.kind in _BOOK_KINDS]
    stale = list(_dated_ahead(book, run.as_of, today))
    if stale and expect_fresh:  # Once published, it would stay the latest run.
        raise InputError("\n".join(stale))
    is_watched = expect_fresh or run.settings.operations.heartbeat
    if is_watched and not any(matches(root / one.file, feed) for one in book for feed in feeds):
        stale += _late_book(run.settings, book, today)
    findings = list(loads.findings)
    for entry in feeds:
        if message := _late_source(entry, live, root, today):
            stale.append(message)
            said = list(late_sources([entry], known_loads(every, run.as_of), root, run.as_of))
            findings = [one for one in findings if one not in said]
    findings += [Finding("stale_feed", "warning", message) for message in stale]
    return replace(loads, findings=(*findings, *passed_over))


def is_past(run: Run) -> bool:
    """Whether a later date has been published."""
    return any(one.as_of > run.as_of for one in nightly_runs(run.workspace))


def _passed_over(run: Run, connection: DuckDBPyConnection, loads: list[Load]) -> Iterator[Finding]:
    """Snapshots that a newer one hides from tonight's run: after a missed night, late or corrected.

    Each is told once, as the next night finds it among the inputs of this one.
    """
    if not (night := latest_night(run.workspace) or last_published(run.workspace)):
        return
    known, used, unseen = set(night.inputs.values()), dict[str, date](), set[tuple[str, date]]()
    for load in loads:
        if (load.kind, load.status) != ("positions", "live") or not load.first_date:
            continue
        is_new = load.sha256 not in known
        is_one_date = load.first_date == load.last_date
        for day in [load.first_date] if is_one_date else snapshot_dates(connection, load):
            if day and day <= run.as_of:
                used[load.source] = max(day, used.get(load.source, day))
                if (is_new or day > night.as_of) and not _was_run(run, load, day):
                    unseen.add((load.source, day))
    if missed := sorted({day for source, day in unseen if day < used[source]}):
        more = [f"{len(missed) - _MOST_DATES:,} more"] if len(missed) > _MOST_DATES else []
        message = (
            "No run has checked the limits on the positions of "
            f"{fmt.listing([*map(str, missed[:_MOST_DATES]), *more])}, as newer ones came first. "
            f"Run each date, as with: almanac run --as-of {missed[0]}"
        )
        yield Finding("missed_date", "warning", message)


def _was_run(run: Run, load: Load, day: date) -> bool:
    own = current_run(run.workspace, day)
    return own is not None and load.sha256 in own.inputs.values()


def _late_source(entry: Source, loads: list[Load], root: Path, today: date) -> str | None:
    latest = _latest([load for load in loads if matches(root / load.file, entry)], today)
    if latest is None:
        return f"The feed {entry.files} has delivered no rows. Check the export that writes it."
    if (today - latest).days <= (entry.every_days or 0):
        return None
    return (
        f"The feed {entry.files} is stale: {_age(latest, today)}, and its every_days is "
        f"{entry.every_days}. Check the export that writes it."
    )


def _dated_ahead(book: list[Load], as_of: date, today: date) -> Iterator[str]:
    """Such a file would set the date of every night, and hide the files that come after it."""
    for load in book:
        if load.last_date == as_of and (days := (as_of - today).days) > MOST_DAYS_AHEAD:
            yield (
                f"{load.file} has rows of {as_of}, {days:,} days after {today}, which sets the "
                "date of the run. Correct the date, or take the file out with `almanac withdraw`."
            )


def _late_book(settings: Settings, book: list[Load], today: date) -> Iterator[str]:
    latest = _latest(book, today)
    if latest and (today - latest).days > settings.book.stale_after_days:
        yield (
            f"The book is stale: {_age(latest, today)}. Check the exports, or say how often each "
            "source delivers with its every_days."
        )


def _latest(loads: list[Load], today: date) -> date | None:
    """A file is no fresher than its loading, so a row dated ahead cannot hide a dead feed."""

    def dated(load: Load) -> date:
        loaded = load.loaded_at.date() if load.loaded_at else today
        return min(load.last_date or loaded, loaded)

    feeds = [load for load in loads if load.kind != "rate_paths"]
    return max(map(dated, feeds or loads), default=None)


def _age(latest: date, today: date) -> str:
    return f"its latest rows are of {latest}, {(today - latest).days:,} days before {today}"
