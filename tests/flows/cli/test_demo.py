"""`almanac demo`, with a browser that only notes what it is asked to open."""

import webbrowser

import pytest
import yaml
from typer.testing import CliRunner

from flows.cli import app
from schemas.workspace import Workspace
from tasks.inputs.create import sample_settings
from tasks.store.results import all_runs
from tests.support.banks import QUICK
from tests.support.report import text_of


@pytest.mark.processes
def test_it_opens_a_report_of_two_months_and_can_be_run_again(cli, tmp_path, monkeypatch):
    opened = []
    quick = sample_settings() + yaml.safe_dump(QUICK)
    monkeypatch.setattr("tasks.inputs.create.sample_settings", lambda: quick)
    monkeypatch.setattr(webbrowser, "open", opened.append)
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.chdir(tmp_path)
    workspace = Workspace(tmp_path / "almanac-demo")
    report = workspace.reports / "alco-2025-12-31.html"

    assert f"Report: {report}" in cli("demo").stdout
    _, december = all_runs(workspace)
    assert opened == [report.as_uri()]
    assert not december.failed_stages
    assert "Why it moved Since 30 Nov 2025, the market value of equity went" in text_of(december)

    assert cli("demo", "--no-open").exit_code == 0
    assert len(all_runs(workspace)) == 2

    report.unlink()
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"):
        monkeypatch.delenv(name, raising=False)
    assert cli("demo").exit_code == 0
    assert report.exists()
    assert len(opened) == 1


@pytest.mark.parametrize("own", ["almanac.yaml", "inbox/loans.csv"])
def test_a_banks_own_workspace_is_refused(tmp_path, own):
    (tmp_path / "inbox").mkdir()
    (tmp_path / own).write_text("bank: Ours\n")
    done = CliRunner().invoke(app, ["demo", str(tmp_path)])
    assert done.exit_code == 2
    assert "Name a new or empty folder" in done.stderr
    assert (tmp_path / own).read_text() == "bank: Ours\n"
    assert not (tmp_path / "inbox" / "positions.csv").exists()
