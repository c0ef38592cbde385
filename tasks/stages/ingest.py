"""Says whether what is loaded is fit to run on, and what a reader should know about it."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from almanac.errors import InputError
from almanac.notes import Finding
from almanac.queries import query
from schemas.outcome import Outcome
from schemas.run import Run
from schemas.settings.ingest import IngestSettings, Source
from schemas.tables import checked
from tasks.inputs.readers.call_report import CALL_REPORT
from tasks.inputs.readers.sources import matches
from tasks.store.loads import Load, all_loads
from tasks.store.warehouse import connect

_BUSY_ROWS_A_DAY = 20
"""With this many transactions a day, a working day with none means a missing file."""
_QUIET_DAYS = 31


def review_loads(run: Run, loaded: pl.DataFrame | None = None) -> Outcome:
    """The loads that a run rests on. Stops the run if too much of any is in quarantine.

    `loaded` is what `load_files` returned, for the files that it skipped.
    """
    with connect(run.workspace) as connection:
        table, notes = query(connection, "loads"), query(connection, "load_notes")
        quarantine = query(connection, "quarantined_rows")
        known = known_loads(all_loads(connection), run.as_of)
    _stop_if_too_much_quarantined(known, quarantine, run.settings.ingest)
    findings = (
        *_skipped(loaded),
        *_quarantined(known),
        *late_sources(run.settings.sources, known, run.workspace.root, run.as_of),
        *_gaps(known),
        *_noted(notes, known),
    )
    return Outcome(
        "ingest", checked(loads=table), checked(quarantine=quarantine), findings=findings
    )


def known_loads(loads: Sequence[Load], as_of: date) -> list[Load]:
    """The dates of a schedule lie ahead, and say nothing of when it was known."""
    live = [load for load in loads if load.status == "live"]
    return [one for one in live if one.kind == "schedules" or (one.first_date or as_of) <= as_of]


def _over_the_limit(load: Load, limits: IngestSettings) -> str | None:
    """Why a load's quarantine stops a run, if it does."""
    shares = {
        "rows": (load.rows_quarantined, load.rows_read, limits.max_quarantined_rows_pct),
        "amount": (load.amount_quarantined, load.amount_read, limits.max_quarantined_amount_pct),
    }
    for name, (bad, whole, limit_pct) in shares.items():
        if 100 * bad > limit_pct * whole * (1 + 1e-12):
            return (
                f"{load.file} has {100 * bad / whole:.3g}% of its {name} in quarantine, over the "
                f"limit of {limit_pct:g}% (ingest.max_quarantined_{name}_pct)."
            )
    return None


def _stop_if_too_much_quarantined(
    loads: list[Load], quarantine: pl.DataFrame, limits: IngestSettings
) -> None:
    reasons = []
    for load in loads:
        if reason := _over_the_limit(load, limits):
            line, column, fault = (
                quarantine.filter(load_id=load.load_id)[0].select("line", "column", "reason").row(0)
            )
            first = f'line {line}, where "{column}" {fault}' if column else f"line {line}: {fault}"
            reasons.append(
                f"{reason} The first is {first.rstrip('.')}.\n"
                f"Correct the file and run again, or: almanac withdraw {load.load_id}"
            )
    if reasons:
        advice = 'Nothing was published. To see the rows: almanac sql "FROM quarantine"'
        raise InputError("\n".join([*reasons, advice]))


def _skipped(loaded: pl.DataFrame | None) -> Iterator[Finding]:
    for row in [] if loaded is None else loaded.iter_rows(named=True):
        if row["result"] == "skipped":
            advice = "It was skipped; `almanac check` on it says how to load it."
            yield Finding("skipped_file", "warning", f"{row['message']} {advice}")
        if row["result"] == "ignored":
            yield Finding("skipped_file", "info", row["message"])


def _quarantined(loads: list[Load]) -> Iterator[Finding]:
    for load in loads:
        if load.rows_quarantined:
            message = (
                f"{load.file}: {load.rows_quarantined:,} of {load.rows_read:,} rows are in "
                "quarantine, and are left out of every figure."
            )
            yield Finding("quarantine", "warning", message, load.rows_quarantined)


def late_sources(
    sources: Sequence[Source], loads: list[Load], root: Path, as_of: date
) -> Iterator[Finding]:
    """Sources that say how often they deliver, and have not."""
    for entry in sources:
        if not entry.every_days:
            continue
        own = [load for load in loads if matches(root / load.file, entry)]
        latest = max((load.last_date for load in own if load.last_date), default=as_of)
        if not own:
            yield Finding("missing_file", "warning", f"No file matches the source {entry.files}.")
        elif (age_days := (as_of - latest).days) > entry.every_days:
            message = f"The latest rows of {entry.files} are of {latest}, {age_days:,} days old."
            yield Finding("stale_file", "warning", message)


def _noted(notes: pl.DataFrame, loads: list[Load]) -> Iterator[Finding]:
    """What was noticed in reading. Said once however many nights' files it is true of.

    Of call reports, only the one that the book rests on is spoken of.
    """
    by_id = {load.load_id: load for load in loads}
    newest = {load.source: load for load in loads}
    filed = [by_id[n] for n in notes.filter(check=CALL_REPORT)["load_id"] if n in by_id]
    in_force = max(filed, key=lambda load: (load.last_date, load.load_id), default=None)
    files: dict[tuple[str, Any, str], list[str]] = {}
    for load_id, check, severity, message in notes.iter_rows():
        load = by_id.get(load_id)
        is_said = load and (severity == "warning" or load is newest[load.source])
        if load and (load is in_force if check == CALL_REPORT else is_said):
            remark = message.removeprefix(f"{load.file}: ")
            files.setdefault((check, severity, remark), []).append(load.file)
    for (check, severity, remark), names in files.items():
        others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        yield Finding(check, severity, f"{names[-1]}{others}: {remark}")


def _gaps(loads: list[Load]) -> Iterator[Finding]:
    """Days that fall between one file of transactions and the next."""
    spans = sorted(
        (*load.span, load.rows_valid) for load in loads if load.kind == "transactions" and load.span
    )
    covered: date | None = None
    for first, last, rows in spans:
        if covered and first > covered + timedelta(1):
            days = [covered + timedelta(n) for n in range(1, (first - covered).days)]
            is_busy = rows / ((last - first).days + 1) >= _BUSY_ROWS_A_DAY
            if len(days) > _QUIET_DAYS or (is_busy and any(day.weekday() < 5 for day in days)):
                message = f"No file of transactions covers {days[0]} to {days[-1]}."
                yield Finding("missing_file", "warning", f"{message} One may be missing.")
        covered = max(last, covered or last)
