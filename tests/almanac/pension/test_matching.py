from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from almanac.errors import InputError
from almanac.optimisation import METHODS, InfeasibleError
from almanac.pension import Bond, Matcher, MatchingProblem, Scenario

BENEFITS = [100, 120, 90, 150, 80]
ZEROS = [Bond(f"zero {year}", year, 100 / 1.03**year) for year in range(1, 6)]
FLAT = [Scenario("flat", BENEFITS, 3.0)]
PRESENT_VALUE = sum(benefit / 1.03**year for year, benefit in enumerate(BENEFITS, 1))


def random_problem(seed):
    rng = np.random.default_rng(seed)
    bonds = [
        Bond(f"b{years}", years, rng.uniform(92, 104), rng.uniform(2, 4), rng.choice([0, 40]))
        for years in (1, 3, 4, 6, 9)
    ]
    scenarios = [
        Scenario(
            f"s{number}",
            100 * np.append(1, rng.uniform(0.97, 1.03, 5)),
            rng.uniform(-1, 7, 6),
            possibility,
            rng.choice([-3, 0, 3], 6),
        )
        for number, possibility in enumerate((1, 0.8, 0.5, 0.3, 0))
    ]
    return MatchingProblem(bonds, scenarios, 20, 10, 80, 60, 104, 3, 0.5)


def payment(bond, year):
    return bond.coupon_pct / 100 * (year <= bond.maturity_years) + (year == bond.maturity_years)


def value(bond, scenario, year):
    rate = scenario.rate_pct[year - 1] / 100
    flows = sum(payment(bond, u) / (1 + rate) ** (u - year) for u in range(year + 1, 10))
    return flows * (1 + scenario.price_change_pct[year - 1] / 100)


def owed(scenario, year):
    rate = scenario.rate_pct[year - 1] / 100
    return sum(b / (1 + rate) ** ahead for ahead, b in enumerate(scenario.benefits[year:], 1))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("borrowing_limit", [0, 500])
def test_zero_coupon_bonds_cost_the_present_value_of_the_benefits(method, borrowing_limit):
    match = Matcher(MatchingProblem(ZEROS, FLAT, borrowing_limit=borrowing_limit)).solve(method)
    assert match.initial_cash == pytest.approx(PRESENT_VALUE, rel=1e-9)
    assert match.mismatch == pytest.approx(0, abs=1e-6)


def test_costs_and_equities_add_to_the_cash():
    problem = MatchingProblem(ZEROS, FLAT, transaction_cost_bp=50, equity_pct=20)
    match = Matcher(problem).solve()
    assert match.equities == pytest.approx(PRESENT_VALUE / 4)
    assert match.initial_cash == pytest.approx(PRESENT_VALUE * (1.005 + 1 / 4))


def test_a_rich_fund_sells_and_frees_cash():
    bonds = [replace(bond, held=2 * b) for bond, b in zip(ZEROS, BENEFITS, strict=True)]
    match = Matcher(MatchingProblem(bonds, FLAT, transaction_cost_bp=100)).solve()
    assert match.initial_cash == pytest.approx(-0.99 * PRESENT_VALUE)
    assert match.trades["bought"].sum() == pytest.approx(0, abs=1e-6)


