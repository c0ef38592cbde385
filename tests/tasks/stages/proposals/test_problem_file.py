"""Problem files, against the reference results for the bank of the source paper."""

import re
from datetime import date
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
import yaml
from scipy.optimize import linprog

from almanac.errors import InputError
from almanac.optimisation import METHODS
from flows.cli.common import MethodName
from tasks.stages.proposals.problem_file import optimise_file

EXAMPLE = Path(__file__).parents[4] / "examples" / "balance-sheet.yaml"
FIGURES = ("roe_pct", "risk", "return_satisfaction", "risk_satisfaction")


def line(name, side, line_class, **terms):
    return {"name": name, "side": side, "class": line_class, **terms}


def paper_bank(shift_bp=-12):
    return {
        "lines": [
            line("cash", "asset", "cash", amount=4550),
            line("call", "asset", "interbank", amount=5500, rate_pct=2.16),
            line("i1", "asset", "investment", rate_pct=5.76, term_months=1),
            line("i12", "asset", "investment", rate_pct=6.24, term_months=12),
            line("l1", "asset", "loan", rate_pct=5.58, term_months=1),
            line("l6", "asset", "loan", rate_pct=5.64, term_months=6),
            line("l12", "asset", "loan", rate_pct=5.94, term_months=12),
            line("fixed", "asset", "other", amount=1400),
            line("capital", "equity", "capital", amount=9000),
            line("reserves", "equity", "reserves", amount=4000, rate_pct=2.52),
            line("d1", "liability", "deposit", rate_pct=1.08, term_months=1),
            line("d3", "liability", "deposit", rate_pct=1.926, term_months=3),
            line("d12", "liability", "deposit", rate_pct=2.25, term_months=12),
            line("b12", "liability", "borrowing", rate_pct=2.34, term_months=12),
            line("b24", "liability", "borrowing", rate_pct=2.82, term_months=24),
            line("other", "liability", "other", amount=400),
        ],
        "current_within_months": 6,
        "risk": {"measure": "rate_view", "shift_bp": shift_bp},
        "convexity_gap_non_negative": True,
        "limits": {
            "working_capital_ratio": {"min": 0.05},
            "current_ratio": {"min": 1.1},
            "current_liabilities_to_capital": {"max": 8},
            "deposits_to_borrowings": {"max": 6},
            "loans_to_deposits": {"max": 0.85},
            "leverage_ratio": {"min": 0.08},
            "gap_ratio": {"min": 1.0},
            "investment_share": {"max": 0.35},
            "loan_share": {"max": 0.65},
        },
    }


def small_bank(**more):
    """Loans earn 3 points over deposits and bonds 1, so the best is as many loans as allowed."""
    return {
        "lines": [
            line("loans", "asset", "loan", rate_pct=6, term_months=12, expected_loss_pct=1),
            line("bonds", "asset", "investment", rate_pct=3, term_months=12),
            line("deposits", "liability", "deposit", rate_pct=2, term_months=1),
            line("capital", "equity", "capital", amount=10),
        ],
        "limits": {"leverage_ratio": {"min": 0.1}},
        **more,
    }


@pytest.fixture
def solve(make_run, tmp_path):
    def solve(problem, *args):
        path = tmp_path / "problem.yaml"
        path.write_text(yaml.safe_dump(problem, sort_keys=False))
        return optimise_file(make_run(date(2025, 12, 31)), path, *args)

    return solve


@pytest.mark.parametrize(
    ("method", "weight", "expected"),
    [
        ("max-min", 1, (50.1944, 35.1514, 1, 0)),
        ("max-min", 0, (49.3449, 0, 0, 1)),
        ("max-min", 0.5, (49.8896, 12.6110, 0.6412, 0.6412)),
        ("max-min", 0.8, (50.0902, 27.4419, 0.8773, 0.2193)),
        ("max-min-inverse", 0.8, (49.5555, 0.2975, 0.2479, 0.9915)),
        ("additive", 0.5, (49.7833, 4.7440, 0.5160, 0.8650)),
        ("additive", 0.2, (49.5613, 0.3058, 0.2548, 0.9913)),
        ("weighted-sum", 0.5, (49.3449, 0, 0, 1)),
    ],
)
def test_reference_results(solve, method, weight, expected):
    tables = solve(paper_bank(), method, weight).tables
    assert tables["proposals"].select(FIGURES).rows() == [pytest.approx(expected, abs=1e-4)]
    assert tables["proposal_lines"].filter(side="asset")["amount"].sum() == pytest.approx(112_500)


def test_huge_caps_that_stand_for_none_change_nothing(solve):
    problem = paper_bank()
    problem["lines"] = [x if "amount" in x else x | {"max": 1e15} for x in problem["lines"]]
    tables = solve(problem, "max-min").tables
    assert tables["proposals"]["roe_pct"].item() == pytest.approx(49.8896, abs=1e-4)
    price = tables["proposal_limits"].filter(limit="leverage_ratio")["shadow_price"].item()
    usual = solve(paper_bank(), "max-min").tables["proposal_limits"].filter(limit="leverage_ratio")
    assert price == pytest.approx(usual["shadow_price"].item())


