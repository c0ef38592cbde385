import numpy as np
import polars as pl
import pytest
from pytest import approx

from almanac.cashflows.annuity import (
    annuity_balance,
    annuity_instalment,
    implied_rate_pct,
    instalment_matches,
)


def test_instalments_at_zero_tiny_and_ordinary_rates():
    assert annuity_instalment(100_000, 0, 480) == approx(208.3333, abs=5e-5)
    assert annuity_instalment(120_000, 1e-10, 360) == approx(333.333333338, abs=1e-9)
    assert annuity_instalment(427_500, 3.875, 360) == approx(2010.26, abs=5e-3)


def test_the_balance_after_one_payment_and_after_the_last():
    level = annuity_instalment(1000, 12, 10)
    assert annuity_balance(1000, 12, level, [1, 10]) == approx([1010 - level, 0], abs=1e-9)


def test_an_implied_rate_gives_back_the_rate_or_nothing():
    rates = np.array([-2, 0.5, 30])
    assert implied_rate_pct(1000, annuity_instalment(1000, rates, 36), 36) == approx(rates)
    assert implied_rate_pct(1200, 100, 12) == 0
    assert np.isnan(implied_rate_pct(1000, 5000, 12))


@pytest.mark.realdata
def test_all_but_three_lendingclub_instalments_are_the_annuity_rounded_up(shared):
    loans = pl.read_csv(
        shared / "data" / "loans" / "lendingclub_2018q1.csv", infer_schema_length=None
    )
    terms, stated = loans.select("loan_amount", "interest_rate", "term"), loans["installment"]
    rounded_up = np.ceil(100 * annuity_instalment(*terms)) == (100 * stated).round().to_numpy()
    assert rounded_up.sum() == 9997
    assert (instalment_matches(*terms, stated) == rounded_up).all()
