"""Which snapshots and files expire, and what a run for a pruned date then says."""

from datetime import date

import pytest

from schemas.outcome import Outcome
from schemas.workspace import Workspace
from tasks.runtime import retention
from tasks.stages.damage import look_for_damage
from tasks.store.loads import all_loads
from tasks.store.warehouse import connect
from tests.support.files import Loader

FIRST_KEPT = date(2024, 6, 1)


@pytest.fixture
def bank(tmp_path):
    bank = Loader(Workspace(tmp_path))
    for days in (
        ["01-10"],
        ["01-11"],
        ["01-12"],
        ["01-30"],
        ["02-05", "02-07"],
        ["02-06"],
        ["02-29"],
    ):
        rows = "".join(f"2024-{day},C1,asset,cash,100,EUR\n" for day in days)
        bank.load(f"book_2024-{days[-1]}.csv", f"as_of,id,side,product,balance,currency\n{rows}")
    with connect(bank.workspace) as connection:
        return bank.workspace, all_loads(connection)


def test_snapshots_stay_for_month_ends_kept_runs_and_overlaps(bank, make_run):
    workspace, loads = bank
    expired = list(retention._snapshots(workspace, loads, FIRST_KEPT, {date(2024, 1, 14)}))
    assert [one.dated.day for one in expired] == [10, 11]

    expired[1].delete()
    for day, warned in ((10, False), (11, True), (12, False)):
        run = make_run(date(2024, 1, day), workspace)
        findings = look_for_damage(run, Outcome("ingest"), every_block=False).findings
        assert ["2024-01-11 was pruned" in one.message for one in findings] == [True] * warned
        assert all(one.check.startswith("stale") for one in findings), "it would not be alerted"


def test_a_file_that_changed_since_it_was_loaded_stays(bank):
    workspace, loads = bank
    (workspace.root / loads[0].file).write_text("A correction that no run has seen.")
    expired = retention._files(workspace, loads, date(2024, 1, 31))
    assert [one.dated.day for one in expired] == [11, 12]
