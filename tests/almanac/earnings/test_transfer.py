from math import exp

import numpy as np
import pytest

from almanac.cashflows.new_contracts import owed
from almanac.dates import add_months
from almanac.earnings.transfer import transfer_rates
from almanac.market.curves import Curve, par_pct
from almanac.notes import Notes
from tests.support.earnings import TODAY, dated, earnings_of, on_call

FACTORS = np.array([0.970446, 0.936131, 0.901225, 0.864734, 0.826959])


def rates_of(rows, curve, earlier=lambda *_: None, premium_bp=None, products=None, notes=None):
    bank = earnings_of(rows, curve, products).measured
    rates = transfer_rates(bank.book, bank.context, earlier, premium_bp or {}, notes or Notes())
    return rates.sort("id")["transfer_rate_pct"].to_list()[: len(rows)]


def test_the_reference_loan_of_five_yearly_payments():
    assert par_pct(owed(np.full(5, 6.0), 5, 5, False, 1.0), FACTORS, 1.0) == pytest.approx(
        3.6282, abs=5e-5
    )
    years = np.arange(1, 6) * 365.25 / 365
    curve = Curve(tenors_years=tuple(years), rates_pct=tuple(-100 * np.log(FACTORS) / years))
    loan = dated("asset", "loan", 1e6, 6, 60, amortization="annuity", payment_months=12)
    assert rates_of([loan], curve) == pytest.approx([3.6282], abs=5e-5)


def test_a_fixed_rate_keeps_the_curve_of_its_start_and_a_floating_one_that_of_its_reset():
    def earlier(_, day):
        return Curve.flat(1 if day.year < 2024 else 2)

    fixed = dated("asset", "loan", 1e6, 6, 120, age=30)
    floating = fixed | {
        "reset_months": 6,
        "next_reset_date": add_months(TODAY, 2),
        "spread_pct": 2.0,
    }
    rows, notes = [fixed, floating, fixed | {"start_date": None}], Notes()
    found = rates_of(rows, Curve.flat(4), earlier, {0: 0, 10: 100}, notes=notes)
    monthly = [1200 * (exp(pct / 1200) - 1) for pct in (1, 2, 4)]
    assert found == pytest.approx(np.add(monthly, [1, 0.05, 0.75]), abs=0.005)
    assert "33%" in notes.assumptions[0].value


def test_a_deposit_earns_the_long_rate_on_its_core_alone():
    curve = Curve(tenors_years=(0.1, 0.11), rates_pct=(1, 4))
    terms = {"stable_share_pct": 80, "pass_through_pct": 25, "average_life_years": 10}
    rows = [on_call("liability", "savings", 1e6, 0.5), on_call("asset", "cash", 2e6, 0.0)]
    found = rates_of(rows, curve, products={"savings": terms})
    assert found == pytest.approx([0.6 * 4 + 0.4 * 1, 1], abs=0.01)
