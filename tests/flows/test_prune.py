"""`almanac prune` on daily snapshots, of which each has a published run."""

import shutil
from datetime import date

import pytest
from mlflow import MlflowClient
from prefect import get_client
from prefect.exceptions import ObjectNotFound

from schemas.workspace import Workspace
from tasks.runtime.environment import tracking_uri
from tasks.store.results import all_runs, find_run
from tests.support.banks import POSITIONS, csv_output, write_settings

DAYS = ["2024-08-29", "2024-08-30", "2024-12-30", "2024-12-31"]
"""August's books close on Friday the 30th."""


@pytest.mark.processes
def test_it_lists_first_deletes_when_asked_and_keeps_month_ends(cli, tmp_path):
    original, folder = tmp_path / "original", tmp_path / "copy"
    write_settings(original, bank="Pruned", operations={"retention": {"inbox_days": 30}})
    (original / "inbox").mkdir()
    for day in DAYS:
        rows = POSITIONS.replace("\n2024-12-31,", f"\n{day},")
        (original / "inbox" / f"positions_{day}.csv").write_text(rows)
        assert cli("run", "-w", original).exit_code == 0
    (original / "inbox" / "notes_2020-01-15.md").write_text("Never loaded.")
    workspace = Workspace(shutil.copytree(original, folder))
    old, *kept = all_runs(workspace)
    logged, flow_run = old.tracked, old.manifest["prefect_run_id"]

    def table(*arguments):
        return csv_output(cli(*arguments, "-w", folder, "--format", "csv"))

    listed = table("prune")
    assert listed["part"].to_list() == ["inbox", "mlflow", "prefect", "results", "snapshots"]
    assert set(listed["date"]) == {DAYS[0]}
    assert table("prune", "--delete").equals(listed)
    assert table("prune").is_empty()

    assert all_runs(workspace) == kept
    assert not old.report.exists()
    assert (
        table("sql", "SELECT DISTINCT as_of FROM positions ORDER BY 1")["as_of"].to_list()
        == DAYS[1:]
    )
    assert len(list(workspace.inbox.iterdir())) == 4
    mlflow = MlflowClient(tracking_uri(workspace))
    left = mlflow.search_runs([logged["experiment_id"]])
    assert {run.data.tags["as_of"] for run in left} == set(DAYS[1:])
    assert not any((folder / "mlartifacts" / logged["run_id"]).rglob("report.html"))
    assert any((original / "mlartifacts" / logged["run_id"]).rglob("report.html"))
    with get_client(sync_client=True) as client, pytest.raises(ObjectNotFound):
        client.read_flow_run(flow_run)
    assert set(table("verify")["status"]) == {"sound"}

    assert cli("run", "--as-of", DAYS[1], "-w", folder).exit_code == 0
    assert find_run(workspace, date(2024, 8, 30)).headline("eve") == kept[0].headline("eve")