def test_the_user_is_told_when_the_objectives_do_not_conflict(solve):
    outcome = solve(paper_bank(shift_bp=12))
    rows = outcome.tables["proposals"].select(FIGURES).rows()
    assert rows == [pytest.approx((49.3449, 0, 1, 1), abs=1e-4)] * 4
    assert [finding.check for finding in outcome.findings] == ["no_conflict"]


@pytest.mark.realdata
def test_the_reference_file_is_read_as_it_is(shared, make_run):
    path = shared / "examples" / "xyz-bank.yaml"
    proposals = optimise_file(make_run(date(2025, 12, 31)), path).tables["proposals"]
    assert proposals.filter("recommended")["roe_pct"].item() == pytest.approx(49.8896, abs=1e-4)


@pytest.mark.parametrize("measure", ["duration_gap", "worst_eve"])
def test_example_has_a_rising_frontier_and_a_trial_for_each_method(solve, measure):
    outcome = solve(yaml.safe_load(EXAMPLE.read_text()) | {"risk": {"measure": measure}})
    frontier = outcome.tables["proposal_frontier"]
    assert frontier.height == 20
    assert frontier["risk"].diff().min() > 0
    assert frontier["roe_pct"].diff().min() > 0
    assert [trial.name for trial in outcome.trials] == list(METHODS)
    assert all(trial.charts and b"\nmax\n" in trial.files["model.lp"] for trial in outcome.trials)


def test_return_alone_under_a_limit_of_the_users_own(solve):
    own = [{"name": "twice", "terms": {"loans": 1, "bonds": -2}, "max": 10}]
    tables = solve(small_bank(constraints=own, operating_cost=1, other_income=0.5)).tables
    assert tables["proposal_lines"]["amount"].to_list() == pytest.approx([70, 30, 90, 10])
    assert tables["proposals"]["roe_pct"].item() == pytest.approx(10 * (3.5 + 0.9 - 1.8 - 0.5))
    # A unit of room moves a third of a unit from bonds to loans, for 2 points on 10 of capital.
    twice = tables["proposal_limits"].filter(limit="twice").row(0, named=True)
    assert twice["shadow_price"] == pytest.approx(2 / 3 / 10)
    assert (
        "at its maximum of 10.0. Easing it by 0.10 would add about 0.67 bp" in twice["explanation"]
    )


def duration_years(rate_pct, months):
    """Of a par bond that pays monthly, in closed form."""
    rate = rate_pct / 1200
    return (1 + rate) / rate * (1 - (1 + rate) ** -months) / 12


def test_each_line_takes_its_own_shift_until_it_reprices(solve):
    problem = small_bank(risk={"measure": "rate_view", "shift_bp": -50})
    own = [{"amount": 70, "shift_bp": -100, "reprices_in_months": 3}, {"amount": 30}]
    own += [{"shift_bp": 20}, {}]
    problem["lines"] = [x | terms for x, terms in zip(problem["lines"], own, strict=True)]
    gain = 0.01 * 70 * duration_years(6, 3) + 0.005 * 30 * duration_years(3, 12) + 0.002 * 90 / 12
    assert solve(problem, "max-min").tables["proposals"]["risk"].item() == pytest.approx(gain)


def test_the_same_shift_on_every_line_gives_the_reference_result(solve):
    problem = paper_bank() | {"risk": {"measure": "rate_view"}}
    problem["lines"] = [
        x | {"shift_bp": -12} if "term_months" in x else x for x in problem["lines"]
    ]
    row = solve(problem, "max-min").tables["proposals"].select(FIGURES).row(0)
    assert row == pytest.approx((49.8896, 12.6110, 0.6412, 0.6412), abs=1e-4)


def test_convexity_counts_by_the_square_of_each_shift(solve):
    """Both lines have one payment, a month away, so assets must be four times the liabilities."""
    lines = [
        line("loans", "asset", "loan", rate_pct=6, term_months=1, shift_bp=-50),
        line("deposits", "liability", "deposit", rate_pct=2, term_months=1, shift_bp=100),
        line("checking", "liability", "deposit", amount=20),
        line("capital", "equity", "capital", amount=10),
    ]
    problem = {"lines": lines, "risk": {"measure": "rate_view"}, "convexity_gap_non_negative": True}
    amounts = solve(problem, "max-min", 1).tables["proposal_lines"]["amount"]
    assert amounts.to_list() == pytest.approx([40, 10, 20, 10])


@pytest.mark.parametrize(
    ("loans", "expected"),
    [({"term_months": 60}, 28), ({"term_months": 60, "reprices_in_months": 12}, 100)],
)
def test_the_repricing_gap_counts_what_reprices_within_the_horizon(solve, loans, expected):
    """Deposits of 90 need 72 of sensitive assets, which fixed loans leave to the bonds."""
    problem = small_bank()
    problem["lines"][0] |= loans
    problem["limits"]["repricing_gap_ratio"] = {"min": 0.8}
    outcome = solve(problem)
    assert outcome.tables["proposal_lines"]["amount"][0] == pytest.approx(expected)
    assert "current_within_months" in [each.name for each in outcome.assumptions]


