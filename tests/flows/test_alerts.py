"""Dead data is told, and once a run is published no fault hides it or loses its alert."""

import sys
from datetime import UTC, date, datetime, timedelta

import pytest
from mlflow import MlflowClient
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.states import Running

from schemas.settings.operations import OperationsSettings
from schemas.workspace import Workspace
from tasks.runtime import outbox, trouble
from tasks.runtime.environment import tracking_uri
from tasks.runtime.history import flow_runs
from tasks.runtime.notify import Notifier
from tasks.runtime.watch import Watch
from tasks.store.results import all_runs, find_run, latest_night
from tests.support.banks import POSITIONS, small_bank, write_settings
from tests.support.receiver import receiving
from tests.support.report import curve, published
from tests.support.served import BREACHED, wait_until

OPERATIONS = {"notify": ["custom-webhook/alco"], "heartbeat": "custom-webhook/monitor"}


@pytest.fixture
def receiver(prefect_server):
    with receiving() as receiver:
        receiver.save_block("alco")
        receiver.save_block("monitor")
        yield receiver


def test_a_dead_feed_is_told_and_only_a_good_night_has_a_heartbeat(cli, tmp_path, receiver):
    settings = {"sources": [{"files": "positions*", "every_days": 1}], "operations": OPERATIONS}
    stale = cli("run", "-w", small_bank(tmp_path, **settings), "--fail-on-stale")
    assert stale.exit_code == 4
    assert "The feed positions* is stale: its latest rows are of 2024-12-31" in stale.stderr
    assert [one["block"] for one in receiver.messages] == ["alco"]
    assert receiver.about("positions* is stale")

    today = datetime.now(UTC).date()
    header = POSITIONS.partition("\n")[0]
    rows = f"{today},C1,asset,cash,100,EUR,0,,,\n{today},K1,equity,capital,100,EUR,,,,\n"
    small_bank(tmp_path, f"{header}\n{rows}", **settings)
    assert cli("run", "-w", tmp_path, "--fail-on-stale").exit_code == 0
    assert [one["block"] for one in receiver.about(f"{today} {tmp_path.name} is published")] == [
        "monitor"
    ]


def test_a_snapshot_that_no_night_saw_is_told_and_its_own_run_is_no_night(cli, tmp_path, receiver):
    def deliver(day, currency="EUR"):
        rows = POSITIONS.replace("\n2024-12-31,", f"\n{day},").replace("EUR", currency)
        (tmp_path / "inbox" / f"positions_{day}.csv").write_text(rows)

    settings = {"operations": OPERATIONS, "book": {"stale_after_days": 36_500}}
    workspace = Workspace(small_bank(tmp_path, **settings))
    assert cli("run", "-w", tmp_path).exit_code == 0
    deliver("2025-01-02"), deliver("2025-01-03")
    assert cli("run", "-w", tmp_path).exit_code == 0
    (alert,) = receiver.about("the positions of 2025-01-02, as newer ones came first")
    assert "almanac run --as-of 2025-01-02" in alert["body"]

    night = latest_night(workspace)
    assert cli("run", "--as-of", "2025-01-02", "--fail-on-stale", "-w", tmp_path).exit_code == 0
    assert latest_night(workspace) == night
    assert len(receiver.about(" is published")) == 2

    deliver("2024-12-30"), deliver("2025-01-02", "eur")  # One late, and one corrected.
    for _ in range(2):
        assert cli("run", "-w", tmp_path).exit_code == 0
    assert len(receiver.about("as newer ones came first")) == 2
    assert receiver.about("the positions of 2024-12-30 and 2025-01-02, as newer")


def test_no_alert_is_lost_with_the_settings_or_a_misspelt_block(cli, tmp_path, receiver, caplog):
    folder = small_bank(tmp_path, limits=BREACHED, operations=OPERATIONS)
    workspace, receiver.is_up = Workspace(folder), False
    assert cli("run", "-w", folder).exit_code == 0
    write_settings(folder)
    Notifier(workspace).deliver()
    assert len(outbox.waiting(workspace)) == 1

    receiver.is_up = True
    workspace.settings_file.write_text("")
    assert cli("run", "--fail-on-stale", "-w", folder).exit_code == 2
    assert receiver.about("almanac.yaml is empty")
    assert receiver.about("below the limit of 50.0%")

    write_settings(folder, operations=OPERATIONS | {"notify": ["custom-webhook/alko"]})
    Notifier(workspace).send_heartbeat(find_run(workspace))
    assert "no alert can reach custom-webhook/alko" in caplog.text
    assert not receiver.about(" is published")


