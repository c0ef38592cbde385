from dataclasses import replace
from math import ceil, exp

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from almanac.dynamics import AgeProfile, Bank, Shock, TermClass, simulate, steady_class
from schemas.problems.stress import StressProblem

REFERENCE = Bank(
    loans=(TermClass("loans", 1000, 0.2, 25, 0.5, 50, 45, opening=AgeProfile((0.2,), 25)),),
    deposits=(TermClass("deposits", 1500, 0.1, 81, 0.5, 2, 20, opening=AgeProfile((0.1,), 81)),),
    equity=500,
    securities=300,
    other_income=0.01,
    operating_cost=0.5,
)


def at(simulation, month):
    return simulation.path.row(month, named=True)


@pytest.mark.parametrize(
    ("month", "expected"),
    [(12, (778.8216, 667.3099, 694.4795)), (60, (286.5719, 26.1740, 1132.4621))],
)
def test_reference_values_to_their_last_digit(month, expected):
    row = at(simulate(REFERENCE, 60), month)
    assert (row["loans"], row["deposits"], row["equity"]) == pytest.approx(expected, abs=5e-5)


def test_reference_case_follows_its_closed_form():
    path = simulate(REFERENCE, 60).path
    years = path["month"].to_numpy() / 12

    def balance_and_integral(opening, inflow, decay):
        level = inflow * (1 - exp(-decay * 0.5)) / decay
        left = np.exp(-decay * years)
        return level + (opening - level) * left, level * years + (opening - level) * (
            1 - left
        ) / decay

    loans, loan_years = balance_and_integral(1000, 0.2, 0.25)
    deposits, deposit_years = balance_and_integral(1500, 0.1, 0.81)
    equity = 500 + 0.5 * 0.45 * loan_years - 0.02 * 0.2 * deposit_years - 0.49 * years
    np.testing.assert_allclose(path["loans"], loans, rtol=1e-8)
    np.testing.assert_allclose(path["deposits"], deposits, rtol=1e-8)
    np.testing.assert_allclose(path["equity"], equity, rtol=1e-8)


term_classes = st.builds(
    TermClass,
    name=st.just("class"),
    balance=st.floats(0, 1e9),
    inflow=st.floats(0, 1e9),
    decay_pct=st.floats(0, 500),
    term_years=st.none() | st.floats(0.01, 30),
    rate_pct=st.floats(-1, 20),
)
shocks = st.builds(
    Shock,
    repayment_shift_bp=st.floats(-2000, 2000),
    inflow_change_pct=st.floats(-100, 100),
    loan_rate_shift_bp=st.floats(-300, 300),
    return_shift_bp=st.floats(-2000, 2000),
)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(term_classes, max_size=3), st.lists(term_classes, max_size=3), shocks)
def test_balance_sheet_closes_at_every_step(loans, deposits, shock):
    bank = Bank(tuple(loans), tuple(deposits), 1e8, 2e8, 4, 10, 3e7, 1e6, 2e6, 3)
    path = simulate(bank, 24, shock).path
    assets = path["loans"] + path["securities"] + path["cash"] + path["other_assets"]
    np.testing.assert_allclose(assets, path["deposits"] + path["equity"], atol=1e-2, rtol=0)
    assert min(path["loans"].min(), path["deposits"].min()) > -1


def test_opening_book_leaves_by_its_age_profile_oldest_first():
    profile = AgeProfile.from_weights([3, 1], balance=100, term_years=1)
    bank = Bank((TermClass("loans", 100, 0, 0, 1, opening=profile),), (), 100)
    loans = simulate(bank, 18).path["loans"].gather([3, 6, 9, 12, 18])
    assert loans.to_list() == pytest.approx([87.5, 75, 37.5, 0, 0], abs=1e-7)


def test_faster_repayment_acts_on_the_opening_book_as_it_was():
    bank = Bank((TermClass("loans", 100, 0, 0, 2),), (), 100)
    faster = simulate(bank, 24, Shock(repayment_shift_bp=3000))
    assert at(faster, 12)["loans"] == pytest.approx(50 * exp(-0.3))
    assert at(faster, 24)["loans"] == pytest.approx(0, abs=1e-7)


def test_a_fixed_rate_book_takes_a_shift_only_as_it_is_replaced():
    loans = replace(steady_class("loans", 100, 1, 2), floating_pct=0)
    shifted = simulate(Bank((loans,), (), 100), 24, Shock(loan_rate_shift_bp=100))
    assert at(shifted, 24)["equity"] == pytest.approx(100 + 0.01 * 50 * 2)


def test_first_day_without_cash():
    bank = Bank((TermClass("loans", 70, 0, 0),), (TermClass("deposits", 90, 0, 100),), 10, 20)
    simulation = simulate(bank, 12)
    assert simulation.cash_out_day == ceil(365 * np.log(90 / 80))
    assert simulation.reserves_out_day == ceil(365 * np.log(90 / 60))
    assert simulation.equity_out_day is None


def test_a_shortfall_of_cash_compounds_at_the_cash_rate():
    bank = Bank((), (), 0, operating_cost=10, cash_rate_pct=5)
    assert at(simulate(bank, 24), 24)["equity"] == pytest.approx(-10 * (exp(0.1) - 1) / 0.05)


def test_equity_band_holds_nine_in_ten_simulated_portfolios():
    row = at(simulate(Bank((), (), 100, securities=100, return_pct=5, volatility_pct=20), 24), 24)
    steps = np.random.default_rng(1).normal(0.05 / 50, 0.2 / 50**0.5, (20_000, 100))
    ends = 100 * (1 + steps).prod(axis=1)
    assert row["equity"] == pytest.approx(100 * exp(0.1))
    assert [row["equity_low"], row["equity_high"]] == pytest.approx(
        np.percentile(ends, [5, 95]), rel=0.01
    )


@pytest.mark.parametrize(("life", "term"), [(2, None), (3, 10), (0.05, 30), (4, 5), (2.5, 5)])
def test_steady_class_stays_level_and_has_the_life_asked_for(life, term):
    bank = Bank((steady_class("loans", 100, life, term),), (), 100)
    np.testing.assert_allclose(simulate(bank, 120).path["loans"], 100, rtol=1e-7)
    run_off = Bank((replace(bank.loans[0], inflow=0),), (), 100)
    loans = simulate(run_off, 360).path["loans"]
    assert np.trapezoid(loans, dx=1 / 12) / 100 == pytest.approx(life, abs=0.012)


def test_flows_that_change_over_time_follow_their_closed_form():
    problem = {
        "loans": [{"name": "loans", "balance": 0, "inflow": {0: 120, 6: 240}, "term_months": 12}],
        "deposits": [{"name": "savings", "balance": 100, "rate_pct": {0: 1, 12: 3}}],
        "equity": 500,
        "operating_cost": {0: 10, 18: 20},
    }
    path = simulate(StressProblem.model_validate(problem).bank(), 24).path
    assert path["loans"][6::6].to_list() == pytest.approx([60, 180, 240, 240])
    assert path["equity"][-1] == pytest.approx(500 - 1 - 3 - 15 - 10)
    with pytest.raises(ValueError, match="needs one for month 0"):
        StressProblem.model_validate(problem | {"operating_cost": {6: 1}})
