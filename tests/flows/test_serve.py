"""`almanac serve` for real: Prefect's server, prefect.yaml, a worker, MLflow's UI and a browser."""

import re
import signal
import socket
import subprocess
import sys

import psutil
import pytest
from mlflow import MlflowClient

from tasks.store.results import all_runs
from tests.support.banks import ALMANAC, own_environment, small_bank
from tests.support.served import PATIENCE_SECONDS, have_ended, serving, wait_until

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("serve")]

TITLE = re.compile("2024-12-31 .*Served")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    operations = {"cron": "* * * * *", "timezone": "Europe/Prague"}
    folder = small_bank(tmp_path_factory.mktemp("served"), bank="Served", operations=operations)
    with serving(folder) as served:
        yield served


@pytest.fixture(scope="module")
def two_runs(served):
    """One run that the schedule fires, and one triggered from the command line."""
    wait_until(lambda: served.flow_runs("PENDING", "RUNNING", "COMPLETED"))
    served.pause()
    subprocess.run(
        [
            sys.executable,
            "-m",
            "prefect",
            "deployment",
            "run",
            "nightly/nightly",
            "-p",
            "force=true",
        ],
        env=own_environment(
            PREFECT_API_URL=f"{served.prefect}/api",
            PREFECT_HOME=str(served.workspace.root / ".prefect"),
            DO_NOT_TRACK="1",
        ),
        check=True,
    )
    served.pause()  # Again, for any runs that the scheduler was adding just as it was paused.
    wait_until(lambda: not served.flow_runs("SCHEDULED", "PENDING", "RUNNING"))
    assert served.flow_runs("FAILED", "CRASHED") == []
    return list({run["auto_scheduled"]: run for run in served.flow_runs("COMPLETED")}.values())


def test_every_flow_is_deployed_with_typed_parameters(served):
    flows = {flow["id"]: flow["name"] for flow in served.ask("flows/filter")}
    deployments = {flows[item["flow_id"]]: item for item in served.ask("deployments/filter")}
    assert set(deployments) == {
        *(
            "nightly",
            "ingest",
            "backfill",
            "what-if",
            "earnings",
            "screen",
            "backtest",
            "optimize",
            "plan-funding",
        ),
        *("forecast", "stress", "oprisk", "pension"),
    }
    nightly = deployments["nightly"]
    assert nightly["schedules"][0]["schedule"]["timezone"] == "Europe/Prague"
    assert nightly["global_concurrency_limit"] is None
    assert {"type": "string", "format": "date"} in (
        nightly["parameter_openapi_schema"]["properties"]["as_of"]["anyOf"]
    )
    for name, deployment in deployments.items():
        for parameter, schema in deployment["parameter_openapi_schema"]["properties"].items():
            assert schema.get("description"), f"{name} does not explain {parameter}"


def test_a_scheduled_and_a_triggered_run_reach_mlflow(served, two_runs):
    assert {run["auto_scheduled"] for run in two_runs} == {True, False}
    client = MlflowClient(served.mlflow)
    experiment = client.get_experiment_by_name("Almanac: Served").experiment_id
    logged = {run.info.run_id: run.data for run in client.search_runs([experiment])}
    for run in two_runs:
        (tag,) = [tag for tag in run["tags"] if tag.startswith("mlflow:")]
        data = logged[tag.removeprefix("mlflow:")]
        assert (data.tags["prefect_flow_run_id"], data.metrics["total_assets"]) == (run["id"], 1e6)


def test_both_uis_show_the_runs_and_the_link_opens_the_report(served, two_runs, page):
    page.set_default_timeout(1000 * PATIENCE_SECONDS / 2)
    page.set_viewport_size({"width": 1400, "height": 2000})  # Prefect draws only rows in view.
    page.goto(f"{served.prefect}/runs")
    page.get_by_text(TITLE).nth(1).wait_for()
    experiment = all_runs(served.workspace)[0].tracked["experiment_id"]
    page.goto(f"{served.mlflow}/#/experiments/{experiment}/runs")
    page.get_by_text(TITLE).nth(1).wait_for()

    summary = served.ask("artifacts/filter", artifacts={"type": {"any_": ["markdown"]}})[0]
    page.goto(f"{served.prefect}/artifacts/artifact/{summary['id']}")
    page.goto(page.get_by_text("Open the report in MLflow").first.get_attribute("href"))
    assert "Served" in page.frame_locator("iframe").locator("h1").inner_text()

    page.get_by_text("Model metrics").first.click()
    assert page.locator(".xtitle").first.text_content() == "Time"


def test_a_command_uses_the_server_and_sigterm_stops_everything(served, two_runs):
    subprocess.run([ALMANAC, "run", "-w", served.workspace.root], env=own_environment(), check=True)
    latest = all_runs(served.workspace)[-1].manifest["prefect_run_id"]
    assert latest in {run["id"] for run in served.flow_runs("COMPLETED")}
    assert not (served.workspace.scratch / "temporary-prefect.log").exists()

    family = psutil.Process(served.process.pid).children(recursive=True)
    served.process.send_signal(signal.SIGTERM)
    assert served.process.wait(timeout=PATIENCE_SECONDS) == 0
    wait_until(lambda: have_ended(family))


def test_a_port_in_use_is_a_clear_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = str(holder.getsockname()[1])
        done = subprocess.run(
            [ALMANAC, "serve", "-w", tmp_path, "--prefect-port", port],
            env=own_environment(),
            capture_output=True,
            text=True,
        )
    assert done.returncode == 2
    assert f"Port {port} cannot be used" in done.stderr
    assert "--prefect-port" in done.stderr
