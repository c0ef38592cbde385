"""`serve` is stopped in mid-run, and its backup is served elsewhere after a night has passed."""

import shutil
import sqlite3
import subprocess
from contextlib import closing
from datetime import UTC, datetime
from types import SimpleNamespace

import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from schemas.workspace import Workspace
from tasks.runtime.dead_runs import under_way
from tasks.store.results import all_runs
from tasks.store.staging import exclusive
from tests.support.banks import ALMANAC, own_environment, small_bank, write_settings
from tests.support.receiver import receiving
from tests.support.served import BREACHED, PATIENCE_SECONDS, descendant, serving, wait_until

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("restarts")]

PASSWORD = "operator:made-up"
FOREIGN_PAGE = {"Origin": "http://127.0.0.1:1"}


def settings(cron):
    return {"limits": BREACHED, "operations": {"cron": cron, "notify": ["custom-webhook/alco"]}}


def next_scheduled_time(folder):
    """It may not be the next minute: the worker takes a run some seconds before its time."""
    waiting = "FROM flow_run WHERE auto_scheduled AND state_type = 'SCHEDULED'"
    with closing(sqlite3.connect(folder / ".prefect" / "prefect.db")) as store:
        (due,) = store.execute(f"SELECT min(expected_start_time) {waiting}").fetchone()
    return datetime.fromisoformat(due).replace(tzinfo=UTC)


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """A workspace whose `serve` got SIGTERM during a run, with the next scheduled time now past."""
    folder = small_bank(tmp_path_factory.mktemp("original"), **settings("* * * * *"))
    with receiving() as receiver:
        # The lock keeps runs waiting, so that one is surely under way at the signal.
        with exclusive(Workspace(folder)), serving(folder) as served:
            served.save_block(receiver, "alco")
            killed = served.trigger()
            queued = served.ask(
                f"deployments/{served.nightly()['id']}/create_flow_run",
                parameters={"workspace": str(folder)},  # As earlier releases scheduled every run.
                state={
                    "type": "SCHEDULED",
                    "state_details": {"scheduled_time": "2999-01-01T00:00Z"},
                },
            )["id"]
            wait_until(lambda: any(run["auto_scheduled"] for run in served.flow_runs("SCHEDULED")))
            wait_until(lambda: killed in under_way(served.workspace))
            assert served.stop() == 0
        told_at_once = receiver.about(killed)
        due = next_scheduled_time(folder)
        wait_until(lambda: datetime.now(UTC) > due)
        yield SimpleNamespace(
            folder=folder, receiver=receiver, killed=killed, queued=queued, told=told_at_once
        )


def restore(stopped, folder):
    return shutil.copytree(stopped.folder, folder, ignore=shutil.ignore_patterns(".almanac"))


@pytest.fixture(scope="module")
def restored(stopped, tmp_path_factory):
    folder = restore(stopped, tmp_path_factory.mktemp("restored") / "bank")
    with serving(folder, password=PASSWORD) as served:
        served.pause()
        wait_until(lambda: served.flow_runs("COMPLETED"))
        yield served


def test_a_killed_run_is_told_and_closed_and_holds_up_no_later_night(stopped, restored):
    assert stopped.told
    assert restored.state(stopped.killed) == "CRASHED"
    assert all_runs(restored.workspace)


def test_a_restored_backup_never_runs_in_the_original(stopped, restored):
    assert all_runs(Workspace(stopped.folder)) == []
    assert restored.state(stopped.queued) == "CANCELLED"
    alerts = stopped.receiver.about("below the limit of 50.0%")
    assert alerts
    assert all(str(restored.workspace.root) in alert["body"] for alert in alerts)


def test_a_missed_night_and_dead_data_are_told(stopped, restored):
    assert len(stopped.receiver.about("a night was missed")) == 1
    assert "Missed" in {run["state_name"] for run in restored.flow_runs("CRASHED")}
    assert stopped.receiver.about("The book is stale: its latest rows are of 2024-12-31")


