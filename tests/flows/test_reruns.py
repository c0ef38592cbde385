"""Night after night: reuse, superseding, late tracking, notifications and backfill."""

import shutil
from datetime import date

import pytest
from mlflow import MlflowClient
from polars.testing import assert_frame_equal

from schemas.workspace import Workspace
from tasks.runtime.environment import tracking_uri
from tasks.runtime.servers import claim_port
from tasks.store.results import all_runs, find_run
from tests.support.banks import POSITIONS, csv_output, small_bank, write_settings
from tests.support.receiver import receiving


def run(cli, folder, *arguments):
    done = cli("run", *arguments, "-w", folder)
    assert done.exit_code == 0, done.stderr
    return find_run(Workspace(folder))


def test_a_date_run_again_supersedes_and_only_changed_work_is_redone(cli, tmp_path):
    first = run(cli, small_bank(tmp_path))
    same = run(cli, tmp_path)
    small_bank(tmp_path, POSITIONS.replace("200000", "250000").replace("900000", "950000"))
    corrected = run(cli, tmp_path)

    assert [r.manifest["reused_from"] for r in (first, same, corrected)] == [
        None,
        first.run_id,
        None,
    ]
    assert same.table_names == first.table_names
    for name in ("headlines", "assumptions", "eve", "contracts", "limits"):
        assert_frame_equal(same.table(name), first.table(name), check_exact=True)
    assert (first.headline("total_assets"), corrected.headline("total_assets")) == (1e6, 1.05e6)
    listed = csv_output(cli("show", "runs", "-w", tmp_path, "--format", "csv"))
    assert listed["status"].to_list() == ["superseded", "superseded", "current"]
    tags = MlflowClient(tracking_uri(first.workspace)).get_run(first.tracked["run_id"]).data.tags
    assert tags["superseded_by"] == same.run_id

    write_settings(tmp_path, products={"mortgage": {"prepayment_pct": 20}})
    assert run(cli, tmp_path).headline("eve") != corrected.headline("eve")


def test_a_run_that_mlflow_missed_is_logged_by_the_next_even_after_a_move(cli, tmp_path):
    old, new = small_bank(tmp_path / "old", bank="B"), tmp_path / "new"
    run(cli, old)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{claim_port()}")
        missed = run(cli, old)
    assert (missed.tracked, missed.headline("total_assets")) == (None, 1e6)

    shutil.move(old, new)
    run(cli, new)
    client = MlflowClient(tracking_uri(Workspace(new)))
    runs = all_runs(Workspace(new))
    assert len(runs) == 3
    for results in runs:
        assert "report.html" in {a.path for a in client.list_artifacts(results.tracked["run_id"])}
    assert not old.exists()


@pytest.fixture
def webhook(prefect_server):
    with receiving() as receiver:
        receiver.save_block("operator")
        yield receiver.messages


def test_breaches_and_failures_are_notified_and_set_the_exit_code(cli, tmp_path, webhook):
    operations = {"notify": ["custom-webhook/absent", "custom-webhook/operator"]}
    small_bank(
        tmp_path, operations=operations, limits={"leverage_ratio_pct": {"red": 50, "amber": 60}}
    )
    breached = cli("run", "-w", tmp_path, "--fail-on-breach")
    assert breached.exit_code == 3
    assert "custom-webhook/absent was not sent" in breached.stderr
    assert "50.0%" in webhook[0]["body"]

    write_settings(tmp_path, operations=operations, currency="euro")
    assert cli("run", "-w", tmp_path).exit_code == 2
    assert "failed" in webhook[1]["subject"]
    assert "euro" in webhook[1]["body"]
    assert len(webhook) == 2


def test_an_empty_workspace_says_what_to_supply_and_publishes_nothing(cli, tmp_path):
    done = cli("run", "-w", tmp_path)
    assert done.exit_code == 2
    assert "inbox" in done.stderr
    assert all_runs(Workspace(tmp_path)) == []


def test_results_of_a_newer_format_are_refused(cli, tmp_path):
    folder = tmp_path / "results" / "nightly" / "2024-12-31" / "20241231-0001-abc"
    folder.mkdir(parents=True)
    (folder / "run.json").write_text('{"format": 999}')
    done = cli("show", "runs", "-w", tmp_path)
    assert done.exit_code == 2
    assert "Upgrade Almanac" in done.stderr


def test_the_sample_never_mixes_with_a_banks_own_files(cli, tmp_path):
    assert cli("init", small_bank(tmp_path), "--sample").exit_code == 2
    assert [path.name for path in (tmp_path / "inbox").iterdir()] == ["positions.csv"]


def cut(source, target, column, last):
    header, *rows = source.read_text().splitlines()
    kept = [row for row in rows if row.split(";")[column] <= f"{last:%y%m%d}"]
    target.write_text("\n".join([header, *kept]) + "\n")


@pytest.mark.realdata
def test_backfill_resumes_and_equals_a_run_on_files_cut_at_the_date(cli, shared, tmp_path):
    data, whole, part = shared / "data" / "czech-bank", tmp_path / "whole", tmp_path / "part"
    write_settings(whole)
    shutil.copytree(data, whole / "inbox", copy_function=shutil.copyfile)
    (whole / "inbox").chmod(0o755)
    assert cli("backfill", "1994-01-01", "1994-01-31", "-w", whole).exit_code == 0
    resumed = cli("backfill", "1994-01-01", "1994-02-28", "-w", whole)
    assert "[1/2] 1994-01-31 is up to date" in resumed.stderr
    assert len(all_runs(Workspace(whole))) == 2

    write_settings(part)
    (part / "inbox").mkdir()
    for name in ("trans.asc", "loan.asc"):
        cut(data / name, part / "inbox" / name, 2, date(1994, 2, 28))
    alone, backfilled = run(cli, part), find_run(Workspace(whole))
    assert alone.as_of == backfilled.as_of
    for name in ("balance_sheet", "liquidity_gap", "repricing_gap", "eve"):
        assert_frame_equal(backfilled.table(name), alone.table(name), rel_tol=1e-9)
    history = MlflowClient(tracking_uri(Workspace(whole))).get_metric_history(
        backfilled.tracked["run_id"], "total_deposits"
    )
    assert [point.step for point in history] == [8796, 8824]  # Days since 1970.
    assert history[-1].value == pytest.approx(36_713_412.40, abs=0.005)
