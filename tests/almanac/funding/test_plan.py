from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from almanac.errors import InputError
from almanac.funding import Bucket, FundingProblem, Instrument, solve_funding
from almanac.fuzzy import Triangle

DAYS = (1, 14, 28, 91, 182, 365)
PLACE, RAISE = Instrument("bills", "place", 4), Instrument("loan", "raise", 6)


def yearly(*gaps, buffer=0):
    return [Bucket(f"y{n}", 365 * n, Triangle(g, g, g), buffer) for n, g in enumerate(gaps)]


def random_problem(seed, unit=1.0):
    rng = np.random.default_rng(seed)
    likely = np.append(rng.uniform(-60, 60, 5), 600)
    buckets = [
        Bucket(str(day), day, unit * Triangle(gap - rng.uniform(0, 30), gap, gap + 5), unit * 20)
        for day, gap in zip(DAYS, likely, strict=True)
    ]
    instruments = [
        Instrument("call", "place", rng.uniform(-1, 2), on_call=True),
        Instrument("bills", "place", rng.uniform(2, 5), capacity=unit * 50, min_days=28),
        Instrument("repo", "raise", rng.uniform(2, 5), capacity=unit * 40, max_days=91),
        Instrument("bonds", "raise", 7, capacity=unit * 500),
    ]
    return FundingProblem(buckets, instruments, unit * 50)


def surplus_by_linprog(problem, alpha):
    """With no cash variables: cash is the running sum of the gaps and the deals' flows."""
    flows, uses = [], []
    for number, each in enumerate(problem.instruments):
        for a, b in combinations(range(6), 2):
            days = DAYS[b] - DAYS[a]
            if (
                days < each.min_days
                or days > (each.max_days or 999)
                or (each.on_call and b > a + 1)
            ):
                continue
            flow, use = np.zeros(6), np.zeros((4, 6))
            flow[a], flow[b], use[number, a:b] = -1, 1 + each.rate_pct * days / 36500, 1
            flows.append(np.cumsum(flow if each.kind == "place" else -flow))
            uses.append(use[1:].ravel())
    ends = np.array([(bucket.gap.cut(0)[0], bucket.gap.likely()) for bucket in problem.buckets])
    idle = 50 + np.cumsum(ends @ [1 - alpha, alpha])
    cash = np.array(flows).T
    limits = np.append(idle - 20, np.repeat([50, 40, 500], 6))
    return idle[-1] - linprog(-cash[-1], np.vstack([-cash, np.array(uses).T]), limits).fun


def test_a_case_worked_on_paper():
    # Place 90 for a year, get 93.6, borrow the 56.4 still lacking, and repay 59.784.
    plan = solve_funding(FundingProblem(yearly(100, -150, 200, buffer=10), [PLACE, RAISE]), 1)
    assert plan.deals.select("instrument", "bucket", "maturity_bucket").rows() == [
        ("bills", "y0", "y1"),
        ("loan", "y1", "y2"),
    ]
    assert plan.deals["amount"].to_list() == pytest.approx([90, 56.4])
    assert (plan.final_surplus, plan.net_interest) == pytest.approx((150.216, 0.216))
    assert plan.peak_funding == pytest.approx(56.4)


def test_an_instrument_with_no_rate_earns_the_forward_rate():
    buckets = [
        replace(b, discount_factor=f) for b, f in zip(yearly(100, 0), (0.98, 0.93), strict=True)
    ]
    plan = solve_funding(FundingProblem(buckets, [Instrument("call", "place", spread_bp=-50)]), 1)
    assert plan.final_surplus == pytest.approx(100 * 0.98 / 0.93 - 0.5)


@pytest.mark.parametrize("seed", range(20))
def test_plans_equal_linprog_balance_and_earn_less_when_safer(seed):
    problem = random_problem(seed)
    plans = [solve_funding(problem, alpha) for alpha in (0, 0.4, 1)]
    for plan in plans:
        assert plan.final_surplus == pytest.approx(
            surplus_by_linprog(problem, plan.alpha), rel=1e-8
        )
        cash = 50
        for bucket, carried in zip(problem.buckets, plan.cash["carried"], strict=True):
            cash += bucket.gap.cut(plan.alpha)[0]
            for deal in plan.deals.iter_rows(named=True):
                amount = deal["amount"] * (1 if deal["kind"] == "place" else -1)
                repaid = amount * (1 + deal["rate_pct"] * deal["term_days"] / 36500)
                cash += repaid * (deal["maturity_bucket"] == bucket.name)
                cash -= amount * (deal["bucket"] == bucket.name)
            assert carried == pytest.approx(cash)
            assert cash >= 20 - 1e-6
        assert plan.unfunded == 0
    assert min(np.diff([plan.net_interest for plan in plans])) >= -1e-9
    assert min(np.diff([plan.final_surplus for plan in plans])) > 0


def test_the_unit_of_money_does_not_matter():
    small, large = (solve_funding(random_problem(1, unit), 0.5) for unit in (1, 1e10))
    assert large.net_interest == pytest.approx(1e10 * small.net_interest)
    assert large.unfunded == 0


def test_too_little_capacity_gives_the_nearest_plan():
    plan = solve_funding(FundingProblem(yearly(-100, 200), [replace(RAISE, capacity=70)]), 1)
    assert plan.cash["unfunded"].to_list() == pytest.approx([30, 0])
    assert plan.deals["amount"].to_list() == pytest.approx([70])


def test_capacity_can_differ_by_bucket():
    place = replace(PLACE, capacity=[100, 30, 0])
    assert solve_funding(
        FundingProblem(yearly(100, 0, 0), [place]), 1
    ).net_interest == pytest.approx(5.2)


def test_with_no_deal_possible_cash_is_carried():
    plan = solve_funding(FundingProblem(yearly(5, 5), [replace(PLACE, max_days=7)]), 1)
    assert (plan.final_surplus, plan.deals.height) == (10, 0)


def test_endless_arbitrage_names_what_needs_a_cap():
    with pytest.raises(InputError, match="capacity to one of: bills, loan"):
        solve_funding(FundingProblem(yearly(0, 0), [PLACE, replace(RAISE, rate_pct=1)]), 1)


def test_buckets_out_of_order_are_refused():
    with pytest.raises(InputError, match='"y0" ends on day 0, not after "y1"'):
        FundingProblem(yearly(1, 2)[::-1], [PLACE])
