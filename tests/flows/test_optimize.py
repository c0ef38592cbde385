"""`almanac optimize`, as a user runs it."""

import html
from pathlib import Path

import pytest

from schemas.workspace import Workspace
from tasks.report.sections import proposals
from tasks.store.results import all_runs
from tests.support.banks import csv_output, small_bank

EXAMPLE = Path(__file__).parents[2] / "examples" / "balance-sheet.yaml"


def test_one_method_prints_one_row_and_explains_it(cli, tmp_path):
    options = ("--method", "max-min", "--return-weight", 0, "--format", "csv")
    done = cli("optimize", EXAMPLE, *options, "--workspace", tmp_path)
    row = csv_output(done).select("method", "return_weight", "risk_satisfaction")
    assert row.rows() == [("max-min", 0, pytest.approx(1))]
    assert "Leverage ratio is at its minimum of 0.08" in done.stderr


def test_an_impossible_problem_is_bad_input(cli, tmp_path):
    problem = tmp_path / "problem.yaml"
    problem.write_text(EXAMPLE.read_text().replace("{min: 0.08}", "{min: 0.5}"))
    done = cli("optimize", problem, "--workspace", tmp_path)
    assert done.exit_code == 2
    # 150m of mortgages need 150m / 0.9 of deposits, beside 80m of capital.
    assert "lower leverage_ratio min to 0.32432" in done.stderr


def test_the_workspaces_own_bank_gets_something_to_do(cli, tmp_path):
    folder = small_bank(
        tmp_path, optimisation={"swap_capacity_pct": 80}, rate_risk={"flat_rates_pct": {"EUR": 3}}
    )
    assert cli("ingest", folder / "inbox", "--workspace", folder).exit_code == 0
    done = cli("optimize", "--method", "max-min", "--workspace", folder)
    assert done.exit_code == 0, done.stderr
    assert "pay fixed on eur" in done.stderr.lower()
    (results,) = all_runs(Workspace(folder), "optimize")
    action = proposals.build(results)[0].action
    assert action.startswith("Pay fixed on EUR") and "of 10-year swaps" in action
    assert action in " ".join(html.unescape(results.report.read_text()).split())