def assert_closed_to_other_pages(address, **credentials):
    def status(method, path, **headers):
        url = f"{address}/api/{path}"
        answer = httpx.request(method, url, headers=headers, timeout=None, **credentials)
        assert answer.headers.get("access-control-allow-origin") != "*"
        return answer.status_code

    assert status("GET", "csrf-token?client=a", Origin=address) == 200
    assert status("GET", "csrf-token?client=a", Host="localhost:1234") == 200  # An SSH tunnel.
    assert status("GET", "csrf-token?client=a", **FOREIGN_PAGE) == 403
    assert status("GET", "csrf-token?client=a", Host="rebound.example") == 403
    assert status("POST", "flows/filter") == 403  # It has no CSRF token.
    with pytest.raises(InvalidStatus, match="403"):
        events = f"{address.replace('http', 'ws')}/api/events/in"
        origin = FOREIGN_PAGE["Origin"]
        connect(events, origin=origin, subprotocols=["prefect"], proxy=None, open_timeout=None)


def test_the_api_answers_only_its_own_pages_and_wants_the_password(restored):
    assert_closed_to_other_pages(restored.prefect, auth=tuple(PASSWORD.split(":")))
    assert httpx.get(f"{restored.prefect}/api/hello", timeout=None).status_code == 401
    done = subprocess.run(
        [ALMANAC, "run", "-w", restored.workspace.root],
        env=own_environment(),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert "PREFECT_API_AUTH_STRING" in done.stderr


def test_mlflow_wants_the_same_password_and_runs_no_commands(restored):
    def status(path, password=PASSWORD, **headers):
        auth = password and tuple(password.split(":"))
        url = f"{restored.mlflow}/ajax-api/{path}"
        return httpx.get(url, auth=auth, headers=headers, timeout=None).status_code

    experiment = "2.0/mlflow/experiments/get?experiment_id=0"
    assert status(experiment) == 200
    assert status(experiment, None) == status(experiment, "someone:else") == 401
    assert status(experiment, Origin="http://localhost:1") == 403
    assert status("3.0/mlflow/assistant/config") == 403


def test_a_serve_that_cannot_start_says_so_once(stopped, tmp_path):
    folder = restore(stopped, tmp_path / "bank")
    write_settings(folder, **settings("0 25 * * *"))
    for _ in range(2):
        command = [ALMANAC, "serve", "-w", folder]
        assert subprocess.run(command, env=own_environment(), capture_output=True).returncode == 2
    (alert,) = stopped.receiver.about("serve cannot start")
    assert "Bad hour" in alert["body"]


def test_a_breach_is_printed_and_sent_though_prefect_dies_in_mid_run(stopped, tmp_path):
    folder = restore(stopped, tmp_path / "bank")
    write_settings(folder, bank="Orphan", **settings("0 2 * * *"))
    with exclusive(Workspace(folder)):
        command = subprocess.Popen(
            [ALMANAC, "run", "--fail-on-breach", "-w", folder],
            env=own_environment(),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        assert any("Waiting for another run" in line for line in command.stderr)
        server = descendant(command, "prefect")
        (port,) = {one.laddr.port for one in server.net_connections() if one.status == "LISTEN"}
        try:
            assert_closed_to_other_pages(f"http://127.0.0.1:{port}")
        finally:
            server.kill()
    try:
        output, errors = command.communicate(timeout=PATIENCE_SECONDS)
    finally:
        command.kill()
    assert command.returncode == 3, errors
    assert "Total assets" in output
    assert "Breach: " in errors
    assert "Traceback" not in errors
    assert "Prefect did not record the end of this run" in errors
    assert stopped.receiver.about("Orphan needs attention")
    with serving(folder) as served, served.client() as client:
        orphan = next(run for run in all_runs(served.workspace) if run.bank == "Orphan")
        flow_run = client.read_flow_run(orphan.manifest["prefect_run_id"])
    assert (flow_run.name, flow_run.state_name) == ("2024-12-31 BREACH Orphan", "Completed")
