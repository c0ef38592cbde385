"""Looks for damage in a workspace: its settings, warehouse, published runs and run histories."""

import filecmp
import logging
import sqlite3
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from functools import partial
from itertools import chain
from pathlib import Path

import polars as pl

from almanac.errors import AlmanacError, InputError, TransientError
from schemas.workspace import Workspace
from tasks.store.config import require_settings
from tasks.store.loads import PRUNED, all_loads
from tasks.store.provenance import file_hash
from tasks.store.results import (
    CHECKSUMS,
    NIGHTLY,
    DamagedRunError,
    Results,
    last_published,
    nightly_runs,
    run_folders,
)
from tasks.store.staging import exclusive
from tasks.store.warehouse import connect

_HISTORIES = ("mlflow.db", ".prefect/prefect.db")

logger = logging.getLogger(__name__)


def verify_workspace(workspace: Workspace) -> pl.DataFrame:
    """A row for each part that is sound, and one for each fault with its remedy."""
    runs = run_folders(workspace)
    if not (runs or workspace.warehouse.exists() or workspace.settings_file.exists()):
        raise InputError(f"{workspace.root} is no workspace. Choose one with --workspace.")
    with exclusive(workspace):
        runs = run_folders(workspace)
        logger.info("Reading the warehouse and every file of %d runs.", len(runs))
        faults = {run.folder: run_faults(run) for run in runs}
        sound = [run for run in nightly_runs(workspace) if not faults[run.folder]]
        parts = {
            "settings": _faults_of(partial(require_settings, workspace)),
            "warehouse": _faults_of(partial(read_every_block, workspace))
            or [*filter(None, [lost_loads(workspace)]), *revived_loads(workspace)],
            "results": [*chain(*faults.values()), *_lost_dates(workspace, runs)],
            "reports": [fault for run in sound for fault in _old_copies(run)],
            "history": history_faults(workspace),
        }
    rows = [
        (part, "damaged" if fault else "sound", fault)
        for part, faults in parts.items()
        for fault in faults or [""]
    ]
    return pl.DataFrame(rows, ["part", "status", "message"], orient="row")


def history_faults(workspace: Workspace) -> list[str]:
    """The damage to the workspace's own MLflow and Prefect databases, with its remedy."""
    return [fault for name in _HISTORIES for fault in _unsound(workspace.root / name)]


def write_checksums(draft: Results) -> None:
    """In the form that `sha256sum --check` reads."""
    files = sorted(path for path in draft.folder.rglob("*") if path.is_file())
    lines = (f"{file_hash(path)}  {path.relative_to(draft.folder).as_posix()}\n" for path in files)
    (draft.folder / CHECKSUMS).write_bytes("".join(lines).encode())


def run_faults(run: Results) -> list[str]:
    """The files that are not as published. A run from before checksums has its tables read."""
    if run.damage:
        return [run.damage]
    faults, sums = {}, run.folder / CHECKSUMS
    lines = sums.read_text(encoding="utf-8", errors="replace").splitlines() if sums.exists() else []
    published = {name: digest for digest, _, name in (line.partition("  ") for line in lines)}
    private = (name for one in run.manifest["stages"].values() for name in one["private_tables"])
    tables = {*run.public_tables, *private, *run.table_names}
    needed = {"report.html", "report.xlsx", *(run.path(table).name for table in tables)}
    if run.manifest.get("checksums") and not sums.exists():
        faults[CHECKSUMS] = "is missing"
    if sums.exists() and (not needed <= published.keys() or "" in published):
        faults[CHECKSUMS] = "does not list the run's files"
    for name in sorted({*needed, *published} - {""}):
        path = run.folder / name
        if not path.is_file():
            faults[name] = "is missing"
        elif name in published:
            if file_hash(path) != published[name]:
                faults[name] = "has changed since it was published"
        elif path.suffix == ".parquet" and _faults_of(partial(run.read, path.stem)):
            faults[name] = "is damaged"
    return [str(DamagedRunError(run, name, fault)) for name, fault in faults.items()]


def read_every_block(workspace: Workspace) -> None:
    """DuckDB checks a block's checksum when it reads it. Raises for a bad one."""
    with connect(workspace) as connection:
        listing = "SELECT schema_name, table_name FROM duckdb_tables()"
        for schema, table in connection.sql(listing).fetchall():
            connection.sql(f'SELECT max(hash(COLUMNS(*))) FROM "{schema}"."{table}"').fetchall()


