"""The whole night, on the sample and the Czech bank, and what it leaves in Prefect and MLflow."""

import hashlib
import json
import re
from pathlib import Path

import polars as pl
import pytest
from mlflow import MlflowClient
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, LogFilter

from tasks.runtime import trouble
from tasks.runtime.environment import tracking_uri
from tests.support.banks import csv_output
from tests.support.served import wait_until

pytestmark = pytest.mark.xdist_group("published")

DESIGNED_TABLES = {
    *("balance_sheet", "flow_table", "liquidity_gap", "repricing_gap", "durations", "eve", "nii"),
    *("account_surplus", "deposit_behaviour", "proposals", "proposal_lines", "forecasts"),
    *("forecast_scores", "operational_risk", "limits", "assumptions", "data_quality", "quarantine"),
}


def test_every_stage_of_the_sample_completes(sample_results):
    stages = sample_results.table("stages").filter(pl.col("status") != "done")
    assert set(stages["stage"]) <= {"changes"}, stages["message"].to_list()
    assert set(sample_results.table_names) >= DESIGNED_TABLES
    assert (
        sample_results.report.read_bytes() == (sample_results.folder / "report.html").read_bytes()
    )


@pytest.mark.realdata
def test_every_stage_of_the_czech_bank_completes_with_no_settings(czech_results, cli):
    stages = czech_results.table("stages").filter(pl.col("status") != "done")
    assert set(stages["stage"]) <= {"changes", "oprisk"}, stages["message"].to_list()
    assert czech_results.failed_stages == {}
    shown = cli("show", "flow_table", "-w", czech_results.workspace.root, "--format", "csv")
    assert csv_output(shown).select("deposits", "withdrawals", "loans").row(6) == (
        89_174_600,
        69_040_603,
        2_619_276,
    )


def test_mlflow_holds_the_night_with_its_children_and_provenance(sample_results):
    client = MlflowClient(tracking_uri(sample_results.workspace))
    runs = client.search_runs([sample_results.tracked["experiment_id"]])
    (night,) = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    children = [run for run in runs if run is not night]
    assert {run.data.tags["mlflow.parentRunId"] for run in children} == {night.info.run_id}
    assert {run.data.tags["stage"] for run in children} >= {"forecast", "proposals"}
    assert {run.info.status for run in runs} == {"FINISHED"}
    assert re.fullmatch(f"{sample_results.as_of} [A-Z ]*{sample_results.bank}", night.info.run_name)
    for file in sample_results.workspace.inbox.iterdir():
        assert hashlib.sha256(file.read_bytes()).hexdigest() in night.data.params.values()
    assert night.data.params["code_version"].startswith("0.")
    listed = {item.path for item in client.list_artifacts(night.info.run_id)}
    assert listed >= {"report.html", "tables", "charts", "run.json"}


def test_show_and_mlflow_agree_on_every_headline(sample_results, cli):
    shown = cli("show", "headlines", "-w", sample_results.workspace.root, "--format", "json")
    figures = {row["name"]: row["value"] for row in json.loads(shown.stdout)}
    client = MlflowClient(tracking_uri(sample_results.workspace))
    metrics = client.get_run(sample_results.tracked["run_id"]).data.metrics
    figures |= trouble.counts(sample_results)
    assert metrics == {name: value for name, value in figures.items() if value is not None}


def test_prefect_and_mlflow_carry_each_others_ids(sample_results):
    tracked = MlflowClient(tracking_uri(sample_results.workspace)).get_run(
        sample_results.tracked["run_id"]
    )
    with get_client(sync_client=True) as client:
        flow_run = client.read_flow_run(tracked.data.tags["prefect_flow_run_id"])
        artifacts = [item for item in client.read_artifacts() if item.flow_run_id == flow_run.id]
    assert flow_run.name == tracked.info.run_name
    assert set(flow_run.tags) == {
        f"bank:{sample_results.bank}",
        f"as-of:{sample_results.as_of}",
        f"mlflow:{tracked.info.run_id}",
        *trouble.flags(sample_results),
    }
    assert "Total assets" in artifacts[0].data


def test_the_graph_has_true_edges_and_each_step_logs_its_figures(sample_results):
    night = {"any_": [sample_results.manifest["prefect_run_id"]]}

    def logged():
        lines = client.read_logs(LogFilter(flow_run_id=night))
        said = dict(line.message.partition(": ")[::2] for line in lines if line.task_run_id)
        tasks = client.read_task_runs(flow_run_filter=FlowRunFilter(id=night))
        return "Log to MLflow" in set(said) & {task.name for task in tasks} and (said, tasks)

    with get_client(sync_client=True) as client:
        said, tasks = wait_until(logged)
    names = {task.id: task.name for task in tasks}
    rests_on = {
        task.name: {names[one.id] for given in task.task_inputs.values() for one in given}
        for task in tasks
    }
    assert rests_on["Operational risk"] == {"Look for damage"}
    assert rests_on["Proposals and funding plan"] == {"Measure", "Forecasts"}
    assert set(said) >= set(names.values())
    assert said["Load files"] == f"{len(list(sample_results.workspace.inbox.iterdir()))} loaded."
    assert said["Build book"].startswith("Total assets: EUR ")
    counted = re.findall(r"(\d+) \w+", said["Check limits"])
    assert sum(map(int, counted)) == sample_results.table("limits").height


def test_no_account_level_row_goes_to_mlflow(sample_results):
    accounts = sample_results.table("account_surplus")["account_id"]
    files = [p for p in (sample_results.workspace.root / "mlartifacts").rglob("*") if p.is_file()]
    text = b"".join(path.read_bytes() for path in files if path.suffix != ".xlsx")
    telling = {account.encode() for account in accounts if len(account) >= 4}
    assert len(telling) > 100
    assert telling.isdisjoint(re.findall(rb"\w+", text))
    assert {Path(p).stem for p in files}.isdisjoint({"contracts", "quarantine", "account_surplus"})


def test_sql_joins_results_with_the_warehouse(sample_results, cli):
    query = "SELECT (SELECT count(*) FROM transactions) AS n, (SELECT count(*) FROM eve) AS m"
    done = cli("sql", query, "-w", sample_results.workspace.root, "--format", "csv")
    lines = (sample_results.workspace.inbox / "transactions.csv").read_text().count("\n")
    assert csv_output(done).row(0) == (lines - 1, sample_results.table("eve").height)


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM stored.transactions",
        "SELECT 1; DROP VIEW transactions",
        "COPY eve TO '{folder}/out.csv'",
        "SELECT * FROM read_text('{folder}/private.txt')",
        "SELECT nonsense FROM eve",
        "SELEC 1",
    ],
)
def test_sql_only_reads_and_only_the_workspace(sample_results, cli, tmp_path, query):
    (tmp_path / "private.txt").write_text("private")
    done = cli("sql", query.format(folder=tmp_path), "-w", sample_results.workspace.root)
    assert (done.exit_code, done.stdout) == (2, "")
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["show", "liquidity_gaps"], 'Did you mean "liquidity_gap"'),
        (["show", "eve", "--as-of", "2001-01-01"], "almanac run --as-of 2001-01-01"),
        (["show", "eve", "--as-of", "1/2/2001"], "YYYY-MM-DD"),
        (["show", "eve", "--run", "nope"], "almanac show runs"),
    ],
)
def test_a_wrong_request_says_what_to_do(sample_results, cli, arguments, told):
    done = cli(*arguments, "-w", sample_results.workspace.root)
    assert done.exit_code == 2
    assert told in done.stderr
