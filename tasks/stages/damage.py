"""What every night asks of the workspace: whether it is damaged, or lacks what was pruned."""

from collections.abc import Iterator

from almanac.errors import InputError
from almanac.notes import Finding
from schemas.outcome import Outcome
from schemas.run import Run
from tasks.store.config import vanished_settings
from tasks.store.loads import PRUNED, all_loads
from tasks.store.results import nightly_runs, run_folders
from tasks.store.verify import lost_loads, read_every_block, reloaded, revived_loads
from tasks.store.warehouse import connect


def look_for_damage(run: Run, loads: Outcome, every_block: bool) -> Outcome:
    """`loads`, with a warning for unreadable runs, a warehouse that shrank and lost settings.

    `every_block` is for a night that reuses its figures, and would not read the warehouse at all.
    """
    if every_block:
        read_every_block(run.workspace)
    if revived := revived_loads(run.workspace):
        raise InputError("\n".join([*revived, "Nothing was published."]))
    faults = [
        *(one.damage for one in run_folders(run.workspace)),
        *(one.headline_damage for one in nightly_runs(run.workspace, before=run.as_of)),
        lost_loads(run.workspace) or reloaded(run.workspace),
        vanished_settings(run.workspace),
    ]
    findings = (*(Finding("damage", "warning", fault) for fault in faults if fault), *_pruned(run))
    return loads + Outcome(loads.stage, findings=findings)


def _pruned(run: Run) -> Iterator[Finding]:
    """A date whose own snapshot was pruned would otherwise pass on an earlier one."""
    with connect(run.workspace) as connection:
        loads = [
            (min(load.last_date, run.as_of), load.status == "live", load)
            for load in all_loads(connection)
            if load.kind == "positions" and load.first_date and load.last_date
            if load.first_date <= run.as_of and (load.status == "live" or load.reason == PRUNED)
        ]
    latest = {load.source: load for *_, load in sorted(loads, key=lambda one: one[:2])}
    for load in latest.values():
        if load.status != "live":
            message = (
                f"The snapshot of {load.source} for {load.last_date} was pruned, and is not in "
                "these figures. Load it again, from a backup if the file is gone: "
                f"almanac ingest {load.file}"
            )
            yield Finding("stale_snapshot", "warning", message)
