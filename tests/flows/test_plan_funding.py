from pathlib import Path

import pytest

from tasks.report.advice import recommended
from tests.support.banks import csv_output

PROBLEM = Path(__file__).parents[2] / "examples" / "funding-plan.yaml"


def test_a_problem_file_prints_its_deals(cli, tmp_path):
    deals = csv_output(cli("plan-funding", PROBLEM, "--format", "csv", "-w", tmp_path))
    first = deals.filter(bucket="next day", kind="place")
    assert first["amount"].sum() == pytest.approx(30e6 - 2e6 - 10e6)


@pytest.mark.xdist_group("published")
@pytest.mark.parametrize(
    "bank", ["sample_results", pytest.param("czech_results", marks=pytest.mark.realdata)]
)
def test_the_nightly_plan_holds_and_safety_never_pays(bank, request):
    results = request.getfixturevalue(bank)
    assert results.headline("funding_shortfall") == 0
    assert results.table("funding_safety")["total_return"].drop_nulls().round(0).is_sorted()
    gaps, cash = results.table("funding_gap"), results.table("funding_cash")
    assert gaps["deposit_growth"].abs().sum() > 0
    year = results.table("liquidity_gap").filter(last_day=gaps["last_day"][12])["cumulative_gap"]
    assert gaps["liquidity_gap"][:13].sum() == pytest.approx(year.item())
    moved = recommended(results, "proposal_lines").filter(product_class="cash")["change"].sum()
    assert cash["trades"][0] == pytest.approx(moved)
