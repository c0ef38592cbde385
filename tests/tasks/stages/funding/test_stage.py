from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from almanac.errors import InputError
from almanac.funding.gaps import Outlook
from almanac.settings.funding import FundingSettings
from tasks.stages.funding import plan_funding_file
from tasks.stages.proposals.bank import plan_bank
from tests.support.liquidity import AS_OF, BANK, headlines, measure_positions

EXAMPLE = Path(__file__).parents[4] / "examples" / "funding-plan.yaml"
NO_TRADING = {"turnover_pct": 0, "borrowing_terms_months": [], "swap_terms_months": []}


def plan_funding(run, measured, outlook):
    return plan_bank(run, measured, outlook, "max-min")[1]


def plan(make_run, forecasts=None, rows=BANK, files=None, **settings):
    """Business is renewed at 0% and nothing is paid out, unless the settings say otherwise."""
    free = {name: {"renewal_rate_pct": 0} for name in ("business_loan", "term_deposit")}
    usual = {"products": free, "earnings": {"payout_pct": 0, "horizon_months": 12}}
    settings["optimisation"] = NO_TRADING | settings.get("optimisation", {})
    run, measured = measure_positions(make_run, rows, files=files, **usual | settings)
    return plan_funding(run, measured, forecasts)


def without_interest(flows, spread=True):
    """Monthly flows into the cash line, less what it earned on them at 5% a year."""
    found, held, rate = [], 0.0, np.expm1(0.05 * 30 / 365) * 365 / 30 / 12
    for flow in flows:
        found.append((flow - held * rate) / (1 + rate / 2 * spread))
        held += flow
    return np.cumsum(found)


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
    principal = gaps.select(pl.col("likely") - pl.col("renewal_interest")).to_series()
    assert principal.to_list() == pytest.approx([0, 40, *[0] * 10, -120], abs=1e-9)
    assert gaps["renewal_interest"].sum() == pytest.approx(
        40 * np.expm1(0.05 * 355 / 365), abs=0.02
    )
    below = without_interest(gaps["likely"] - gaps["low"])
    assert below == pytest.approx(0.1 * 800 * np.sqrt(gaps["last_day"].to_numpy() / 365), rel=0.01)
    assert (cash["brought_forward"][0], cash["buffer"][0]) == pytest.approx((100, 24))
    assert_cash_balances(cash)
    listed = {assumption.setting for assumption in outcome.assumptions}
    assert {"funding.buffer_pct", "funding.deposit_swing_pct", "funding.instruments"} <= listed


def test_a_run_off_takes_the_liquidity_gap_as_it_is(make_run):
    run, measured = measure_positions(make_run, funding={"business": "run_off"})
    gaps = plan_funding(run, measured, None).tables["funding_gap"]
    cash = gaps.select("last_day", cash=100 + pl.col("likely").cum_sum())
    both = cash.join(measured.liquidity_gap.filter(currency="EUR"), on="last_day")
    assert both.height == 4
    assert both["cash"].to_numpy() == pytest.approx(both["cumulative_gap"].to_numpy())


def test_the_forecasts_interval_is_the_fuzzy_gap(make_run):
    deposits = forecast("deposits", 800.0, (31, 790.0, 820.0, 830.0), (90, 800.0, 850.0, 890.0))
    gaps = plan(make_run, deposits).tables["funding_gap"]
    below, above = (without_interest(gaps[end] - gaps["likely"]) for end in ("low", "high"))
    assert gaps["deposit_growth"].cum_sum()[[1, 3, 6]].to_list() == pytest.approx([20, 50, 50])
    assert below[[1, 3, 6]] == pytest.approx([-30, -50, -50 * np.sqrt(181 / 90)], rel=0.01)
    assert above[[1, 3]] == pytest.approx([10, 40], rel=0.01)


def test_a_forecast_with_no_interval_gets_the_default_swing(make_run):
    deposits = forecast("deposits", 800.0, (90, None, 850.0, None))
    gaps = plan(make_run, deposits).tables["funding_gap"]
    below = without_interest(gaps["likely"] - gaps["low"])[-1]
    assert (gaps["deposit_growth"].sum(), below) == pytest.approx((50, 80), rel=0.01)


def test_lending_above_repayments_needs_cash(make_run):
    gaps = plan(make_run, forecast("lending", 0.0, (31, 0.0, 56.0, 99.0))).tables["funding_gap"]
    assert gaps["new_lending"][:4].to_list() == pytest.approx([0, -56, -25, -25])


