import threading

import pytest
from polars.testing import assert_frame_equal
from prefect import flow
from prefect.context import TaskRunContext

from flows.lifecycle import start
from flows.measure import measure
from flows.nightly import agenda
from schemas.outcome import Outcome
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.runtime import beside as lanes
from tasks.runtime.beside import beside
from tasks.runtime.graph import later_steps_follow
from tasks.runtime.step import attempt, step
from tasks.store.config import load_settings
from tests.support.banks import small_bank

pytestmark = pytest.mark.usefixtures("prefect_server")


def test_steps_run_at_once_in_one_flow_run_and_keep_their_place_in_the_graph():
    names, edges, flow_runs, both = {}, {}, set(), threading.Barrier(2, timeout=120)

    def stage(name, given=None):
        run = TaskRunContext.get().task_run
        names[run.id] = name
        flow_runs.add(run.flow_run_id)
        edges[name] = {names[one.id] for inputs in run.task_inputs.values() for one in inputs}
        if name in ("left", "right"):
            both.wait()
        return Outcome(name)

    @flow
    def night():
        later_steps_follow(step(stage)("loads"))
        with beside(lambda: attempt("left", stage, "left")) as left:
            right = attempt("right", stage, "right")
        step(stage)("limits", [left.result(), right])
        return left.result().status, right.status

    assert night() == ("done", "done")
    assert len(flow_runs) == 1
    assert edges == {
        "loads": set(),
        "left": {"loads"},
        "right": {"loads"},
        "limits": {"left", "right"},
    }


def test_a_full_disk_on_the_other_side_stops_the_flow():
    def write():
        raise OSError("No space left on device")

    @flow
    def night():
        with beside(lambda: attempt("model", write)) as other:
            pass
        return other.result()

    with pytest.raises(OSError, match="No space"):
        night()


def test_a_large_bank_takes_its_steps_in_turn_and_gets_the_same_figures(tmp_path, monkeypatch):
    bank = Workspace(small_bank(tmp_path))
    load_files(bank, load_settings(bank), [])

    @flow
    def nights():
        with start("nightly", tmp_path) as run:
            measured, so_far = measure(run)
            at_once = agenda(run, measured, so_far, None)
            monkeypatch.setattr(lanes, "MOST_CONTRACTS", 4)
            assert not lanes.has_room_for_two(bank, measured.book)
            return at_once, agenda(run, *measure(run), None)

    for one, other in zip(*nights(), strict=True):
        assert one.status != "failed", one.message
        for part in ("stage", "status", "headlines", "assumptions", "findings"):
            assert getattr(one, part) == getattr(other, part)
        assert list(one.tables) == list(other.tables)
        for name, table in one.tables.items():
            assert_frame_equal(table, other.tables[name], check_exact=True)