def test_borrowing_bridges_a_year_with_no_bond():
    scenario = Scenario("flat", [100, 100], 3.0)
    match = Matcher(MatchingProblem(ZEROS[1:2], [scenario], borrowing_limit=100)).solve()
    assert match.initial_cash == pytest.approx((100 * 1.04 + 100) / 1.03**2)
    assert match.years["borrowing"].to_list() == pytest.approx([100, 0], abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_every_equation_and_limit_holds_outside_the_solver(seed):
    problem = random_problem(seed)
    matcher = Matcher(problem)
    for match in (matcher.least_cash(), matcher.solve(METHODS[seed % 4]), matcher.least_mismatch()):
        held = list(zip(problem.bonds, match.trades["holding"], strict=True))
        spent = sum(b.price / 100 * (z - b.held + 0.002 * abs(z - b.held)) for b, z in held)
        assert match.initial_cash == pytest.approx(spent + match.equities)
        assert match.years.filter(year=1).select("borrowing", "lending").n_unique() == 1
        for scenario in problem.scenarios:
            repaid = 0
            for row in match.years.filter(scenario=scenario.name).iter_rows(named=True):
                year, lent, borrowed = row["year"], row["lending"], row["borrowing"]
                income = sum(z * payment(bond, year) for bond, z in held)
                benefit, rate = scenario.benefits[year - 1], scenario.rate_pct[year - 1] / 100
                assert income + borrowed + repaid == pytest.approx(benefit + lent)
                assert borrowed <= (60 if year < 6 else 0) + 1e-6
                repaid = lent * (1 + rate) - borrowed * (1 + rate + 0.008)
                assets = sum(z * value(bond, scenario, year) for bond, z in held) + lent - borrowed
                excess = assets - owed(scenario, year)
                assert excess == pytest.approx(row["surplus"] - row["shortfall"], abs=1e-6)
                target = 1.04 * owed(scenario, year)
                assert scenario.possibility < 0.5 or target - assets <= 0.03 * target + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_the_programme_wastes_no_money_to_look_matched(seed):
    matcher = Matcher(random_problem(seed))
    best = matcher.solver.best["mismatch"]
    assert matcher.least_mismatch().mismatch == pytest.approx(best, rel=1e-6)


def test_least_cash_equals_linprog():
    problem = replace(random_problem(3), transaction_cost_bp=0, equity_pct=0, borrowing_limit=0)
    rows, floors = [], []
    for scenario in problem.scenarios:
        lent, paid = np.zeros(5), 0.0  # Without borrowing, lending is linear in the holdings.
        for year in range(1, 7):
            growth = 1 + scenario.rate_pct[year - 2] / 100
            lent = lent * growth + [payment(bond, year) for bond in problem.bonds]
            paid = paid * growth + scenario.benefits[year - 1]
            rows.append(lent)
            floors.append(paid)
            if scenario.possibility >= 0.5:
                rows.append(lent + np.array([value(b, scenario, year) for b in problem.bonds]))
                floors.append(paid + 0.97 * 1.04 * owed(scenario, year))
    prices, held = np.array([(bond.price / 100, bond.held) for bond in problem.bonds]).T
    expected = linprog(prices, -np.array(rows), -np.array(floors)).fun - prices @ held
    assert Matcher(problem).least_cash().initial_cash == pytest.approx(expected)


def whole_programme(problem):
    """Every scenario's rows at once, over bought, sold, and lent, borrowed, surplus and shortfall.

    Gives linprog's constraints, and the coefficients of cash and of mismatch.
    """
    count = 10 + 4 * 5 * 6
    unit = np.eye(count + 1)
    bought, sold, one = unit[:5], unit[5:10], unit[-1]
    lent, borrowed, surplus, short = unit[10:-1].reshape(4, 5, 6, -1)
    prices, held = np.array([(bond.price / 100, bond.held) for bond in problem.bonds]).T
    holdings = np.outer(held, one) + bought - sold
    cash = prices @ (1.002 * bought - 0.998 * sold + holdings / 9)
    equal, at_most, mismatch = [], list(sold - np.outer(held, one)), 0 * one
    for s, scenario in enumerate(problem.scenarios):
        repaid, growth = 0 * one, 1 + scenario.rate_pct / 100
        for t in range(6):
            income = [payment(bond, t + 1) for bond in problem.bonds] @ holdings
            net, due = lent[s, t] - borrowed[s, t], owed(scenario, t + 1) * one
            assets = [value(bond, scenario, t + 1) for bond in problem.bonds] @ holdings + net
            equal += [income + repaid - net - scenario.benefits[t] * one]
            equal += [assets - due - surplus[s, t] + short[s, t]]
            at_most += [borrowed[s, t] - 60 * (t < 5) * one]
            at_most += [0.97 * 1.04 * due - assets] * (scenario.possibility >= 0.5)
            repaid = growth[t] * net - 0.008 * borrowed[s, t]
            shed = 0.008 * sum(np.prod(growth[t + 1 : u] + 0.008) for u in range(t + 1, 6))
            apart = surplus[s, t] + short[s, t] + shed * borrowed[s, t]
            mismatch += scenario.possibility / 2.6 / 6 * apart
    return np.array(equal), np.array(at_most), cash, mismatch


@pytest.mark.parametrize("seed", range(6))
def test_decomposition_finds_the_optimum_of_the_whole_programme(seed):
    problem = random_problem(seed)
    equal, at_most, cash, mismatch = whole_programme(problem)

    def least(aim, *more):
        rows = np.vstack([at_most, *more])
        found = linprog(aim[:-1], rows[:, :-1], -rows[:, -1], equal[:, :-1], -equal[:, -1])
        return found.fun + aim[-1]

    matcher = Matcher(problem)
    assert matcher.least_cash().initial_cash == pytest.approx(least(cash))
    assert matcher.least_mismatch().mismatch == pytest.approx(least(mismatch))
    summed = matcher.solve("weighted-sum", 0.2)
    best = least(0.2 * cash + 0.8 * mismatch)
    assert 0.2 * summed.initial_cash + 0.8 * summed.mismatch == pytest.approx(best)
    even = matcher.solve()
    budget = np.append(cash[:-1], cash[-1] - even.initial_cash - 1e-9)
    assert even.mismatch == pytest.approx(least(mismatch, budget))
    assert even.cash_satisfaction == pytest.approx(even.mismatch_satisfaction)


def test_the_downside_limit_skips_barely_possible_scenarios():
    def cash(possibility):
        flat = Scenario("flat", [0, 100], 3.0)
        crash = replace(flat, name="crash", possibility=possibility, price_change_pct=-20)
        problem = MatchingProblem(ZEROS[1:2], [flat, crash], downside_pct=10)
        return Matcher(problem).least_cash().initial_cash

    assert cash(0.49) == pytest.approx(100 / 1.03**2)
    assert cash(0.5) == pytest.approx(100 / 1.03**2 * 0.9 / 0.8)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (MatchingProblem(ZEROS[1:], FLAT), 'year 1 of scenario "flat".* 100.00 is unpaid.*borrow'),
        (
            MatchingProblem([replace(bond, available=110) for bond in ZEROS], FLAT),
            "year 4 of scenario.*Add a bond that pays by year 4",
        ),
        (
            MatchingProblem([replace(b, available=150) for b in ZEROS], FLAT, target_pct=300),
            "downside limit in year 1.*raise downside_pct",
        ),
    ],
)
def test_benefits_that_no_portfolio_meets_name_the_year_and_the_remedy(problem, message):
    with pytest.raises(InfeasibleError, match=message):
        Matcher(problem)


def test_scenarios_must_share_the_first_years_benefits():
    with pytest.raises(InputError, match=r'"other" pays 101.00 in year 1.*from year 2'):
        MatchingProblem(ZEROS, [*FLAT, Scenario("other", [101, *BENEFITS[1:]], 3.0)])
