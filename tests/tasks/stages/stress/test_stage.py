from math import exp, log

import numpy as np
import pytest

from tasks.stages.stress import stress_bank
from tests.support.liquidity import BANK, headlines, measure_positions, terms

QUICK = {"sweeps": {"inflow_change_pct": [-50]}}


def test_calibrated_bank_opens_at_the_book_stays_level_and_closes(make_run):
    outcome = stress_bank(*measure_positions(make_run, products=terms(), stress=QUICK))
    paths = outcome.tables["stress_paths"]
    base, bond = paths.filter(scenario="base"), 200 * exp(-0.1)
    opening = base.select("cash", "securities", "other_assets", "equity").row(0)
    assert opening == pytest.approx((100, bond, 60, 80 + bond - 200))
    np.testing.assert_allclose(base["loans"], 640)
    np.testing.assert_allclose(base["deposits"], 920)
    assert base["securities"][24] == pytest.approx(200)
    assets = paths["loans"] + paths["securities"] + paths["cash"] + paths["other_assets"]
    np.testing.assert_allclose(assets, paths["deposits"] + paths["equity"])
    sweep = outcome.tables["stress_sweeps"]
    assert sweep["value"].to_list() == [-50, 0]
    assert sweep["cash_out_day"].is_null().to_list() == [False, True]


def test_breaking_run_worked_on_paper(make_run):
    """By day 30 the placement brings 40 and the line takes 10, and deposits are 800."""
    outcome = stress_bank(*measure_positions(make_run, products=terms(), stress=QUICK))
    found = dict(outcome.tables["reverse_stress"].select("test", "value").rows())
    assert found["run_on_cash"] == pytest.approx(100 * 130 / 800)
    assert found["run_after_sales"] == pytest.approx(100 * (130 + 200 * exp(-0.1)) / 800)


def test_breaking_shock_of_a_zero_coupon_bond(make_run):
    rows = """\
1,asset,government_bond,100,EUR,0,2026-12-31,bullet,12,
2,liability,plan_b,80,EUR,,,,,
3,equity,capital,20,EUR,,,,,
"""
    found = headlines(stress_bank(*measure_positions(make_run, rows, stress=QUICK)))
    assert found["breaking_shock_bp"] == pytest.approx(1e4 * (log(100 / 80) / 2 - 0.05), abs=0.02)
    assert found["breaking_run_pct"] == 0, "the unclassified liability alone empties the bank"


def test_a_booked_fair_value_adjustment_is_not_counted_twice(make_run):
    rows = BANK.replace("capital,80", "capital,65") + "12,asset,revaluation,-15,EUR,,,,,\n"
    products = terms(revaluation={"has_value": False})
    outcome = stress_bank(*measure_positions(make_run, rows, products=products, stress=QUICK))
    assert outcome.tables["stress_paths"]["equity"][0] == pytest.approx(200 * exp(-0.1) - 120)
