import numpy as np
import polars as pl
import pytest

from almanac.behaviour.pricing import INDUSTRY, DepositPricing, fit_pricing
from almanac.errors import MissingDataError


def simulated(first, market, intercept, beta, up, down):
    rates = [first]
    for level in market[1:]:
        gap = intercept + beta * level - rates[-1]
        rates.append(max(rates[-1] + (up if gap > 0 else down) * gap, 0))
    return np.array(rates)


def test_planted_parameters_come_back():
    market = 2.5 + 2.4 * np.sin(np.arange(120) / 12)
    noise = np.random.default_rng(1).normal(0, 0.02, 120)
    fit = fit_pricing(simulated(1, market, 0.1, 0.4, 0.1, 0.3) + noise, market)
    assert (fit.pricing.beta_pct, *fit.pricing.speeds_pct) == pytest.approx((40, 10, 30), rel=0.1)
    assert fit.error_bp == pytest.approx(2, abs=0.5)


def test_a_recent_rise_leaves_the_rest_of_its_beta_pending():
    pricing = DepositPricing(beta_pct=50, speeds_pct=(10, 10))
    assert pricing.after(np.array([1.0, 1, 5, 5])).pending_pct == pytest.approx(2 * 0.9**2)


@pytest.mark.realdata
def test_fitted_to_2021_it_follows_the_us_industry_through_2025(shared):
    rows = pl.read_csv(shared / "data" / "deposits" / "us_industry_quarterly_1984-2025.csv")
    known, later = (
        rows.filter(pl.col("quarter").is_between(pl.lit(first), pl.lit(last)))
        .select("deposit_rate_pct", "fed_funds_pct")
        .to_numpy()
        .T
        for first, last in (("2000Q1", "2021Q4"), ("2022Q1", "2025Q4"))
    )
    fit = fit_pricing(*known, months=3)
    assert fit.pricing.beta_pct == pytest.approx(INDUSTRY.beta_pct, abs=1)
    assert fit.pricing.speeds_pct == pytest.approx(INDUSTRY.speeds_pct, abs=0.5)
    rate, market = known[:, -1]
    path = list(fit.at(rate, market).follow(rate, later[1] - market, 0, months=3))
    assert np.sqrt(np.mean((path - later[0]) ** 2)) <= 0.50


@pytest.mark.realdata
def test_it_declines_to_fit_the_calm_uk_years(shared):
    rows = pl.read_csv(shared / "data" / "deposits" / "boe_effective_rates_2016-2025.csv")
    market, sight = rows[:, 1].to_numpy(), rows[:, 2].to_numpy()
    calm = (rows["month"] < "2022").to_numpy()
    with pytest.raises(MissingDataError, match="moved by 65 bp"):
        fit_pricing(sight[calm], market[calm])
    assert fit_pricing(sight, market).error_bp < 20
