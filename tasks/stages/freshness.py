"""Holds the feeds against today's date. It is the one check that reads the clock."""

from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from almanac.notes import Finding
from schemas.outcome import Outcome
from schemas.run import Run
from schemas.settings import Settings
from tasks.inputs.readers.sources import matches
from tasks.store.loads import Load, all_loads
from tasks.store.warehouse import connect

_BOOK_KINDS = ("transactions", "positions", "loans")


def check_freshness(run: Run, loads: Outcome, expect_fresh: bool) -> Outcome:
    """`loads`, with a warning for each source that is later than its `every_days` allows.

    With `expect_fresh` and no such source, the book is held to `book.stale_after_days`.
    """
    today = datetime.now(ZoneInfo(run.settings.operations.timezone)).date()
    with connect(run.workspace) as connection:
        live = [load for load in all_loads(connection) if load.status == "live" and load.rows_valid]
    if any(entry.every_days for entry in run.settings.sources):
        stale = list(_late_sources(run.settings, live, run.workspace.root, today))
    else:
        stale = list(_late_book(run.settings, live, today)) if expect_fresh else []
    findings = tuple(Finding("stale_feed", "warning", message) for message in stale)
    return loads + Outcome(loads.stage, findings=findings)


def _late_sources(settings: Settings, loads: list[Load], root: Path, today: date) -> Iterator[str]:
    for entry in settings.sources:
        if not entry.every_days:
            continue
        latest = _latest([load for load in loads if matches(root / load.file, entry)], today)
        if latest is None:
            yield f"The feed {entry.files} has delivered no rows. Check the export that writes it."
        elif (today - latest).days > entry.every_days:
            yield (
                f"The feed {entry.files} is stale: {_age(latest, today)}, and its every_days is "
                f"{entry.every_days}. Check the export that writes it."
            )


def _late_book(settings: Settings, loads: list[Load], today: date) -> Iterator[str]:
    latest = _latest([load for load in loads if load.kind in _BOOK_KINDS], today)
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
