"""What has outlived `operations.retention`: published runs, snapshots and files in the inbox."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

from schemas.settings.operations import Retention
from schemas.workspace import Workspace
from tasks.inputs.ingest import withdraw_load
from tasks.store.loads import PRUNED, Load, all_loads
from tasks.store.provenance import file_hash
from tasks.store.results import NIGHTLY, UNSENT, Results, all_runs, nightly_runs
from tasks.store.staging import today
from tasks.store.warehouse import connect


@dataclass(frozen=True)
class Expired:
    part: str
    dated: date
    name: str
    size_bytes: int | None
    """None for rows of a database, which keeps its size and uses the room again."""
    delete: Callable[[], object]


def expired_data(workspace: Workspace, retention: Retention) -> list[Expired]:
    with connect(workspace) as connection:
        loads = all_loads(connection)
    runs = list(_runs(workspace, first_kept(workspace, retention.results_days)))
    going = {one.name for one in runs}
    reported = {run.as_of for run in all_runs(workspace, NIGHTLY) if run.run_id not in going}
    return [
        *runs,
        *_snapshots(workspace, loads, first_kept(workspace, retention.snapshots_days), reported),
        *_files(workspace, loads, first_kept(workspace, retention.inbox_days)),
    ]


def first_kept(workspace: Workspace, days: int | None) -> date:
    """Age counts back from the latest nightly run, so that a dead feed ages nothing out."""
    runs = nightly_runs(workspace)
    if days is None or not runs:
        return date.min
    return min(runs[-1].as_of, today()) - timedelta(days)


def month_ends(dated: Iterable[tuple[str, date]]) -> set[tuple[str, date]]:
    """The last date that each series has in each month, be it a Friday the 29th."""
    return set({(name, day.year, day.month): (name, day) for name, day in sorted(dated)}.values())


def _runs(workspace: Workspace, first: date) -> Iterator[Expired]:
    runs = all_runs(workspace)
    kept = month_ends((run.kind, run.as_of) for run in runs)
    owing = {(run.kind, run.as_of) for run in runs if (run.folder / UNSENT).exists()}
    for run in runs:
        if run.as_of < first and (run.kind, run.as_of) not in kept | owing:
            size = sum(path.stat().st_size for path in run.folder.rglob("*") if path.is_file())
            yield Expired("results", run.as_of, run.run_id, size, partial(_delete_run, run))


def _delete_run(run: Results) -> None:
    """By one rename, so that no reader finds half a run. Superseded runs go first."""
    for suffix in (".html", ".xlsx"):
        run.report.with_suffix(suffix).unlink(missing_ok=True)
    staging = run.workspace.results / ".staging"
    staging.mkdir(exist_ok=True)
    run.folder.rename(staging / run.folder.name)
    shutil.rmtree(staging)
    if not any(run.folder.parent.iterdir()):
        run.folder.parent.rmdir()


def _snapshots(
    workspace: Workspace, loads: list[Load], first: date, reported: set[date]
) -> Iterator[Expired]:
    """Those that a kept run rests on stay. So do files of several dates, and what they overlap."""
    sources: dict[str, list[tuple[Load, date, date]]] = defaultdict(list)
    for load in loads:
        if (load.kind, load.status) == ("positions", "live") and load.span:
            sources[load.source].append((load, *load.span))
    for source, own in sources.items():
        days = {last for _, _, last in own}
        kept = {day for _, day in month_ends((source, day) for day in days)}
        kept |= {max((day for day in days if day <= as_of), default=as_of) for as_of in reported}
        kept |= {day for day in days for _, start, end in own if start <= day <= end != start}
        for load, _, day in own:
            if day < first and day not in kept:
                withdraw = partial(withdraw_load, workspace, load.load_id, PRUNED)
                yield Expired("snapshots", day, f"load {load.load_id}: {load.file}", None, withdraw)


def _files(workspace: Workspace, loads: list[Load], first: date) -> Iterator[Expired]:
    """Only a file whose very bytes were loaded, and all of whose sheets have expired."""
    counted = [load for load in loads if load.status == "live" or load.reason == PRUNED]
    kept = month_ends((load.source, load.last_date) for load in counted if load.last_date)
    files: dict[tuple[str, str], list[Load]] = defaultdict(list)
    for load in counted:
        files[load.file, load.sha256].append(load)
    for (name, sha256), own in files.items():
        path = workspace.root / name
        ends = {(load.source, load.last_date or date.max) for load in own}
        last = max(day for _, day in ends)
        is_due = last < first and kept.isdisjoint(ends) and path.is_relative_to(workspace.inbox)
        if is_due and path.is_file() and file_hash(path) == sha256:
            yield Expired("inbox", last, name, path.stat().st_size, path.unlink)
