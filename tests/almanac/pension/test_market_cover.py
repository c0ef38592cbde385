"""Cover at the market rate, and from the matched portfolio."""

from dataclasses import replace

import numpy as np
import pytest

from almanac.errors import InputError
from almanac.pension import Fund, History, Lognormal, MatchedPortfolio, Policy, simulate_cover

MEANS = np.array([0.07, 0.035, 0.025, 0.02])
STEADY = Lognormal.from_moments(MEANS, np.zeros(4), np.eye(4))
RISKY = Lognormal.from_moments(MEANS, np.array([0.18, 0.06, 0.01, 0.01]), np.eye(4))
BENEFITS = np.array([100.0, 120, 90, 150, 80, 60])
CLOSED = Fund(accrual_pct=0, market_rate_pct=3)
PASSIVE = Policy(10_000, 9000, 10_000, premium_pct=0, max_premium_pct=0, equity_pct=0)


def value(payments, rate):
    return sum(amount / (1 + rate) ** year for year, amount in enumerate(payments, 1))


def moving(*changes):
    return replace(STEADY.draw(1, len(changes), 1), rate_change=np.array(changes)[:, None])


def test_market_cover_discounts_the_liabilities_over_their_term_at_a_reverting_rate():
    result = simulate_cover(Fund(market_rate_pct=3), Policy(), moving(-0.01, 0, 0.005))
    rates = np.array([0.03, 0.02, 0.0215, 0.03 - 0.007225 + 0.005])
    shares = result.market_cover_pct / result.nominal_cover_pct
    assert shares[:, 0] == pytest.approx(((1 + rates) / 1.0275) ** 15)


def test_the_market_rate_changes_no_other_figure_unless_the_board_steers_by_it():
    fund, still, falling = Fund(cover_pct=120), moving(0, 0), moving(-0.02, 0)
    usual = simulate_cover(fund, Policy(), still)
    assert usual.market_cover_pct == pytest.approx(usual.nominal_cover_pct)
    assert simulate_cover(fund, Policy(), falling).premium_pct == pytest.approx(usual.premium_pct)
    steered = simulate_cover(fund, Policy(discount="market", max_premium_pct=100), falling)
    assets = (120 + 3.75 - 5.5) * 1.0525
    owed = 97.5 * 1.0275 * 1.025 * (1.0275 / 1.0075) ** 15
    assert steered.premium_pct[1, 0] == pytest.approx(
        15 + (118 * owed - 100 * assets) / 15 / 25.625
    )


def test_dedicated_bonds_keep_market_cover_whole_while_fixed_cover_swings():
    paths = RISKY.with_rates(0.01, -0.9).draw(200, 30, seed=1)
    result = simulate_cover(CLOSED, PASSIVE, paths, start=MatchedPortfolio(BENEFITS, BENEFITS, 0))
    assert result.market_cover_pct == pytest.approx(np.full((6, 200), 100))
    rate = 0.03 + paths.rate_change[0]
    expected = 100 * value(BENEFITS[1:], rate) / value(BENEFITS[1:], 0.0275)
    assert result.nominal_cover_pct[1] == pytest.approx(expected)


def test_equities_earn_and_unmatched_bonds_bear_the_move_in_rates():
    bonds = [0, 0, 0, 0, 0, 0, 0, 700]
    equities = value(bonds, 0.03) / 4
    start = MatchedPortfolio(BENEFITS, np.array(bonds), equities)
    result = simulate_cover(CLOSED, replace(PASSIVE, equity_pct=20), moving(0.01), start=start)
    today = 5 * equities / value(BENEFITS, 0.03)
    later = (1.07 * equities + 700 / 1.04**7 - 100) / value(BENEFITS[1:], 0.04)
    assert result.market_cover_pct[:, 0] == pytest.approx([100 * today, 100 * later])


def test_premiums_that_pay_for_new_rights_keep_a_dedicated_fund_whole():
    fund = Fund(accrual_pct=12, actuarial_rate_pct=3)
    policy = replace(PASSIVE, premium_pct=12, max_premium_pct=12)
    start = MatchedPortfolio(BENEFITS, BENEFITS, 0)
    result = simulate_cover(fund, policy, STEADY.draw(2, 30, seed=1), start=start)
    assert result.market_cover_pct == pytest.approx(np.full((31, 2), 100))


def test_indexation_raises_the_benefits_still_to_pay():
    start = MatchedPortfolio(BENEFITS, 2 * BENEFITS, 0)
    policy = Policy(refund_cover_pct=1000, premium_pct=0, equity_pct=0)
    result = simulate_cover(CLOSED, policy, moving(0), start=start)
    owed = 1.025 * value(BENEFITS[1:], 0.03)
    assets = 2 * value(BENEFITS, 0.03) * 1.03 - 100
    assert result.market_cover_pct[1, 0] == pytest.approx(100 * assets / owed)
    assert result.benefit_cut_pct[1, 0] == pytest.approx(0)


def test_one_year_of_benefits_has_no_cover_to_follow():
    start = MatchedPortfolio(np.array([100.0, 0]), np.array([100.0]), 0)
    with pytest.raises(InputError, match="after year 1"):
        simulate_cover(CLOSED, PASSIVE, moving(0), start=start)


def test_drawn_rates_have_their_volatility_and_leave_the_other_draws_alone():
    paths = RISKY.with_rates(0.008, -0.7).draw(2000, 20, seed=3)
    moves, bonds = paths.rate_change.ravel(), np.log1p(paths.bond_return).ravel()
    assert moves.std() == pytest.approx(0.008, rel=0.02)
    assert np.corrcoef(moves, bonds)[0, 1] == pytest.approx(-0.7, abs=0.01)
    assert (paths.equity_return == RISKY.draw(2000, 20, seed=3).equity_return).all()


def test_fitted_rates_move_with_the_other_series_as_in_the_history():
    rng = np.random.default_rng(2)
    series = rng.normal(0.04, 0.05, (4, 40))
    changes = 0.01 - 0.1 * series[1] + 0.05 * series[3] + rng.normal(0, 0.003, 40)
    paths = Lognormal.fitted(History(1980, *series, changes)).draw(4000, 20, seed=1)
    drawn = [np.log1p(paths.bond_return), np.log1p(paths.inflation), paths.rate_change]
    known = np.cov([*np.log1p(series[[1, 3]]), changes])
    assert np.cov(np.reshape(drawn, (3, -1)))[2] == pytest.approx(known[2], rel=0.05)
    assert paths.rate_change.mean() == pytest.approx(0, abs=1e-4)
