from datetime import date

import pytest

from almanac.cashflows.terms import classified_rows, classify
from almanac.cashflows.treated import treatments_applied
from almanac.errors import InputError
from tests.support.engine import AS_OF, contracts

COMPLETE = {
    "rate_pct": 4,
    "maturity_date": date(2030, 1, 1),
    "amortization": "annuity",
    "payment_months": 1,
    "day_count": "30/360",
}
RESETS = {"next_reset_date": date(2025, 2, 1), "reset_months": 3}


@pytest.mark.parametrize(
    ("change", "names"),
    [
        ({}, []),
        ({"status": "non_performing"}, ["non_performing"]),
        ({"status": "past_due"}, ["past_due"]),
        ({"maturity_date": AS_OF}, ["overdue_assets"]),
        ({"maturity_date": AS_OF, "side": "liability"}, ["overdue_liabilities"]),
        ({"maturity_date": date(9999, 12, 31)}, ["distant_maturity", "unused_terms"]),
        ({"maturity_date": None, "instalment": 50}, ["implied_maturity"]),
        ({"maturity_date": None, "instalment": 1}, ["unused_terms"]),
        ({"rate_pct": None}, ["missing_rate"]),
        ({"rate_pct": None, "instalment": 20}, ["implied_rate"]),
        ({"rate_pct": None, "instalment": 2}, ["implied_rate", "no_rate_fits"]),
        ({"day_count": None, "payment_months": None}, ["missing_frequency", "missing_day_count"]),
        ({"instalment": 18.5}, []),
        ({"instalment": 10}, ["odd_instalment"]),
        ({"instalment": 55}, ["odd_instalment"]),
        ({**RESETS, "spread_pct": 1, "next_reset_date": AS_OF}, ["past_reset"]),
        ({"amortization": None}, ["missing_loan_amortization"]),
        ({"amortization": None, "product_class": "investment"}, ["missing_amortization"]),
        ({"amortization": "balloon"}, ["missing_balloon"]),
        ({"amortization": "bullet", "instalment": 20}, ["unused_amounts"]),
        ({"rate_type": "floating"}, ["missing_reset", "missing_spread"]),
        ({"rate_type": "fixed", "spread_pct": 1, **RESETS}, ["fixed_until_reset"]),
        ({**RESETS, "spread_pct": 1, "cap_pct": 2}, ["cap_below_rate"]),
        ({**RESETS, "spread_pct": 1, "cap_pct": 0}, []),
        ({"call_date": date(2026, 1, 1)}, ["missing_exercise"]),
        ({"call_price": 102}, ["missing_option_date"]),
        ({"step_date": date(2024, 1, 1), "step_rate_pct": 5}, ["unused_step"]),
        ({"step_date": date(2024, 1, 1), "step_rate_pct": 4}, []),
        ({"par": 2500}, ["odd_par"]),
        ({"par": 2500, "rate_pct": 0}, []),
        (
            {"put_date": date(2026, 1, 1), "put_price": 1.02, "exercise_months": 0},
            ["odd_option_price"],
        ),
        ({"book_yield_pct": 0.042}, ["odd_book_yield"]),
        ({"interest_method": "flat", "start_date": date(2024, 1, 1)}, ["seasoned_flat_rate"]),
        ({"side": "off_balance"}, ["commitments"]),
        ({"side": "off_balance", "product_class": "swap"}, ["incomplete_swaps"]),
        (
            {"side": "off_balance", "swap_direction": "pay_fixed", **RESETS},
            ["annuity_swaps", "missing_fixing"],
        ),
    ],
)
def test_every_guess_is_named(change, names):
    applied = treatments_applied(classify(contracts(COMPLETE | change), AS_OF), AS_OF)
    assert [(treatment.name, count) for treatment, count in applied] == [(n, 1) for n in names]


def test_an_unknown_convention_is_refused():
    with pytest.raises(InputError, match=r"day_count.*BUS/252.*ACT/360"):
        classified_rows(contracts(COMPLETE | {"day_count": "BUS/252"}), AS_OF)
