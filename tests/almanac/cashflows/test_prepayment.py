"""PSA speeds and the S-curve."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq

from almanac.behaviour import Behaviour
from almanac.cashflows import segments
from almanac.cashflows.contributions import values_by_contract
from almanac.cashflows.ladder import add_ladders, build_ladder
from almanac.market.hull_white import RateModel
from almanac.measures import Measured
from almanac.settings.rate_risk import SCurve
from tests.support.engine import AS_OF, book_of, context_of, contracts

LOAN = {"maturity_date": date(2052, 12, 31), "amortization": "annuity", "balance": 100}


def on_curve(curve=None, **model):
    behaviour = {"loan": Behaviour(prepayment_curve=curve or SCurve(), discount_spread_bp=130)}
    return context_of(4.0, behaviour=behaviour, rate_model=RateModel(**model))


def random_loans(count):
    rng = np.random.default_rng(3)
    starts = [AS_OF - timedelta(int(days)) for days in rng.integers(0, 2500, count)]
    return [
        LOAN | {"start_date": day, "maturity_date": day + timedelta(10957), "rate_pct": rate_pct}
        for day, rate_pct in zip(starts, rng.uniform(2.5, 8, count).round(2), strict=True)
    ]


def test_sifmas_pass_through_at_150_psa():
    terms = {"rate_pct": 9, "loan_rate_pct": 9.5, "start_date": AS_OF}
    row = LOAN | terms | {"maturity_date": date(2054, 12, 31)}
    context = context_of(behaviour={"loan": Behaviour(prepayment_psa=150)})
    paid = build_ladder(contracts(row), context).filter(pl.col("day") > 0, scenario="base")
    paid = paid.filter(pl.col("principal") > 1e-9)
    principal, flows = (
        paid["principal"].to_numpy(),
        (paid["principal"] + paid["interest"]).to_numpy(),
    )
    years = (30 * np.arange(1, 361) + 14) / 360
    assert flows[[0, 1, 2, -1]].round(4).tolist() == [0.8242, 0.8491, 0.8738, 0.0562]
    rate = brentq(lambda y: flows @ (1 + y / 200) ** (-2 * years) - 100, 5, 15)
    duration = years * flows @ (1 + rate / 200) ** (-2 * years) / 100
    assert np.round([rate, years @ principal / 100, duration], 5).tolist() == [
        9.10675,
        9.77844,
        5.73147,
    ]


def test_a_flat_s_curve_is_the_psa_speed_whatever_the_volatility():
    """The grid prices exactly what does not depend on its state."""
    loans = contracts(LOAN | {"rate_pct": 6})
    flat = values_by_contract(loans, on_curve(SCurve(low_pct=12, high_pct=12)))
    speed = {"loan": Behaviour(prepayment_psa=200, discount_spread_bp=130)}
    psa = values_by_contract(loans, context_of(4.0, behaviour=speed))
    assert flat["value"][0] == pytest.approx(psa["value"][0], rel=1e-9)


def test_near_par_convexity_is_negative_and_duration_falls_as_the_coupon_rises():
    coupons = [2.5, 4, 5, 5.5, 6, 6.5, 7]
    found = values_by_contract(contracts(*(LOAN | {"rate_pct": r} for r in coupons)), on_curve())
    durations = found["duration_years"].to_list()
    assert durations == sorted(durations, reverse=True)
    assert 6.5 < durations[0] < 10 and 3.5 < durations[2] < 7 and 1 < durations[5] < 4
    near_par = found.filter(pl.col("value").is_between(97, 103))
    assert near_par.height >= 2 and (near_par["convexity"] < 0).all()


def test_the_grid_agrees_with_a_plain_simulation():
    a, sigma, coupon, rng = 0.03, 0.01, 6.0, np.random.default_rng(5)

    def variance(t):
        return (sigma / a) ** 2 * (
            t + 2 / a * np.exp(-a * t) - np.exp(-2 * a * t) / (2 * a) - 1.5 / a
        )

    state, integral, balance, value = np.zeros(20_000), 0.0, np.full(20_000, 100.0), 0.0
    for month in range(336):
        t, monthly = month / 12, coupon / 1200
        shift = (variance(t + 10) - variance(t) - variance(10)) / 20
        ten_years = 200 * np.expm1(0.02) + 100 * (shift + (1 - np.exp(-10 * a)) / a / 10 * state)
        speed = 0.05 + 0.2 / (1 + np.exp(-3 * (coupon - ten_years - 1.9 - 0.45)))
        left = balance * (1 + monthly - monthly / (1 - (1 + monthly) ** (month - 336)))
        left *= (1 - speed) ** (1 / 12)
        noise = rng.normal(size=len(state) // 2)
        moved = state * np.exp(-a / 12) + sigma / np.sqrt(12) * np.concatenate([noise, -noise])
        state, integral, t = moved, integral + (state + moved) / 24, t + 1 / 12
        discount = np.exp(-0.053 * t - variance(t) / 2 - integral)
        value, balance = value + np.mean(discount * (balance * (1 + monthly) - left)), left
    found = values_by_contract(contracts(LOAN | {"rate_pct": coupon}), on_curve())
    assert found["value"][0] == pytest.approx(value, abs=0.1)


def test_another_seed_moves_the_change_in_value_by_under_a_thousandth_of_capital():
    """Mortgages are eight times capital, and a fifth of them adjust within periodic caps."""
    capped = {"reset_months": 12, "spread_pct": 2.5, "periodic_cap_pct": 2, "cap_pct": 10}
    loans = random_loans(16)
    book = book_of(*loans, *(loan | capped for loan in loans[:4]), capital=250.0)
    changes = [Measured.of(book, on_curve(seed=seed)).market_value["change"] for seed in (1, 2, 3)]
    assert 0 < np.ptp(changes, axis=0).max() < 0.001 * book.capital


def test_cohorts_stay_close_to_each_loan_alone(monkeypatch):
    book = book_of(*random_loans(100))
    pooled = Measured.of(book, on_curve()).eve["value"]
    monkeypatch.setattr(segments, "COUPON_STEP_PCT", 0.01)
    monkeypatch.setattr(segments, "AGE_STEP_MONTHS", 1)
    alone = Measured.of(book, on_curve()).eve["value"]
    assert 0 < (pooled / alone - 1).abs().max() < 0.001


def test_parts_and_single_loans_add_up_to_the_book():
    rows, context = random_loans(30), on_curve()
    book = book_of(*rows)
    parts = add_ladders(build_ladder(contracts(*rows[i::2]), context) for i in (0, 1))
    whole = Measured.of(book, context)
    assert Measured(book, context, parts).eve["value"].to_list() == pytest.approx(
        whole.eve["value"].to_list()
    )
    single = values_by_contract(book.contracts, context, "steepener", market=True)["value"].sum()
    assert single == pytest.approx(whole.market_value.filter(scenario="steepener")["value"][0])
    assert whole.ladder.filter(scenario="base")["principal"].sum() == pytest.approx(3000)
