"""A small bank's 36 months, against a loop that shares no code with the simulation."""

from calendar import monthrange
from datetime import date
from math import exp, log

import numpy as np
import pytest

from tests.support.earnings import TODAY, dated, earnings_of, on_call

ENDS = [0] + [
    (date(y, m, monthrange(y, m)[1]) - TODAY).days for y in (2025, 2026, 2027) for m in range(1, 13)
]
ROWS = [
    on_call("asset", "cash", 2e6, 1.5),
    dated("asset", "car_loan", 9e6, 6.0, 24, age=6, amortization="annuity"),
    dated("liability", "term_deposit", 4e6, 2.5, 12, age=7),
    on_call("liability", "savings", 5e6, 0.8),
    on_call("liability", "checking", 1e6, 0.0),
]
PRODUCTS = {
    "car_loan": {"new_business_rate_pct": 7, "prepayment_pct": 10, "expected_loss_pct": 1},
    "term_deposit": {"new_business_rate_pct": 2.8},
    "savings": {"pass_through_pct": 60, "lag_months": 2, "speeds_pct": (20, 50)},
}
PLAN = {"growth_pct": {"car_loan": 12}, "cost_growth_pct": 3, "migration_pct": 0}


@pytest.fixture(scope="module", params=["unchanged", "forward"])
def bank(request):
    costs = {"operating_cost": 240_000, "other_income": 60_000, "borrowing_spread_bp": 50}
    settings = {"base": request.param, "tax_pct": 25, "payout_pct": 40, "plans": {"grow": PLAN}}
    return earnings_of(ROWS, products=PRODUCTS, costs=costs, **settings)


def plain_loop(forward, shift_pct, ramp, growth, planned):
    def zero(days, shift):
        return (np.interp(days / 365, [0, 2, 10], [2, 3, 4]) + shift) / 100 * days / 365

    def discount(month, days, today=False):
        start = 0 if today else ENDS[month]
        share = 0 if today else min(start / 365, 1) if ramp else 1
        opening = zero(start, 0) if forward else 0
        return exp(opening - zero(days + start * forward, 0) - share * shift_pct / 100 * days / 365)

    def par(month, term, amortises, today=False):
        near = np.interp(term / 12, [0, 2, 10], [2, 3, 4]) / 1200
        left = [
            (1 - (1 + near) ** (k - term)) / (1 - (1 + near) ** -term) if amortises else k < term
            for k in range(term + 1)
        ]
        factors = [discount(month, (k + 1) * 365 / 12, today) for k in range(term)]
        repaid = sum((left[k] - left[k + 1]) * factors[k] for k in range(term))
        return 1200 * (1 - repaid) / sum(left[k] * factors[k] for k in range(term))

    def short(month):
        return (1 / discount(month, 30) - 1) * 36500 / 30

    def move(month):
        return log(discount(0, 30, True) / discount(month, 30)) * 36500 / 30

    def loan_rate(month):
        return 7 + par(month, 24, True) - par(0, 24, True, True)

    def deposit_rate(month):
        return max(2.8 + par(month, 12, False) - par(0, 12, False, True), 0)

    prepaid = 0.10 * {2: 0.8, -2: 1.2, 0: 1}[shift_pct]
    loans, deposits = [[9e6, 6.0, 18]], [[4e6, 2.5, 5]]
    savings, equity, surplus, rows = 0.8, 1e6, 0.0, []
    for m in range(36):
        opening, closing = (9e6 * (1 + growth) ** (k / 12) for k in (m, m + 1))
        income = (
            sum(b * r for b, r, _ in loans) / 1200 + (closing - opening) / 2 * loan_rate(m) / 1200
        )
        for place, loan in enumerate(loans):
            b, r, n = loan
            years = (ENDS[m + 1] - ENDS[m]) / 365 if place == 0 else 1 / 12
            instalment = b * r / 1200 / (1 - (1 + r / 1200) ** -n) if n > 0 else 0
            loan[:] = (b * (1 + r / 1200) - instalment) * (1 - prepaid) ** years * (n > 1), r, n - 1
        loans.append([closing - sum(b for b, _, _ in loans), loan_rate(m + 1), 24])
        (deposit,) = deposits
        expense = deposit[0] * deposit[1] / 1200
        deposits = [
            [4e6, deposit_rate(m + 1), 12] if deposit[2] == 1 else [*deposit[:2], deposit[2] - 1]
        ]
        income += 2e6 * (1.5 + move(m)) / 1200
        target = 0.8 + (0.6 * move(m - 2) if m >= 2 else 0)
        savings = max(savings + (0.2 if target > savings else 0.5) * (target - savings), 0)
        expense += 5e6 * savings / 1200
        held = surplus - (closing - opening) / 2
        nii = income - expense + planned * held * (short(m) + 0.5 * (held < 0)) / 1200
        costs = 180_000 / 12 * (1.03 ** ((m + 1) / 12) if planned else 1)
        profit = nii - costs - 0.01 * (opening + closing) / 2 / 12
        assert profit > 0
        equity += 0.6 * 0.75 * profit
        surplus += 0.6 * 0.75 * profit - (closing - opening)
        rows.append((nii, 0.75 * profit, equity, 2e6 + max(surplus, 0), max(-surplus, 0)))
    return rows


@pytest.mark.parametrize("plan", ["static", "grow"])
@pytest.mark.parametrize(
    ("scenario", "shift_pct"), [("base", 0), ("parallel_up", 2), ("ramp_down", -2)]
)
def test_36_months_agree_to_the_cent(bank, plan, scenario, shift_pct):
    planned, forward = plan == "grow", bank.settings.base == "forward"
    expected = plain_loop(forward, shift_pct, "ramp" in scenario, 0.12 * planned, planned)
    rows = bank.statements.filter(plan=plan, scenario=scenario).tail(36)
    found = rows["nii", "net_income", "equity", "cash", "overnight_borrowing"].to_numpy()
    np.testing.assert_allclose(found, expected, rtol=0, atol=0.005)
