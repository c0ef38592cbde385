from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from almanac.errors import InputError
from almanac.funding.gaps import Outlook
from almanac.settings.funding import FundingSettings
from tasks.stages.funding import plan_funding, plan_funding_file
from tests.support.liquidity import AS_OF, BANK, headlines, measure_files, measure_positions

EXAMPLE = Path(__file__).parents[4] / "examples" / "funding-plan.yaml"
DAYS = np.array([1, 14, 28, 90, 181, 365])


def plan(make_run, forecasts=None, rows=BANK, **settings):
    """Business is renewed at 0% and nothing is paid out, unless the settings say otherwise."""
    free = {name: {"renewal_rate_pct": 0} for name in ("business_loan", "term_deposit")}
    usual = {"products": free, "earnings": {"payout_pct": 0}}
    run, measured = measure_positions(make_run, rows, **usual | settings)
    return plan_funding(run, measured, forecasts)


def forecast(series, last_value, *steps):
    rows = [
        (series, AS_OF, last_value, AS_OF + timedelta(days), low, point, high)
        for days, low, point, high in steps
    ]
    columns = ["series", "origin", "last_value", "date", "low", "forecast", "high"]
    return Outlook(**{series: pl.DataFrame(rows, columns, orient="row")})


def assert_cash_balances(cash):
    sources = pl.sum_horizontal("brought_forward", "gap", "placements_maturing", "new_funding")
    uses = pl.sum_horizontal("new_placements", "funding_maturing", "carried")
    assert cash.select(sources).to_numpy() == pytest.approx(cash.select(uses).to_numpy())
    assert cash["brought_forward"][1:].to_list() == cash["carried"][:-1].to_list()
    assert (cash["carried"] + cash["unfunded"] >= cash["buffer"] * (1 - 1e-7)).all()


def test_a_going_concern_with_no_forecast_worked_on_paper(make_run):
    outcome = plan(make_run)
    gaps, cash = outcome.tables["funding_gap"], outcome.tables["funding_cash"]
    # Loans and deposits renew at no interest. A placement of 40 and a bond of 120 mature.
    assert gaps["likely"].to_list() == pytest.approx([0, 40, 0, 0, 0, -120], abs=1e-9)
    below = (gaps["likely"] - gaps["low"]).cum_sum()
    assert below.to_numpy() == pytest.approx(0.1 * 800 * np.sqrt(DAYS / 365))
    assert (cash["brought_forward"][0], cash["buffer"][0]) == pytest.approx((100, 24))
    assert_cash_balances(cash)
    listed = {assumption.setting for assumption in outcome.assumptions}
    assert {"funding.buffer_pct", "funding.deposit_swing_pct", "funding.instruments"} <= listed


def test_a_run_off_takes_the_liquidity_gap_as_it_is(make_run):
    run, measured = measure_positions(make_run, funding={"business": "run_off"})
    likely = plan_funding(run, measured, None).tables["funding_gap"]["likely"].to_numpy()
    published = measured.liquidity_gap["cumulative_gap"][:6]
    assert 100 + likely.cumsum() == pytest.approx(published.to_numpy())


def test_the_forecasts_interval_is_the_fuzzy_gap(make_run):
    deposits = forecast("deposits", 800.0, (28, 790.0, 820.0, 830.0), (90, 800.0, 850.0, 890.0))
    gaps = plan(make_run, deposits).tables["funding_gap"]
    low, likely, high = (gaps[end].cum_sum().to_numpy() - 40 for end in ("low", "likely", "high"))
    assert [low[2], likely[2], high[2]] == pytest.approx([-10, 20, 30])
    assert [low[3], likely[3], high[3]] == pytest.approx([0, 50, 90])
    assert (likely[4], low[4]) == pytest.approx((50, 50 - 50 * np.sqrt(181 / 90)))


def test_a_forecast_with_no_interval_gets_the_default_swing(make_run):
    gaps = plan(make_run, forecast("deposits", 800.0, (90, None, 850.0, None))).tables[
        "funding_gap"
    ]
    assert (gaps["deposit_growth"].sum(), gaps["low"].sum()) == pytest.approx((50, 50 - 80 - 80))