def test_a_run_by_hand_whose_settings_are_gone_takes_the_defaults_and_says_so(
    cli, tmp_path, receiver, caplog
):
    workspace = Workspace(small_bank(tmp_path, operations=OPERATIONS))
    assert cli("run", "-w", tmp_path).exit_code == 0
    workspace.settings_file.unlink()
    assert cli("prune", "--delete", "-w", tmp_path).exit_code == 2
    assert cli("verify", "-w", tmp_path).exit_code == 1
    assert cli("settings", "-w", tmp_path).exit_code == 0
    assert "almanac.yaml is missing" in caplog.text

    assert cli("run", "-w", tmp_path).exit_code == 0
    assert find_run(workspace).manifest["settings"] == {}
    assert "almanac.yaml is missing" in find_run(workspace).report.read_text(encoding="utf-8")
    (alert,) = receiver.about("almanac.yaml is missing")
    assert alert["subject"].endswith("needs attention")

    assert cli("run", "--fail-on-stale", "-w", tmp_path).exit_code == 2
    assert len(receiver.about("almanac.yaml is missing")) == 2
    workspace.settings_file.write_text("{}")
    assert cli("verify", "-w", tmp_path).exit_code == 0


def test_a_plain_run_on_an_old_book_calls_no_heartbeat_and_a_slip_in_notify_is_told(
    cli, tmp_path, receiver
):
    assert cli("run", "-w", small_bank(tmp_path, operations=OPERATIONS)).exit_code == 0
    assert receiver.about("The book is stale")
    assert not receiver.about(" is published")

    write_settings(tmp_path, operations={"notfy": OPERATIONS["notify"]})
    assert cli("run", "-w", tmp_path).exit_code == 2
    assert receiver.about('Did you mean "notify"?')


def test_an_alert_waits_for_a_recipient_that_was_added_later(tmp_path, receiver):
    workspace = Workspace(small_bank(tmp_path, operations=OPERATIONS))
    of_serve = Notifier(workspace)
    write_settings(tmp_path, operations={"notify": [*OPERATIONS["notify"], "custom-webhook/new"]})
    of_serve.alert("a night was missed", "None ran.")
    (path,) = outbox.waiting(workspace)
    assert outbox.Alert.read(path).sent_to == OPERATIONS["notify"]


def test_an_old_curve_is_an_alarm_too(tmp_path):
    files = {"positions": POSITIONS, "curve": curve(3, on=date(2023, 12, 31))}
    assert "The EUR curve is stale" in " ".join(trouble.alarms(published(tmp_path, files)))


def test_a_backfill_that_cannot_begin_is_told(cli, tmp_path, receiver):
    folder = small_bank(tmp_path, operations=OPERATIONS)
    assert cli("backfill", "2024-12-01", "2024-12-02", "-w", folder).exit_code == 2
    assert len(receiver.about("No month ends between")) == 1


def test_serve_tells_once_of_a_night_that_is_two_hours_overdue(tmp_path, receiver):
    workspace = Workspace(small_bank(tmp_path, operations=OPERATIONS))
    watch = Watch(workspace, OperationsSettings(timezone="Europe/Prague"))
    night = datetime(2025, 1, 10, 1, tzinfo=UTC)
    for hours, told in ((-12, 0), (1.9, 0), (2.1, 1), (20, 1)):
        watch.look_round(night + timedelta(hours=hours))
        assert len(receiver.about("No run was published for 2025-01-10 02:00")) == told
    assert len(receiver.messages) == 1


@pytest.fixture
def deployment(prefect_server):
    """The nightly deployment, on a server that has no scheduler and no worker."""
    with get_client(sync_client=True) as client:
        made = client.create_deployment(client.create_flow_from_name("nightly"), "nightly")
        yield client, made
        client.delete_deployment(made)


def fall_due(client, deployment):
    """Has the schedule make a run for the next whole second, and waits until that is past."""
    due = datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=1)
    schedule = IntervalSchedule(interval=timedelta(days=1), anchor_date=due)
    client.create_deployment_schedules(deployment, [(schedule, True)])
    period = {"start_time": due.isoformat(), "end_time": (due + timedelta(hours=1)).isoformat()}
    client.request("POST", f"/deployments/{deployment}/schedule", json=period)
    wait_until(lambda: datetime.now(UTC) > due)


@pytest.mark.parametrize(
    ("while_starting", "states"),
    [(True, {(True, "Scheduled")}), (False, {(True, "Missed"), (False, "Scheduled")})],
)
def test_a_night_is_missed_only_if_it_fell_due_before_serve_started(
    tmp_path, deployment, while_starting, states
):
    workspace, never = Workspace(small_bank(tmp_path)), OperationsSettings(cron="0 0 29 2 *")
    started_before = Watch(workspace, never)
    fall_due(*deployment)
    (started_before if while_starting else Watch(workspace, never)).take_over()
    runs = flow_runs(FlowRunFilter(deployment_id={"any_": [deployment[1]]}))
    assert {(run.auto_scheduled, run.state_name) for run in runs} == states