def lost_loads(workspace: Workspace) -> str | None:
    """A warehouse keeps the record of every load, so one that lacks some is not the same one."""
    if (earlier := _last_loads(workspace)) is None:
        return None
    last, then = earlier
    with connect(workspace) as connection:
        known = [load.sha256 for load in all_loads(connection)]
    lost = then.filter(~pl.col("sha256").is_in(known), status="live")["file"]
    if lost.is_empty():
        return None
    return (
        f"{workspace.warehouse} has no record of {len(lost):,} of the files that run {last.run_id} "
        f"rested on, such as {lost[0]}. Restore it from a backup, or load those files again."
    )


def reloaded(workspace: Workspace) -> str | None:
    """A warehouse made anew from the same files lacks none, but knows of no later withdrawal."""
    with connect(workspace) as connection:
        times = [load.loaded_at for load in all_loads(connection) if load.loaded_at]
    if not (times and (last := last_published(workspace))):
        return None
    if min(times).replace(tzinfo=UTC) <= datetime.fromisoformat(last.manifest["published_at"]):
        return None
    return (
        f"{workspace.warehouse} is not the one that run {last.run_id} read: every file was loaded "
        "anew. If one was withdrawn after that run, it counts again. Withdraw it, and run again."
    )


def revived_loads(workspace: Workspace) -> list[str]:
    """Files that were withdrawn or replaced, and count again in a warehouse that never knew."""
    if (earlier := _last_loads(workspace)) is None:
        return []
    last, then = earlier
    counted = (pl.col("status") == "live") | pl.col("reason").eq_missing(PRUNED)
    ended = set(then.group_by("sha256", "sheet").agg(counted=counted.any()).rows())
    with connect(workspace) as connection:
        loads = all_loads(connection)
    known = {(load.sha256, load.sheet) for load in loads if load.status != "live"}
    return [
        f"{load.file} had been withdrawn or replaced before run {last.run_id}, but "
        f"{workspace.warehouse} has no record of that. Take it out again: almanac withdraw "
        f"{load.load_id}. If it should count, withdraw it all the same, and then name it in "
        "almanac ingest."
        for load in loads
        if (load.sha256, load.sheet, False) in ended and (load.sha256, load.sheet) not in known
    ]


def _last_loads(workspace: Workspace) -> tuple[Results, pl.DataFrame] | None:
    try:
        return (last, last.read("loads")) if (last := last_published(workspace)) else None
    except (DamagedRunError, FileNotFoundError):
        return None


def _faults_of(check: Callable[[], object]) -> list[str]:
    try:
        check()
    except TransientError:
        raise
    except AlmanacError as error:
        return [" ".join(str(error).splitlines())]
    return []


def _lost_dates(workspace: Workspace, runs: list[Results]) -> list[str]:
    """`prune` takes a date's copy in `reports/` with its runs, so one left over means a loss."""
    dates = {run.folder.parent.name for run in runs if run.folder.parts[-3] == NIGHTLY}
    return [
        f"{workspace.results / NIGHTLY / day} holds no run, though {copy} shows that it did. "
        "Restore it from a backup, run that date again, or delete the copy."
        for copy in sorted(workspace.reports.glob("alco-????-??-??.html"))
        if (day := copy.stem.removeprefix("alco-")) not in dates
    ]


def _old_copies(run: Results) -> list[str]:
    """A copy in `reports/` may be deleted, but one that is there must be of the current run."""
    pairs = (
        (run.folder / f"report{end}", run.report.with_suffix(end)) for end in (".html", ".xlsx")
    )
    return [
        f"{copy} is not the report of run {run.run_id}. Replace it with {own}."
        for own, copy in pairs
        if own.exists() and copy.exists() and not filecmp.cmp(own, copy, shallow=False)
    ]


def _unsound(path: Path) -> list[str]:
    if not path.exists():
        return []
    try:  # Not read-only: SQLite must first roll back what a killed writer left.
        with closing(sqlite3.connect(path, timeout=60)) as store:
            (verdict,) = store.execute("PRAGMA quick_check(1)").fetchone()
            (pages,) = store.execute("PRAGMA page_count").fetchone()
        verdict = verdict if pages else "it is empty"
    except sqlite3.DatabaseError as error:
        verdict = "ok" if error.sqlite_errorcode == sqlite3.SQLITE_BUSY else str(error)
    if verdict == "ok":
        return []
    return [
        f"{path} is damaged: {' '.join(verdict.split())}. Restore it from a backup, or move it "
        "aside to start that history anew. With Prefect's, make the notification blocks again."
    ]
