import numpy as np
import pytest
from pytest import approx

from almanac.valuation import duration
from almanac.valuation.duration import Exposure


def bullet(coupon, periods, frequency):
    flows = np.full(periods, coupon, float)
    flows[-1] += 100
    return np.arange(1, periods + 1) / frequency, flows


@pytest.mark.parametrize(
    ("monthly_pct", "months", "macaulay_months", "undivided_convexity"),
    [
        (0.52, 12, 11.664, 150.195),
        (0.47, 6, 5.930, 41.350),
        (0.495, 12, 11.680, 150.468),
        (0.1605, 3, 2.995, 11.974),
        (0.1875, 12, 11.877, 153.874),
        (0.195, 12, 11.872, 153.790),
        (0.235, 24, 23.364, 578.842),
    ],
)
def test_monthly_bullets_at_par(monthly_pct, months, macaulay_months, undivided_convexity):
    bond = *bullet(monthly_pct, months, 12), 12 * monthly_pct, 12
    assert 12 * duration.macaulay_duration(*bond) == approx(macaulay_months, abs=5e-4)
    in_months = 144 * duration.convexity(*bond) * (1 + monthly_pct / 100) ** 2
    assert in_months == approx(undivided_convexity, abs=5e-4)


def test_macaulay_duration_of_a_half_yearly_bond():
    assert duration.macaulay_duration(*bullet(4, 16, 2), 9, 2) == approx(5.993775, abs=5e-7)


def test_modified_duration_is_in_years():
    assert duration.modified_duration([1], [100], 5) == approx(0.952381, abs=5e-7)


def test_gaps_weigh_liabilities_by_leverage():
    assets, liabilities = Exposure(100, 4, 30), Exposure(90, 2, 10)
    assert duration.duration_gap(assets, liabilities) == approx(2.2)
    assert duration.convexity_gap(assets, liabilities) == approx(21)