def test_the_best_return_of_the_rate_view_example_equals_linprog(solve):
    problem = yaml.safe_load(EXAMPLE.with_name("rate-view.yaml").read_text())
    sign = np.array([1] * 6 + [-1] * 6)
    rates = np.array([3.6, 3.9, 4.3, 6.1, 6.3, 0, 0, 1.4, 3.5, 3.7, 4.2, 0])
    months = np.array([0, 24, 84, 3, 60, 0, 0, 6, 12, 36, 36, 0])
    shifts = np.array([0, 70, 20, 100, 35, 0, 0, 30, 80, 50, 55, 0])
    reserves, _, _, floating, fixed, _, checking, savings, short, long, _, _ = np.eye(12)
    earning, paying = reserves + floating, savings + short
    rows = [
        sign * shifts * duration_years(rates.clip(1), months),
        0.9 * paying - earning,
        earning - 1.2 * paying,
        floating + fixed - 0.95 * (checking + savings + short + long),
        sign > 0,
    ]
    ends = [
        (x.get("amount", x.get("min", 0)), x.get("amount", x.get("max"))) for x in problem["lines"]
    ]
    costs = (0.8 * floating + 0.5 * fixed - sign * rates) / 100
    best = linprog(costs, rows, [0, 0, 0, 0, 45e6 / 0.09], [sign], [0], ends)
    found = solve(problem, "max-min", 1).tables["proposals"]["roe_pct"].item()
    assert found == pytest.approx(100 * (-best.fun - 9e6) / 45e6)


def test_shifts_that_no_view_reads_get_a_warning(solve):
    problem = small_bank()
    problem["lines"][0]["shift_bp"] = 50
    assert "unused_shifts" in [finding.check for finding in solve(problem).findings]


@pytest.mark.parametrize(
    ("place", "terms", "message"),
    [
        (0, {"shift_bp": 50}, "no move for bonds, deposits"),
        (0, {"reprices_in_months": 13}, "repaid in 12 months, before it reprices"),
        (3, {"shift_bp": 50}, "Equity has no rate risk"),
    ],
)
def test_mistakes_in_repricing_are_refused(solve, place, terms, message):
    problem = small_bank(risk={"measure": "rate_view"})
    problem["lines"][place] |= terms
    with pytest.raises(InputError, match=rf"problem.yaml, line \d+.*{message}"):
        solve(problem)


def test_conflicting_limits_are_named_and_the_advice_works(solve):
    problem = small_bank()
    problem["limits"] |= {"loan_share": {"max": 0.6}, "investment_share": {"max": 0.3}}
    with pytest.raises(InputError) as caught:
        solve(problem)
    message = str(caught.value)
    assert "loan_share max 0.6, investment_share max 0.3." in message
    name, level = re.search(
        r"smallest relaxation is to raise (\w+) max to (0\.\d+)", message
    ).groups()
    assert (name, level) == ("loan_share", "0.7")
    problem["limits"][name]["max"] = float(level)
    assert solve(problem).tables["proposal_lines"]["amount"][0] == pytest.approx(70)


def test_two_separate_conflicts_are_both_relaxed(solve):
    own = [
        {"name": "few_loans", "terms": {"loans": 1}, "max": 10},
        {"name": "few_bonds", "terms": {"bonds": 1}, "max": 10},
    ]
    problem = small_bank(constraints=own)
    problem["lines"][0]["min"], problem["lines"][1]["min"] = 20, 40
    with pytest.raises(InputError, match="lower loans min to 10 and lower bonds min to 10"):
        solve(problem)


def test_unbounded_names_the_lines_that_need_a_cap(solve):
    problem = small_bank(limits={})
    problem["lines"][1]["max"] = 50
    with pytest.raises(InputError, match="nothing stops loans, deposits from growing"):
        solve(problem)


def test_fixed_amounts_that_do_not_balance(solve):
    lines = [line("cash", "asset", "cash", amount=5), line("own", "equity", "capital", amount=9)]
    with pytest.raises(InputError, match="Assets cannot equal liabilities plus equity"):
        solve({"lines": lines})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"limits": {"loan_share": {"min": 0.7, "max": 0.6}}}, "min of 0.7 is above"),
        ({"limits": {"loans_share": {"max": 0.6}}}, "loan_share"),
        ({"risk": {"measure": "rate_view"}}, "needs shift_bp"),
        ({"constraints": [{"name": "a", "terms": {"loan": 1}, "max": 1}]}, 'to "loans"'),
        ({"lines": small_bank()["lines"][:3]}, "line of class capital"),
        ({"lines": small_bank()["lines"] * 2}, '"loans" is used 2 times'),
        ({"lines": [line("x", "asset", "deposit"), *small_bank()["lines"]]}, "not a class of"),
    ],
)
def test_mistakes_are_refused_with_their_line(solve, change, message):
    with pytest.raises(InputError, match=rf"problem.yaml, line \d+.*{message}"):
        solve(small_bank(**change))


def test_the_commands_offer_the_librarys_methods():
    assert get_args(MethodName) == METHODS
