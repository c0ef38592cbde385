from datetime import date
from math import log

import numpy as np
import polars as pl
import pytest

from almanac.behaviour.deposits import estimate_behaviour
from almanac.errors import InputError, MissingDataError

MONTHS = 48
DATES = pl.date_range(date(2020, 1, 1), date(2023, 12, 1), "1mo", eager=True).dt.month_end()


def history(matrix):
    """Rows from a matrix of accounts by months, with NaN where an account has no row."""
    account, month = np.nonzero(~np.isnan(matrix))
    return pl.DataFrame(
        {"account_id": account, "date": DATES.gather(month), "balance": matrix[account, month]}
    )


def growing_bank(seed, *, closing_pct=0.0, draining_pct=0.0, accounts=6000):
    """Accounts open faster than money leaves, and their balances swing with season and chance."""
    rng = np.random.default_rng(seed)
    opened = np.where(rng.random(accounts) < 0.3, 0, rng.integers(0, MONTHS, accounts))
    age_years = (np.arange(MONTHS) - opened[:, None]) / 12
    is_open = rng.random((accounts, 1)) < (1 - closing_pct / 100) ** age_years
    balances = (
        rng.lognormal(8, 0.6, (accounts, 1))
        * (1 - draining_pct / 100) ** age_years
        * rng.uniform(0.7, 1.3, age_years.shape)
        * (1 + 0.1 * np.sin(np.arange(MONTHS) * np.pi / 6))
    )
    return history(np.where((age_years >= 0) & is_open, balances, np.nan))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("closing_pct", "draining_pct", "planted_pct"), [(15, 0, 15), (0, 5, 5), (10, 10, 19)]
)
def test_planted_runoff_is_recovered_while_the_bank_grows(
    seed, closing_pct, draining_pct, planted_pct
):
    behaviour = estimate_behaviour(
        growing_bank(seed, closing_pct=closing_pct, draining_pct=draining_pct)
    )
    assert behaviour.retention["all_accounts_pct"][-1] > 105
    assert behaviour.runoff_pct == pytest.approx(planted_pct, rel=0.1)
    assert abs(behaviour.runoff_pct - planted_pct) < 3 * behaviour.runoff_error_pct


def test_growth_of_those_who_stay_does_not_hide_those_who_leave():
    behaviour = estimate_behaviour(growing_bank(0, closing_pct=12, draining_pct=-20))
    assert behaviour.retention["cohort_pct"][-1] > 100
    assert behaviour.runoff_pct == pytest.approx(12, rel=0.1)


def test_smooth_decay_is_all_stable_and_gives_its_life():
    behaviour = estimate_behaviour(history(np.tile(0.8 ** (np.arange(MONTHS) / 12), (30, 1))))
    assert behaviour.stable_share_pct == pytest.approx(100)
    assert behaviour.average_life_years == pytest.approx(-1 / log(0.8))


def test_money_that_comes_and_goes_is_volatile_though_the_total_is_level():
    swings = 60.0 + 80 * (np.add.outer(np.arange(30), np.arange(MONTHS)) % 2)
    behaviour = estimate_behaviour(history(swings))
    assert behaviour.stable_share_pct == pytest.approx(60)
    assert behaviour.runoff_pct == 0
    assert behaviour.average_life_years is None


def test_deposits_that_all_leave_have_no_stable_part():
    balances = np.zeros((30, MONTHS))
    balances[:, :6] = 100
    behaviour = estimate_behaviour(history(balances))
    assert (behaviour.stable_share_pct, behaviour.average_life_years) == (0, 0)


def test_order_and_missing_months_change_nothing():
    balances = np.full((30, MONTHS), 100.0)
    balances[:, 20:23] = np.nan
    behaviour = estimate_behaviour(history(balances).sample(fraction=1, shuffle=True, seed=1))
    assert (behaviour.months, behaviour.stable_share_pct, behaviour.runoff_pct) == (48, 100, 0)


@pytest.mark.parametrize(
    ("balances", "message"),
    [
        (np.ones((30, 15)), "15 of the 24 month ends"),
        (np.ones((5, MONTHS)), "5 of the 30 accounts"),
        (-np.ones((30, MONTHS)), "0 of the 30 accounts"),
        (np.ones((0, 0)), "no history"),
    ],
)
def test_too_little_history_says_what_is_short(balances, message):
    with pytest.raises(MissingDataError, match=message):
        estimate_behaviour(history(balances))


def test_two_balances_in_one_month_are_refused():
    rows = history(np.ones((30, MONTHS)))
    with pytest.raises(InputError, match="one finite balance"):
        estimate_behaviour(pl.concat([rows, rows.head(1)]))