def test_lending_above_repayments_needs_cash(make_run):
    gaps = plan(make_run, forecast("lending", 0.0, (28, 0.0, 56.0, 99.0))).tables["funding_gap"]
    assert gaps["new_lending"][:4].to_list() == pytest.approx([-2, -26, -28, -75])


def test_renewed_deposits_go_on_costing_and_costs_are_paid(make_run):
    products = {"business_loan": {"renewal_rate_pct": 0}, "term_deposit": {"renewal_rate_pct": 3}}
    costs = {"operating_cost": 50, "other_income": 20}
    gaps = plan(make_run, products=products, optimisation=costs).tables["funding_gap"]
    # 100 is renewed a day before January ends, and 200 as it ends.
    interest = 0.03 / 12 * (100 * (11 + 1 / 31) + 200 * 11)
    assert gaps["renewal_interest"].sum() == pytest.approx(-interest)
    assert gaps["operating_cost"].sum() == pytest.approx(-30)


def test_repo_is_limited_to_unpledged_securities_at_market_value(make_run):
    funding = {"buffer_pct": 100, "instruments": {"repo": {"kind": "raise", "haircut_pct": 10}}}
    outcome = plan(make_run, funding=funding, products={"government_bond": {"encumbered_pct": 25}})
    assert headlines(outcome)["peak_funding"] == pytest.approx(200 * np.exp(-0.1) * 0.75 * 0.9)
    assert headlines(outcome)["funding_shortfall"] > 0
    assert "no plan keeps the cash buffer" in outcome.findings[0].message
    assert outcome.tables["funding_safety"]["net_interest"].is_null().all()
    assert_cash_balances(outcome.tables["funding_cash"])


def test_other_currencies_are_converted(make_run):
    rows = "1,asset,cash,100,EUR,0,,,,\n2,asset,cash,200,USD,0,,,,\n3,equity,capital,200,EUR,,,,,\n"
    rates = f"date,base,currency,rate\n{AS_OF},EUR,USD,2\n"
    outcome = plan(make_run, rows=rows, files={"fx_rates.csv": rates})
    assert outcome.tables["funding_cash"]["brought_forward"][0] == pytest.approx(200)
    assert [finding.check for finding in outcome.findings] == ["funding_currencies"]


@pytest.mark.realdata
def test_a_call_report_gets_a_plan_with_no_settings(make_run, shared):
    run = make_run(AS_OF.replace(year=2022))
    paths = [
        shared / "data" / name for name in ("call-reports", "rates/us_treasury_par_1990-2024.csv")
    ]
    outcome = plan_funding(run, measure_files(run, paths), None)
    assert_cash_balances(outcome.tables["funding_cash"])
    assert headlines(outcome)["funding_shortfall"] == 0
    assert 0 < headlines(outcome)["peak_funding"] < 0.1 * 209e9


def test_the_example_pays_more_for_each_step_of_safety(make_run):
    outcome = plan_funding_file(EXAMPLE, FundingSettings(), alpha=0.1)
    safety = outcome.tables["funding_safety"]
    assert safety.filter("chosen")["alpha"].to_list() == [0.1]
    assert (safety["cost_of_safety"].diff()[1:] < 0).all()
    assert_cash_balances(outcome.tables["funding_cash"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity: 20000000", "capacity: 1000000", r'5.4.m in "to 3 months".*alpha 1\.'),
        ("[26000000, 38000000, 48000000]", "-9000000", "add a later one"),
        ("[-9000000, -6000000,", "[-5000000, -6000000,", "line 10.*out of order"),
        ("rate_pct: 2.0, ", "", '"call_deposit" needs a rate_pct'),
    ],
)
def test_a_bad_problem_says_where_and_what_to_do(make_run, tmp_path, old, new, message):
    path = tmp_path / "plan.yaml"
    path.write_text(EXAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        plan_funding_file(path, FundingSettings())