def test_renewed_deposits_go_on_costing_and_costs_are_paid(make_run):
    products = {"business_loan": {"renewal_rate_pct": 0}, "term_deposit": {"renewal_rate_pct": 3}}
    costs = {"operating_cost": 50, "other_income": 20}
    gaps = plan(make_run, products=products, optimisation=costs).tables["funding_gap"]
    free = plan(make_run, optimisation=costs).tables["funding_gap"]
    # 100 is renewed a day before January ends, and 200 as it ends.
    interest = 0.03 / 12 * (100 * (11 + 1 / 31) + 200 * 11)
    assert without_interest(gaps["likely"] - free["likely"], False)[-1] == pytest.approx(-interest)
    assert gaps["operating_cost"].sum() == pytest.approx(-30)


def test_repo_is_limited_to_unpledged_securities_at_their_shocked_value(make_run):
    funding = {"buffer_pct": 100, "instruments": {"repo": {"kind": "raise", "haircut_pct": 10}}}
    pledged, exact = {"government_bond": {"encumbered_pct": 25}}, {"least_capacity_pct": 0}
    outcome = plan(make_run, funding=funding, products=pledged, optimisation=exact)
    worst = 200 * np.exp(-2 * (0.05 + 0.02))
    assert headlines(outcome)["peak_funding"] == pytest.approx(worst * 0.75 * 0.9, rel=0.01)
    assert headlines(outcome)["funding_shortfall"] > 0
    assert "No plan keeps the cash buffer" in outcome.findings[0].message
    assert outcome.tables["funding_safety"]["net_interest"].is_null().all()
    assert_cash_balances(outcome.tables["funding_cash"])


@pytest.mark.parametrize(
    ("terms", "unused"),
    [({"capacity": 150}, 150 - 120), ({"collateral": "loans", "haircut_pct": 70}, 180 - 120)],
)
def test_the_plan_borrows_only_what_is_unused_of_a_line(make_run, terms, unused):
    line = {"kind": "raise", "drawn_as": ["senior_bond"]} | terms
    funding, exact = {"buffer_pct": 100, "instruments": {"fhlb": line}}, {"least_capacity_pct": 0}
    rows = BANK.replace("120,EUR,0,2025-12-31", "120,EUR,0,2027-12-31")
    outcome = plan(make_run, rows=rows, funding=funding, optimisation=exact)
    assert headlines(outcome)["peak_funding"] == pytest.approx(unused, rel=1e-3)


def test_a_borrowing_due_in_mid_month_is_refinanced_before_it_falls_due(make_run):
    rows = BANK.replace("120,EUR,0,2025-12-31", "120,EUR,0,2025-03-10")
    rows = rows.replace("40,EUR,0,2025-01-10", "40,EUR,0,2025-03-20")
    outcome = plan(make_run, rows=rows, funding={"alpha": 1})
    first = outcome.tables["funding_plan"].row(0, named=True)
    # 100 of cash, less 120, lacks 44 of the buffer until the placement comes back; and a little
    # more if rates rise.
    assert first["bucket"] == "month 2" and 44 <= first["amount"] <= 47


def test_cash_is_placed_only_for_more_than_it_earns(make_run):
    def placed(rate_pct):
        rows = BANK.replace("cash,100,EUR,0", f"cash,100,EUR,{rate_pct}")
        return plan(make_run, rows=rows).tables["funding_plan"].filter(kind="place")

    assert placed(5).is_empty()
    assert placed(4.2)["rate_pct"].min() > 4.7


def test_with_no_instruments_and_a_short_horizon_what_lacks_is_said(make_run):
    outcome = plan(make_run, funding={"instruments": {}, "horizon_months": 3, "buffer_pct": 20})
    cash = outcome.tables["funding_cash"]
    assert cash["bucket"][[0, 1, -1]].to_list() == ["today", "month 1", "month 12"]
    # The buffer of 160 is 60 over today's cash, and deposits may fall by 5% in a year.
    assert cash["unfunded"][0] == pytest.approx(60 + 40 * np.sqrt(31 / 365), abs=1)
    assert outcome.tables["funding_plan"].is_empty()


def test_a_term_that_is_no_whole_month_is_warned_of(make_run):
    lines = {"week": {"kind": "raise", "max_days": 7}, "month": {"kind": "raise", "max_days": 30}}
    findings = plan(make_run, funding={"instruments": lines}).findings
    (warning,) = (each.message for each in findings if each.check == "funding_terms")
    assert "week for 1 month, though its longest term is 7 days" in warning


def test_other_currencies_are_converted(make_run):
    rows = "1,asset,cash,100,EUR,0,,,,\n2,asset,cash,200,USD,0,,,,\n3,equity,capital,200,EUR,,,,,\n"
    rates = f"date,base,currency,rate\n{AS_OF},EUR,USD,2\n"
    outcome = plan(make_run, rows=rows, files={"fx_rates.csv": rates})
    assert outcome.tables["funding_cash"]["brought_forward"][0] == pytest.approx(200)
    assert [finding.check for finding in outcome.findings] == ["funding_currencies"]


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
