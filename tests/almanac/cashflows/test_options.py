"""Calls, puts, caps and floors, against QuantLib and against what must hold."""

from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
import QuantLib as ql  # noqa: N813

from almanac.cashflows.contributions import flows_by_contract, values_by_contract
from almanac.market.curves import Curve
from almanac.market.hull_white import RateModel
from almanac.market.shocks import Shock
from almanac.measures import Measured
from almanac.valuation.prices import clean_values
from benchmarks.quantlib_tree import random_bonds, tree_values
from tests.support.engine import AS_OF, book_of, context_of, contracts

SHIFTS = {f"{bp}bp": Shock(parallel_bp=bp) for bp in (-200, -100, 100, 200)}
CONTEXT = context_of(4.0, rate_model=RateModel(), scenarios=SHIFTS)
SLOPED = CONTEXT.model_copy(
    update={"curves": {"EUR": Curve.from_quotes(AS_OF, {1: 2.5, 24: 3.1, 120: 4.0, 360: 4.3})}}
)
BOND = {"balance": 100, "rate_pct": 5, "maturity_date": date(2034, 12, 31), "payment_months": 6}
CALLABLE = BOND | {"call_date": date(2026, 12, 31)}
FLOATER = {
    "balance": 1e6,
    "rate_pct": 4,
    "maturity_date": date(2029, 12, 31),
    "payment_months": 3,
    "rate_type": "floating",
    "spread_pct": 0,
    "day_count": "ACT/360",
}


def value(row, scenario="base", context=CONTEXT):
    return values_by_contract(contracts(row), context, scenario)["value"][0]


@pytest.mark.parametrize(
    ("row", "scenario", "expected"),
    [
        (CALLABLE, "base", 99.9082),
        (CALLABLE, "-200bp", 105.7013),
        (CALLABLE, "-100bp", 103.2005),
        (CALLABLE, "100bp", 95.4942),
        (CALLABLE, "200bp", 90.1126),
        (BOND | {"call_date": date(2029, 12, 31), "exercise_months": 0}, "base", 102.83414),
        (BOND | {"rate_pct": 3.5, "put_date": date(2026, 12, 31)}, "base", 101.9321),
    ],
)
def test_reference_values(row, scenario, expected):
    """The references count time in months of 30 days, which alone is worth up to 0.016."""
    assert value(row, scenario) == pytest.approx(expected, abs=0.02)


def test_the_spread_in_a_callables_price():
    priced = contracts(CALLABLE).with_columns(fair_value=98.0)
    found = clean_values(priced.lazy(), CONTEXT)
    assert found["spread_bp"][0] == pytest.approx(46.47, abs=0.2)
    assert found["market_value"][0] == pytest.approx(98, abs=1e-9)


def test_200_random_bonds_agree_with_quantlibs_tree():
    bonds = random_bonds(200, AS_OF, "EUR")
    ours = values_by_contract(bonds, SLOPED)["value"].to_numpy()
    assert np.abs(ours - tree_values(bonds, SLOPED, [Shock()], 400)[0]).max() < 0.02


@pytest.mark.parametrize("months", [1, 3, 12])
@pytest.mark.parametrize(("column", "strike_pct"), [("cap_pct", 4.5), ("floor_pct", 3.0)])
def test_caps_and_floors_match_quantlibs_closed_form(column, strike_pct, months):
    today = ql.Settings.instance().evaluationDate = ql.Date.from_date(AS_OF)
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, ql.Actual365Fixed()))
    model, expected = ql.HullWhite(curve, 0.03, 0.01), 0.0
    ends = [today + ql.Period(n, ql.Months) for n in range(months, 61, months)]
    for start, end in pairwise(ends):
        growth = 1 + strike_pct / 100 * (end - start) / 360
        kind = ql.Option.Put if column == "cap_pct" else ql.Option.Call
        times = (start - today) / 365, (end - today) / 365
        expected += 1e6 * growth * model.discountBondOption(kind, 1 / growth, *times)
    row = FLOATER | {"payment_months": months}
    assert abs(value(row | {column: strike_pct}) - value(row)) == pytest.approx(expected, rel=1e-6)


def test_without_volatility_options_are_worth_what_they_pay_on_the_curve():
    still = context_of(4.0)
    called = BOND | {"maturity_date": CALLABLE["call_date"]}
    assert value(CALLABLE, context=still) == pytest.approx(value(called, context=still), abs=1e-6)
    low = {"rate_pct": 3}
    assert value(CALLABLE | low, context=still) == value(BOND | low, context=still)
    assert value(FLOATER | {"cap_pct": 4.5}, context=still) == value(FLOATER, context=still)


@pytest.mark.parametrize(
    ("row", "option"),
    [
        (BOND, {"call_date": date(2026, 12, 31), "call_price": 500}),
        (BOND, {"put_date": date(2026, 12, 31), "put_price": 10}),
        (FLOATER, {"cap_pct": 30, "floor_pct": -20, "periodic_cap_pct": 15}),
    ],
)
def test_an_option_far_from_the_money_changes_nothing(row, option):
    assert value(row | option) == pytest.approx(value(row), rel=1e-12)


def test_a_call_and_a_put_on_one_day_end_the_bond_then():
    day = date(2027, 6, 30)
    both = BOND | {"call_date": day, "put_date": day, "exercise_months": 0}
    assert value(both) == pytest.approx(value(BOND | {"maturity_date": day}), abs=2e-3)


def test_an_amortising_callable_is_a_strip_of_bullets():
    """With one call date and every part deep in the money or out of it together."""
    terms = {"call_date": date(2026, 12, 31), "exercise_months": 0, "payment_months": 12}
    terms |= {"rate_pct": 100 * np.expm1(0.04)}
    linear = BOND | terms | {"amortization": "linear", "maturity_date": date(2029, 12, 31)}
    parts = [
        BOND | terms | {"balance": 20, "maturity_date": date(y, 12, 31)} for y in range(2025, 2030)
    ]
    assert value(linear) == pytest.approx(sum(map(value, parts)), abs=2e-3)


