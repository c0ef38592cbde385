"""Results on random banks, checked with SciPy and formulas of the tests' own."""

import numpy as np
import pytest
from scipy.optimize import linprog

from almanac.optimisation import METHODS
from almanac.optimisation.optimiser import Optimiser
from tests.support import random_banks as banks


def best_return(lines, levels, measure, risk):
    """The most that can be earned at no more than this risk; None if nothing is that safe."""
    terms = banks.ratios(lines, np.eye(len(lines)))
    rows = [
        (terms[name][0] - level * terms[name][1]) * (-1 if banks.SIDES[name] == "min" else 1)
        for name, level in levels.items()
    ]
    risks = banks.risks(lines, measure)
    if measure == "rate_view":
        rows.append(-risks[0])
    if measure == "duration_gap":
        risks, risk = risks - risk * terms["leverage_ratio"][1], 0
    found = linprog(
        -banks.roe_pct(lines),
        A_ub=[*rows, *risks],
        b_ub=[0] * len(rows) + [risk] * len(risks),
        A_eq=[banks.signs(lines)],
        b_eq=[0],
        bounds=[(line.lower, line.upper) for line in lines],
    )
    return -found.fun if found.success else None


@pytest.mark.parametrize("seed", range(200))
def test_results_meet_every_limit_are_undominated_and_ignore_the_unit(seed):
    measure, weight = banks.MEASURES[seed % 3], (0.5, 0.2, 0.7, 0.9)[seed % 4]
    lines, levels = banks.random_bank(seed)
    optimiser = Optimiser(banks.allocation(lines, levels, measure))
    in_millions = Optimiser(banks.allocation(*banks.random_bank(seed, 1e6), measure))
    for method in METHODS:
        decision = optimiser.solve(method, weight)
        amounts, ratios = decision.amounts, banks.ratios(lines, decision.amounts)
        assert banks.signs(lines) @ amounts == pytest.approx(0, abs=1e-5)
        assert all(x.lower <= amount <= x.upper for x, amount in zip(lines, amounts, strict=True))
        for name, (above, below) in ratios.items():
            room = above - levels[name] * below
            assert (room if banks.SIDES[name] == "min" else -room) > -1e-5, name

        risk = max(banks.risks(lines, measure) @ amounts)
        risk /= ratios["leverage_ratio"][1] if measure == "duration_gap" else 1
        roe_pct = banks.roe_pct(lines) @ amounts
        assert (decision.roe_pct, decision.risk) == pytest.approx((roe_pct, risk), abs=1e-6)
        assert best_return(lines, levels, measure, risk + 1e-11) < roe_pct + 1e-5
        safer = best_return(lines, levels, measure, risk - 1e-4)
        assert safer is None or safer < roe_pct - 1e-8

        if method != "weighted-sum":
            scaled = in_millions.solve(method, weight).satisfaction
            assert scaled == pytest.approx(decision.satisfaction, abs=1e-6)


@pytest.mark.parametrize("seed", range(0, 24, 3))
def test_no_point_of_a_ratio_frontier_beats_the_compromise(seed):
    optimiser = Optimiser(banks.allocation(*banks.random_bank(seed), "duration_gap"))
    frontier = [list(point.satisfaction.values()) for point in optimiser.frontier(60)]
    for method, score in (("max-min", min), ("additive", sum)):
        found = score(optimiser.solve(method).satisfaction.values())
        assert found >= max(map(score, frontier)) - 1e-7


@pytest.mark.parametrize("seed", range(12))
def test_soft_ratios_get_the_satisfaction_that_their_values_imply(seed):
    lines, levels = banks.random_bank(seed)
    tolerances = {"loans_to_deposits": 0.2, "leverage_ratio": 0.01}
    optimiser = Optimiser(banks.allocation(lines, levels, banks.MEASURES[seed % 3], tolerances))
    for method in METHODS:
        decision = optimiser.solve(method)
        for name, tolerance in tolerances.items():
            above, below = banks.ratios(lines, decision.amounts)[name]
            past = (above / below - levels[name]) * (-1 if banks.SIDES[name] == "min" else 1)
            assert past <= tolerance + 1e-8
            satisfaction = decision.satisfaction[f"{name} {banks.SIDES[name]}"]
            assert satisfaction == pytest.approx(1 - max(past, 0) / tolerance, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_shadow_prices_equal_the_gain_from_easing_each_limit(seed):
    measure = banks.MEASURES[seed % 3]
    lines, levels = banks.random_bank(seed)
    optimiser = Optimiser(banks.allocation(lines, levels, measure))
    decision = optimiser.solve()
    prices = {
        bound.name: price for bound, price in optimiser.shadow_prices(decision.amounts).items()
    }
    assert any(prices.values())
    for name, level in levels.items():
        step = 1e-4 * abs(level)
        eased = levels | {name: level + (-step if banks.SIDES[name] == "min" else step)}
        gain = best_return(lines, eased, measure, decision.risk) - decision.roe_pct
        assert gain / step == pytest.approx(prices.get(name, 0), rel=1e-2, abs=1e-4)