@pytest.mark.parametrize(
    ("before", "after", "told"), [("* * * * *", "0 0 29 2 *", 1), ("0 0 29 2 *", "* * * * *", 0)]
)
def test_missed_nights_are_those_of_the_schedule_then_in_force(
    tmp_path, deployment, receiver, before, after, told
):
    client, nightly = deployment
    client.create_deployment_schedules(nightly, [(CronSchedule(cron=before), True)])
    workspace = Workspace(small_bank(tmp_path, operations=OPERATIONS))
    watch = Watch(workspace, OperationsSettings(cron=after))
    watch._started += timedelta(minutes=2)
    watch.take_over()
    assert len(receiver.about("a night was missed")) == told


def test_serve_says_when_the_schedule_is_paused(tmp_path, deployment, caplog):
    client, nightly = deployment
    client.pause_deployment(nightly)
    Watch(Workspace(small_bank(tmp_path)), OperationsSettings(cron="0 0 29 2 *")).take_over()
    assert "the nightly schedule is paused" in caplog.text


def test_serve_tells_of_a_run_that_was_killed_before_it_left_a_marker(
    tmp_path, deployment, receiver
):
    client, nightly = deployment
    killed = client.create_flow_run_from_deployment(nightly, state=Running()).id
    workspace = Workspace(small_bank(tmp_path, operations=OPERATIONS))
    Watch(workspace, OperationsSettings(cron="0 0 29 2 *")).take_over()
    assert client.read_flow_run(killed).state.is_crashed()
    assert len(receiver.about(str(killed))) == 1


def test_no_fault_after_publishing_hides_a_breach(cli, tmp_path, receiver, monkeypatch):
    small_bank(tmp_path, bank="B", limits=BREACHED, operations=OPERATIONS)
    workspace = Workspace(tmp_path)
    mlflow = MlflowClient(f"sqlite:///{tmp_path / 'team.db'}")
    mlflow.create_experiment("Almanac: B", "s3://bucket")
    pack = workspace.reports / "alco-2024-12-31.xlsx"
    (pack / "report.xlsx").mkdir(parents=True)  # It cannot be replaced, as when Excel has it open.
    receiver.is_up = False
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "boto3", None)
        patch.setenv("MLFLOW_TRACKING_URI", mlflow.tracking_uri)
        done = cli("run", "-w", tmp_path, "--fail-on-breach")
    assert done.exit_code == 3
    assert "Total assets" in done.stdout
    for words in ("Breach: ", "boto3", f"{pack} could not be replaced", "no heartbeat"):
        assert words in done.stderr
    assert "unsent-alert.json is not yet sent" in cli("verify", "-w", tmp_path).stderr

    receiver.is_up = True
    (tmp_path / "almanac.yaml").write_text("operations: [")
    assert cli("run", "-w", tmp_path).exit_code == 2
    (breach,) = receiver.about("below the limit of 50.0%")
    assert find_run(workspace).run_id in breach["body"]
    assert receiver.about(f"{pack.name} is out of date")
    assert receiver.about("almanac.yaml, line 1")
    assert len(receiver.messages) == 3


def test_both_histories_flag_a_breach_and_take_any_product_name(cli, tmp_path):
    products = {f"term deposit {sign}1y": {"rate_pct": n} for n, sign in enumerate("<>")}
    small_bank(tmp_path, bank="B", limits=BREACHED, products=products)
    assert cli("run", "-w", tmp_path).exit_code == 0
    (results,) = all_runs(Workspace(tmp_path))
    logged = MlflowClient(tracking_uri(results.workspace)).get_run(results.tracked["run_id"])
    rates = {value for key, value in logged.data.params.items() if "term deposit" in key}
    assert rates == {"0.0", "1.0"}
    breaches = results.read("limits").filter(status="breach").height
    assert (logged.data.tags["breach"], logged.data.metrics["breaches"]) == ("yes", breaches)
    assert "net_income" in logged.data.tags["indicative"]  # No cost is known.
    assert logged.data.metrics["net_income_low"] < logged.data.metrics["net_income"] - 29_000
    assert [one.dataset.name for one in logged.inputs.dataset_inputs] == ["positions.csv"]
    with get_client(sync_client=True) as client:
        flow_run = client.read_flow_run(results.manifest["prefect_run_id"])
    assert flow_run.name == logged.info.run_name == "2024-12-31 BREACH B"
    assert "breach" in flow_run.tags
    assert "below the limit of 50.0%" in logged.data.tags["mlflow.note.content"]
    backfilled = cli("backfill", "2024-12-01", "2024-12-31", "-w", tmp_path)
    assert "2024-12-31: Tier 1 capital to assets: 10.0%, below" in backfilled.stderr
