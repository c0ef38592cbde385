"""A workspace of each released format still opens, whole. Never remake an archive: add one.

Each holds the synthetic bank of `tests.support.banks`, 40 postings of 25.00 to a new account, one
quarantined row, a curve and one nightly run, without the Prefect and MLflow stores.
"""

import tarfile
from pathlib import Path

import pytest

from schemas.workspace import Workspace
from tasks.store.results import all_runs
from tests.support.banks import csv_output

ARCHIVES = sorted((Path(__file__).parents[1] / "data").glob("workspace-format-*.tar.xz"))


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name)
def test_it_can_be_read_explained_and_run_again(archive, cli, tmp_path):
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")

    def table(*arguments):
        return csv_output(cli(*arguments, "-w", tmp_path, "--format", "csv"))

    assert table("sql", "SELECT count(*), sum(amount) FROM transactions").row(0) == (40, 1000)
    assert table("show", "quarantine").select("line", "value").rows() == [(42, "2024-13-01")]
    assert table("show", "balance_sheet").filter(side="asset")["amount"].sum() == 1_000_000
    change = table("show", "eve").filter(scenario="parallel_up")["change"].item()
    assert table("explain", "eve", "parallel_up")["amount"].sum() == pytest.approx(change)

    assert cli("run", "--force", "-w", tmp_path).exit_code == 0
    old, new = all_runs(Workspace(tmp_path))
    assert (old.settings, bool(old.tracked)) == (new.settings, True)
    assert (new.stage("changes")["status"], new.headline("total_assets")) == ("done", 1_000_000)
    for name in old.table_names:
        assert set(old.table(name).columns) <= set(new.table(name).columns), name