def test_convexity_from_a_basis_point_is_that_of_the_wider_curve():
    wide = CONTEXT.model_copy(
        update={"scenarios": {"up": Shock(parallel_bp=20), "down": Shock(parallel_bp=-20)}}
    )
    for rate_pct in np.arange(3, 7, 0.37):
        row = CALLABLE | {"rate_pct": rate_pct}
        base, up, down = (value(row, name, wide) for name in ("base", "up", "down"))
        found = values_by_contract(contracts(row), CONTEXT)["convexity"][0]
        assert found == pytest.approx((up + down - 2 * base) / base / 0.002**2, abs=8)


def test_gaps_follow_the_call_where_it_pays_and_the_contract_does_not():
    def repaid(scenario):
        return flows_by_contract(contracts(CALLABLE), CONTEXT, 0, 730, scenario)["principal"][0]

    assert [repaid(name) for name in ("base", "200bp", "contractual")] == [100, 0, 0]
    gap = Measured.of(book_of(CALLABLE), CONTEXT).repricing_gap.filter(currency="EUR")
    assert gap.filter(last_day=1826)["assets"][0] == pytest.approx(100)


def test_periodic_caps_against_a_plain_simulation():
    """Yearly resets on exact Hull-White paths of the state and of its integral."""
    a, sigma, step, rng = 0.03, 0.01, 0.005, np.random.default_rng(7)
    loading, rate = (1 - np.exp(-a)) / a, np.expm1(0.04)

    def variance(t):
        return (sigma / a) ** 2 * (
            t + 2 / a * np.exp(-a * t) - np.exp(-2 * a * t) / (2 * a) - 1.5 / a
        )

    state, integral, cost = np.zeros(100_000), 0.0, 0.0
    for year in range(1, 5):
        for _ in range(24):
            noise = rng.normal(size=len(state) // 2)
            moved = state * np.exp(-a / 24) + sigma / np.sqrt(24) * np.concatenate([noise, -noise])
            state, integral = moved, integral + (state + moved) / 48
        bond = np.exp(
            -0.04 + (variance(1) - variance(year + 1) + variance(year)) / 2 - loading * state
        )
        rate = np.clip(1 / bond - 1, rate - step, rate + step)
        discount = np.exp(-0.04 * year - variance(year) / 2 - integral) * bond
        cost += 1e6 * np.mean(discount * (rate - (1 / bond - 1)))
    row = FLOATER | {"payment_months": 12, "day_count": None, "rate_pct": 100 * np.expm1(0.04)}
    found = value(row | {"periodic_cap_pct": 100 * step}) - value(row)
    assert found == pytest.approx(cost, abs=150)
    assert value(row | {"periodic_cap_pct": 0.5}, "200bp") < value(row, "200bp") - 20_000


def test_the_add_on_revalues_options_at_a_quarter_more_volatility():
    bank = Measured.of(book_of(CALLABLE, FLOATER | {"cap_pct": 4.5}), CONTEXT)
    plain = Measured.of(book_of(BOND, FLOATER), CONTEXT)
    volatile = CONTEXT.model_copy(update={"rate_model": RateModel(volatility_pct=1.25)})

    def options(scenario, context):
        with_them = value(CALLABLE, scenario, context) + value(
            FLOATER | {"cap_pct": 4.5}, scenario, context
        )
        return with_them - value(BOND, scenario) - value(FLOATER, scenario)

    up = pl.col("scenario") == "parallel_up"
    add_on = (
        bank.eve_standardised.filter(up)["change"][0]
        - plain.eve_standardised.filter(up)["change"][0]
    )
    assert add_on == pytest.approx(options("parallel_up", volatile) - options("base", CONTEXT))


@pytest.mark.parametrize("price", [100.02, 100.05, 100.5])
def test_a_price_above_an_imminent_call_does_not_hide_the_risk_of_a_rise(price):
    row = BOND | {"rate_pct": 6, "call_date": date(2025, 1, 3)}
    priced = contracts(row).with_columns(fair_value=price)
    today, shocked = (
        values_by_contract(priced, CONTEXT, s, market=True) for s in ("base", "200bp")
    )
    assert today["value"][0] == pytest.approx(price)
    assert shocked["change"][0] == pytest.approx(value(row, "200bp") - value(row), abs=0.3)


@pytest.mark.parametrize("amortization", ["annuity", "linear", "balloon"])
def test_floaters_of_one_calendar_each_keep_their_own_terms(amortization):
    shared = {"amortization": amortization, "reset_months": 6, "next_reset_date": date(2025, 5, 15)}
    own = [
        {
            "balance": 1000 + 100 * n,
            "rate_pct": 3 + n / 10,
            "spread_pct": n / 20,
            "floor_pct": 3.5 if n % 2 else None,
            "periodic_cap_pct": 0.25 if n % 3 else None,
            "accrued_interest": 2.0 if n % 4 else None,
            "balloon": 10.0 * n if amortization == "balloon" else None,
        }
        for n in range(19)
    ]
    book = book_of(*(FLOATER | shared | terms for terms in own))
    together = Measured.of(book, SLOPED)
    alone = values_by_contract(book.contracts, SLOPED, "-200bp")["value"].sum()
    assert together.eve.filter(scenario="-200bp")["value"][0] == pytest.approx(alone, rel=1e-12)
    repricing = together.ladder.filter(scenario="base")["repricing"].sum()
    assert repricing == pytest.approx(sum(terms["balance"] for terms in own))
