from pathlib import Path

import pytest
import yaml

from almanac.errors import InputError
from schemas.settings import Settings
from tasks.stages.pension import read_study, run_study

EXAMPLES = Path(__file__).parents[4] / "examples"
HISTORY = """\
year,eq_tr,bond_tr,ltrate,cpi,wage
2000,0.1,0.02,4.0,100,100
2001,-0.2,0.05,3.5,102,104
2002,0.3,0.01,4.5,103,105
2003,0.1,0.03,4.0,105,108
2004,0.05,0.04,3.75,106,110
"""
MATCHING = {
    "benefits": [100, 200],
    "rate_pct": 4,
    "bonds": [{"name": "one", "maturity_years": 1}, {"name": "two", "maturity_years": 2}],
}


@pytest.fixture
def study(make_run, tmp_path):
    def read(problem, history=None, **options):
        if history:
            (tmp_path / "history.csv").write_text(history)
            problem = problem | {"history": {"file": "history.csv"} | problem.get("history", {})}
        (tmp_path / "fund.yaml").write_text(yaml.safe_dump(problem))
        return read_study(Settings(), tmp_path / "fund.yaml", **options)

    return read


def test_the_smallest_problem_costs_its_present_value_and_lists_its_defaults(study):
    outcome = run_study(study({"matching": MATCHING}))
    assert outcome.headlines[0].value == pytest.approx(100 / 1.04 + 200 / 1.04**2)
    assert {"bond_prices", "scenarios", "borrowing_limit"} <= {a.name for a in outcome.assumptions}


def test_a_scenarios_last_rate_goes_on_and_its_benefits_grow_from_year_two(study):
    scenario = {"name": "grim", "rate_pct": [1, 2], "benefit_growth_pct": 10}
    problem = {"matching": MATCHING | {"benefits": [100] * 3, "scenarios": [scenario]}}
    years = run_study(study(problem)).tables["pension_years"]
    assert years["rate_pct"].to_list() == [1, 2, 2]
    assert years["benefits"].to_list() == pytest.approx([100, 110, 121])


def test_scenarios_are_generated_from_the_history(study):
    problem = {"matching": MATCHING | {"generate": {"count": 7}}}
    assert run_study(study(problem, HISTORY)).tables["pension_years"].height == 7 * 2
    with pytest.raises(InputError, match="needs a history"):
        study(problem)


def test_the_example_trades_cash_against_mismatch(make_run):
    tables = run_study(read_study(Settings(), EXAMPLES / "pension-fund.yaml")).tables
    cash, mismatch = (tables["pension_matching"][k].to_list() for k in ("initial_cash", "mismatch"))
    assert cash[0] < cash[1] < cash[2]
    assert mismatch[0] > mismatch[1] > mismatch[2]
    assert set(tables["cover_percentiles"].filter(year=0)["nominal_cover_pct"]) == {98.5}


def test_cover_starts_from_the_matched_bonds_and_equities(study):
    """Bonds cover the benefits exactly, and equities are a fifth of the whole."""
    problem = {"matching": MATCHING | {"equity_pct": 20}, "cover": {"start": "matched", "paths": 9}}
    outcome = run_study(study(problem, HISTORY))
    today = outcome.tables["cover_percentiles"].filter(year=0).row(0, named=True)
    at_fixed = (100 / 1.04 + 200 / 1.04**2) / (100 / 1.0275 + 200 / 1.0275**2)
    assert today["market_cover_pct"] == pytest.approx(125)
    assert today["nominal_cover_pct"] == pytest.approx(125 * at_fixed)
    assumed = {each.setting: each.value for each in outcome.assumptions}
    assert assumed["cover.policy.equity_pct"] == "20"
    assert "cover.fund.cover_pct" not in assumed


def test_growth_comes_from_the_year_before_whatever_the_order_of_rows(study):
    header, *rows = HISTORY.splitlines()
    history = study({"cover": {}}, "\n".join([header, *rows[::-1]]), first_year=2002).history
    assert history.first_year == 2002
    assert history.equity_return.tolist() == [0.3, 0.1, 0.05]
    assert (history.wage_growth[0], history.rate_change[0]) == pytest.approx((1 / 104, 0.01))


