"""Damage is named with its remedy, and stops only what cannot safely go on."""

import json
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from schemas.workspace import Workspace
from tasks.runtime.trouble import alarms
from tasks.store.results import find_run
from tests.support.banks import ALMANAC, csv_output, own_environment, small_bank

pytestmark = pytest.mark.xdist_group("damage")


@pytest.fixture(scope="module")
def original(cli, tmp_path_factory):
    folder = small_bank(tmp_path_factory.mktemp("sound"), bank="B")
    assert cli("run", "-w", folder).exit_code == 0
    return folder


@pytest.fixture
def run(original, tmp_path):
    return find_run(Workspace(shutil.copytree(original, tmp_path / "bank")))


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def overwrite(path):
    """Other bytes of the same length, in place of a value that DuckDB keeps as text."""
    content = path.read_bytes()
    assert b"government_bond" in content
    path.write_bytes(content.replace(b"government_bond", b"government_band"))


def faults(cli, run):
    done = cli("verify", "-w", run.workspace.root)
    found = [line for line in done.stdout.splitlines() if " damaged " in line]
    assert done.exit_code == (1 if found else 0)
    return found


def test_a_sound_workspace_verifies(cli, run):
    found = csv_output(cli("verify", "-w", run.workspace.root, "--format", "csv"))
    assert found["status"].to_list() == ["sound"] * 5


@pytest.mark.parametrize(
    ("name", "harm"),
    [
        ("results/*/*/*/run.json", cut),
        ("results/*/*/*/run.json", lambda path: path.unlink()),
        ("results/*/*/*/eve.parquet", cut),
        ("results/*/*/*/contracts.parquet", lambda path: path.unlink()),
        ("results/*/*/*/SHA256SUMS", lambda path: path.write_text("")),
        ("results/*/*/*/SHA256SUMS", lambda path: path.unlink()),
        ("results/*/*/*/report.html", cut),  # The copy in reports/ is the good one.
        ("results/nightly/*", shutil.rmtree),
        ("almanac.yaml", lambda path: path.unlink()),
        ("almanac.yaml", lambda path: path.write_text("\n")),
        ("reports/*.html", cut),
        ("warehouse.duckdb", cut),
        ("warehouse.duckdb", overwrite),
        ("warehouse.duckdb", lambda path: path.unlink()),
        ("mlflow.db", cut),
        ("mlflow.db", lambda path: path.write_bytes(b"")),
    ],
)
def test_verify_names_the_file(cli, run, name, harm):
    (path,) = run.workspace.root.glob(name)
    harm(path)
    (fault,) = faults(cli, run)
    assert str(path) in fault


def test_a_cut_manifest_is_named_and_the_night_goes_on(cli, run):
    folder, manifest = run.workspace.root, run.folder / "run.json"
    cut(manifest)
    listed = cli("show", "runs", "-w", folder, "--format", "csv")
    assert csv_output(listed)["status"].to_list() == ["damaged"]
    refused, night = cli("show", "eve", "-w", folder), cli("run", "-w", folder)
    assert (refused.exit_code, night.exit_code) == (1, 0)
    for done in (listed, refused, night):
        assert f"{manifest} is damaged. Restore it" in done.stderr
    assert find_run(run.workspace).manifest["supersedes"] == run.folder.name


def test_a_run_of_a_date_still_to_come_is_not_shown_in_silence(cli, run):
    ahead = run.folder.parent.with_name("2204-12-31")
    manifest = shutil.copytree(run.folder, ahead / run.folder.name) / "run.json"
    manifest.write_text(json.dumps(run.manifest | {"as_of": ahead.name}))
    show = ("show", "eve", "-w", run.workspace.root)
    assert f"move {ahead} out of results/" in cli(*show).stderr
    assert "Warning" not in cli(*show, "--as-of", ahead.name).stderr


@pytest.mark.parametrize("command", [["show", "eve"], ["show"], ["sql", "FROM eve"]])
def test_a_cut_table_is_named(cli, run, command):
    cut(run.path("eve"))
    done = cli(*command, "-w", run.workspace.root)
    assert done.exit_code == 1
    assert f"{run.path('eve')} is damaged" in done.stderr


@pytest.mark.parametrize("options", [[], ["--force"]])
def test_a_bad_block_stops_the_night_even_if_its_figures_could_be_reused(cli, run, options):
    overwrite(run.workspace.warehouse)
    done = cli("run", *options, "-w", run.workspace.root)
    assert done.exit_code == 1
    assert f"{run.workspace.warehouse} cannot be read" in done.stderr
    assert "restore it from a backup" in done.stderr


def test_a_withdrawn_file_does_not_come_back_with_a_new_warehouse(cli, run):
    folder, wrong = run.workspace.root, run.workspace.inbox / "other_branch.csv"
    wrong.write_text("as_of,id,side,product,balance,currency\n2024-12-31,X,asset,cash,9e6,EUR\n")
    for command in (["ingest", wrong], ["withdraw", wrong], ["run"]):
        assert cli(*command, "-w", folder).exit_code == 0
    run.workspace.warehouse.unlink()
    stopped = cli("run", "-w", folder)
    assert stopped.exit_code == 2
    assert "other_branch.csv had been withdrawn" in stopped.stderr
    assert find_run(run.workspace).headline("total_assets") == 1e6
    (fault,) = faults(cli, run)
    remedy = re.search(r"almanac (withdraw \d+)", fault)[1]
    assert cli(*remedy.split(), "-w", folder).exit_code == 0
    assert faults(cli, run) == []


def test_a_new_warehouse_says_that_it_knows_of_no_withdrawal_since_the_last_run(cli, run):
    run.workspace.warehouse.unlink()
    done = cli("run", "-w", run.workspace.root)
    assert done.exit_code == 0
    assert f"is not the one that run {run.run_id} read" in " ".join(alarms(find_run(run.workspace)))
    assert cli("run", "-w", run.workspace.root).exit_code == 0
    assert not any("warehouse" in one for one in alarms(find_run(run.workspace)))


@pytest.mark.parametrize("harm", [cut, lambda path: path.unlink()])
def test_an_earlier_date_without_its_headlines_is_named_and_the_night_goes_on(cli, run, harm):
    harm(run.path("headlines"))
    assert cli("run", "--as-of", "2025-01-02", "-w", run.workspace.root).exit_code == 0
    assert str(run.path("headlines")) in " ".join(alarms(find_run(run.workspace)))


def test_a_cut_mlflow_store_is_named_and_the_night_goes_on(cli, run):
    cut(store := run.workspace.root / "mlflow.db")
    done = cli("run", "-w", run.workspace.root)
    assert done.exit_code == 0
    assert f"{store} is damaged" in done.stderr


@pytest.mark.processes
def test_a_prefect_store_that_cannot_be_opened_is_named_and_the_remedy_works(tmp_path):
    def night():
        command = [ALMANAC, "run", "-w", tmp_path]
        return subprocess.run(command, env=own_environment(), capture_output=True, text=True)

    store = small_bank(tmp_path) / ".prefect" / "prefect.db"
    assert night().returncode == 0
    for journal in store.parent.glob("prefect.db-*"):
        journal.unlink()
    store.write_text("no database" * 1000)
    done = night()
    assert done.returncode == 1
    assert f"{store} is damaged" in done.stderr
    store.rename(tmp_path / "aside.db")
    assert night().returncode == 0
    with closing(sqlite3.connect(store)) as new:
        assert ("custom-webhook",) in new.execute("SELECT slug FROM block_type").fetchall()