def test_the_summary_of_a_history_worked_by_hand(study):
    fund = {"cover_pct": 100, "actuarial_rate_pct": 0, "accrual_pct": 0, "payout_pct": 0}
    policy = {"premium_pct": 0, "max_premium_pct": 0, "equity_pct": 100, "recovery_years": 1}
    cover = {"fund": fund, "policy": policy | {"minimum_cover_pct": 117}}
    summary = run_study(study({"cover": cover}, HISTORY)).tables["cover_summary"]
    row = summary.filter(simulation="historical", mix="fixed").row(0, named=True)
    # Of 4 paths, only that from 2002 reaches 118% in a year. Its 3 years are above the minimum,
    # and so is the last of the path from 2001, at 120.12%.
    assert (row["paths"], row["recovered_in_plan_pct"], row["below_minimum_pct"]) == (4, 25, 60)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2002,0.3", "2002,", 'line 4, column "eq_tr": there is no number'),
        ("2002,0.3,0.01,4.5,103,105\n", "", "line 4: year 2003 follows 2001"),
        ("2003,", "2002,", "line 5: year 2002 follows 2002"),
        ("-0.2", "-20", "set history.returns to percent"),
        (",103,", ",0,", 'column "cpi": found 0'),
        ("wage", "pay", 'no column "wage". Set history.columns.wage_index'),
    ],
)
def test_a_bad_history_is_refused(study, old, new, message):
    with pytest.raises(InputError, match=message):
        study({"cover": {}}, HISTORY.replace(old, new))


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"cover": {"economy": {"equity_return": {"mean_pct": 6}}}}, "volatility_pct"),
        ({"cover": {"start": "matched"}}, "Add a `matching` section"),
        (
            {"matching": MATCHING, "cover": {"start": "matched", "fund": {"cover_pct": 99}}},
            "portfolio sets cover_pct. Remove",
        ),
        ({"name": "empty"}, "Add a `matching` section"),
        ({"cover": {"policy": {"target_cover_pct": 101}}}, r"minimum_cover_pct \(105\) is above"),
        ({"matching": MATCHING | {"scenarios": [{"name": "x", "benefits": [1]}]}}, '"x" does not'),
        ({"matching": MATCHING | {"bonds": MATCHING["bonds"][1:]}}, "fund.yaml: No .* year 1"),
    ],
)
def test_a_bad_problem_is_refused(study, problem, message):
    with pytest.raises(InputError, match=message):
        run_study(study(problem))


def test_values_in_the_wrong_unit_get_a_warning(study):
    rows = [f"{2000 + n},0.1,0.02,{0.04 + n / 1000},{2 + n % 2},{100 + n}" for n in range(5)]
    bond = {"name": 2030, "maturity_years": 1, "price": 960}
    matching = MATCHING | {"benefits": [1, 200, 0], "bonds": [bond], "generate": {"count": 2}}
    problem = {"matching": matching, "cover": {"fund": {"cover_pct": 0.985}, "paths": 2}}
    found = run_study(study(problem, "\n".join([HISTORY.split()[0], *rows]))).findings
    warnings = [finding.check for finding in found if finding.severity == "warning"]
    assert warnings == ["cover_unit", "benefits_split", *["history_unit"] * 2, "bond_price"]


@pytest.mark.realdata
def test_dutch_history_from_1960_to_2003_gives_44_paths_of_falling_length(study, shared):
    path = shared / "data" / "series" / "netherlands_annual.csv"
    outcome = run_study(study({"cover": {}}, history_file=path, first_year=1960, last_year=2003))
    assert not outcome.findings
    assert outcome.tables["cover_summary"]["paths"].to_list() == [1000, 1000, 44, 44]
    rules = outcome.tables["cover_rules"].filter(simulation="historical", mix="fixed")
    assert rules["paths"].to_list() == [44, *range(44, 0, -1)]
