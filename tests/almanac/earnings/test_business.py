"""New business, options, deposits and plans, on banks of one or two products."""

from math import exp

import numpy as np
import pytest

from almanac.dates import add_months
from almanac.errors import InputError
from almanac.market.curves import Curve
from tests.support.earnings import TODAY, dated, earnings_of, monthly, on_call

FLAT = Curve.flat(3)
CASH = on_call("asset", "cash", 1e6, 0.0)
ARM = {"reset_months": 12, "spread_pct": 2.5, "periodic_cap_pct": 1.0, "index": "1Y CMT"}


@pytest.mark.parametrize(
    ("product", "terms"),
    [("mortgage", {}), ("mortgage", {"prepayment_psa": 300}), ("car_loan", {"prepayment_pct": 0})],
)
@pytest.mark.parametrize("amortization", ["annuity", "linear"])
def test_a_new_cohort_is_repaid_as_the_same_contract_in_the_book(product, terms, amortization):
    """One bank holds the loan today. The other writes it in a month, when its old one is repaid."""
    settings = {"products": {product: terms | {"renewal_rate_pct": 6}}, "base": "unchanged"}
    held, due = (
        earnings_of(
            [dated("asset", product, 1e6, 6, 120, age, amortization=amortization)], FLAT, **settings
        )
        for age in (0, 119)
    )
    now, later = (monthly(bank, product, "new_business") for bank in (held, due))
    assert later[0] == pytest.approx(1e6)
    np.testing.assert_allclose(later[1:], now[:-1], rtol=1e-9)


def test_new_business_is_priced_for_its_own_term():
    rows = [
        dated("asset", "treasury", 1e6, 0.5, term, term - 1, payment_months=12)
        for term in (12, 120)
    ]
    bank = earnings_of(rows, base="unchanged")
    factors = [exp(-np.interp(t, [0, 2, 10], [2, 3, 4]) / 100 * t) for t in range(1, 11)]
    coupons = (1 - factors[0]) / factors[0] + (1 - factors[-1]) / sum(factors)
    assert monthly(bank, "treasury")[5] == pytest.approx(1e6 * coupons / 12)
    steeper = monthly(bank, "treasury", scenario="steepener")[5]
    assert 0 < abs(steeper - monthly(bank, "treasury")[5]) < 1e6 * 0.01 / 12


def test_a_new_adjustable_loan_keeps_to_its_periodic_cap():
    loan = dated("asset", "arm_loan", 1e6, 5, 120, 119, **ARM)
    scenarios = {"jump": {"parallel_bp": 400, "ramp_months": 2}}
    bank = earnings_of([loan], FLAT, rate_risk={"scenarios": scenarios}, base="unchanged")
    rates = monthly(bank, "arm_loan", "rate_pct", "jump")
    assert rates[1] == pytest.approx(3.02 + 2.04 + 2.5, abs=0.05)
    assert rates[[12, 13, 25]] - rates[1] == pytest.approx([0, 1, 2], abs=1e-9)


@pytest.mark.parametrize(
    ("side", "right", "used", "unused"),
    [
        ("asset", "call", "parallel_down", "parallel_up"),
        ("liability", "put", "parallel_up", "parallel_down"),
    ],
)
def test_an_option_is_used_where_it_pays(side, right, used, unused):
    option = {f"{right}_date": add_months(TODAY, 6), f"{right}_price": 101.0, "exercise_months": 0}
    products = {"note": {"discount_spread_bp": 0}}
    rows = [CASH, dated(side, "note", 1e6, 3.2, 60, **option)]
    bank = earnings_of(rows, FLAT, products, base="unchanged")
    np.testing.assert_allclose(monthly(bank, "note", scenario=unused), 32_000 / 12)
    assert monthly(bank, "note", "new_business", used)[:6] == pytest.approx([0] * 5 + [1e6])
    assert monthly(bank, "note", scenario=used)[5] == pytest.approx(32_000 / 12 + 10_000)


def test_a_premium_is_taken_from_income_by_maturity_and_no_more():
    bond = dated("asset", "bond", 1.04e6, 6, 24, payment_months=6, par=1e6)
    bank = earnings_of([bond], FLAT, {"bond": {"renewal_rate_pct": 0}}, base="unchanged")
    assert monthly(bank, "bond")[:24].sum() == pytest.approx(2 * 60_000 - 40_000)


def test_a_basis_move_reaches_only_its_index_and_a_ramp_takes_its_time():
    rows = [on_call("asset", name, 1.2e6, 6) for name in ("prime_loan", "other_loan")]
    scenarios = {"squeeze": {"indices_bp": {"prime": -120}, "ramp_months": 6}}
    bank = earnings_of(rows, FLAT, rate_risk={"scenarios": scenarios})
    assert monthly(bank, "other_loan", scenario="squeeze") == pytest.approx(6000)
    squeezed = monthly(bank, "prime_loan", scenario="squeeze")
    assert squeezed[[0, 3, 7, 35]] == pytest.approx([6000, 5400, 4800, 4800], abs=15)


def test_a_zero_rate_is_free_unless_the_bank_says_that_it_follows_the_market():
    rows = [CASH, *(on_call("liability", n, 1e5, 0.0) for n in ("checking", "savings"))]
    bank = earnings_of(rows, FLAT, {"savings": {"pass_through_pct": 50}})
    assert bank.by_month.filter(product="checking")["interest"].abs().max() == 0
    assert monthly(bank, "savings", "rate_pct", "parallel_up") == pytest.approx(1, abs=0.01)
    assert monthly(bank, "savings", scenario="parallel_down") == pytest.approx(0)


def test_money_moves_from_free_to_term_deposits_as_rates_rise():
    rows = [
        CASH,
        on_call("liability", "checking", 4e5, 0.0),
        dated("liability", "term_deposit", 2e5, 3, 12),
    ]
    bank = earnings_of(rows, FLAT, plans={"p": {}})

    def balances(scenario):
        return [
            monthly(bank, n, "balance", scenario, "p")[-1] for n in ("checking", "term_deposit")
        ]

    assert balances("base") == balances("parallel_down") == pytest.approx([4e5, 2e5])
    assert balances("parallel_up") == pytest.approx([4e5 * 0.95**2, 6e5 - 4e5 * 0.95**2], rel=2e-3)


def test_a_plan_reaches_its_growth_and_mix_or_says_why_not():
    rows = [dated("asset", name, 1e6, 5, 6) for name in ("car_loan", "business_loan")]
    rows.append(dated("asset", "bond", 1e6, 3, 120))
    plan = {"growth_pct": {"loan": [10, 0], "bond": -20, "lons": 1}, "mix_pct": {"car_loan": 80}}
    bank = earnings_of(rows, plans={"p": plan})
    ends = [
        monthly(bank, n, "balance", plan="p")[-1] for n in ("car_loan", "business_loan", "bond")
    ]
    assert ends == pytest.approx([0.8 * 2.2e6, 0.2 * 2.2e6, 1e6])
    misspelt, slow = (finding.message for finding in bank.notes.findings)
    assert 'Did you mean "loan"?' in misspelt and "bond and business loan cannot shrink" in slow
    with pytest.raises(InputError, match="adds up to 110%"):
        _ = earnings_of(
            rows, plans={"p": {"mix_pct": {"car_loan": 80, "business_loan": 30}}}
        ).by_year


def test_without_costs_net_income_is_indicative_and_nothing_is_retained():
    years = earnings_of([dated("asset", "loan", 1e6, 5, 60)]).by_year
    assert years["indicative"].all() and years["net_income"].min() > 0
    assert years["capital"].to_numpy() == pytest.approx(1e6)


def test_a_loss_brings_no_tax_and_no_dividend():
    rows, costs = [dated("asset", "loan", 1e6, 5, 60)], {"operating_cost": 80_000}
    year = earnings_of(rows, costs=costs, tax_pct=30, payout_pct=50).by_year.row(0, named=True)
    assert (year["tax"], year["dividends"], year["net_income"]) == pytest.approx((0, 0, -30_000))


def test_earnings_at_risk_of_cash_follow_the_closed_form():
    """The sum of twelve monthly short rates is normal, with the Hull-White covariance."""
    bank = earnings_of([on_call("asset", "cash", 1e6, 3.0)], FLAT)
    years = np.arange(12) / 12
    early, apart = np.minimum.outer(years, years), abs(np.subtract.outer(years, years))
    covariance = 0.01**2 * (1 - np.exp(-0.06 * early)) / 0.06 * np.exp(-0.03 * apart)
    year = bank.at_risk.row(0, named=True)
    assert year["at_risk"] == pytest.approx(1.645 * 1e6 / 12 * covariance.sum() ** 0.5, rel=0.08)
    assert year["mean"] == pytest.approx(30_000, rel=1e-3)


def test_the_supervisors_caps_bind_only_its_own_figures():
    def bank(years):
        products = {"savings": {"stable_share_pct": 70, "average_life_years": years}}
        return earnings_of(
            [CASH, on_call("liability", "savings", 5e5, 0.5)], FLAT, products
        ).measured

    capped, longer = bank(4.5), bank(9)
    assert longer.eve.equals(capped.eve) and longer.repricing_gap.equals(capped.repricing_gap)
    assert longer.key_figures.market_value > capped.key_figures.market_value + 10_000
    assert longer.liquidity_gap["principal_out"][-1] > capped.liquidity_gap["principal_out"][-1]


@pytest.mark.parametrize(
    "terms", [{"rate_pct": 0.0, "par": 1.25e6}, {"compounding_months": 1, "payment_months": 0}]
)
def test_a_fixed_contract_that_accretes_does_not_answer_to_rates(terms):
    bank = earnings_of([dated("asset", "bond", 1e6, 5, 60) | terms])
    assert bank.by_year["change"].abs().max() < 1e-6
    assert monthly(bank, "bond", "new_business") == pytest.approx(0, abs=1e-6)


def test_a_floating_loan_is_replaced_with_its_multiplier():
    terms = {"index": "euribor 1m", "rate_multiplier": 0.5, "spread_pct": 2.0}
    bank = earnings_of([dated("asset", "loan", 1e6, 3.5, 12, 10, **terms)], FLAT, base="unchanged")
    rates = [monthly(bank, "loan", "rate_pct", name)[-1] for name in ("base", "parallel_up")]
    assert rates == pytest.approx([3.5, 4.5], abs=0.01)


def test_new_term_deposits_take_their_stated_share_of_a_move():
    products = {"term_deposit": {"pass_through_pct": 50, "renewal_rate_pct": 2}}
    bank = earnings_of([CASH, dated("liability", "term_deposit", 5e5, 2, 3)], FLAT, products)
    assert monthly(bank, "term_deposit", "rate_pct", "parallel_up")[-1] == pytest.approx(
        3, abs=0.01
    )


def test_each_years_return_is_on_its_own_opening_capital():
    rows, costs = [on_call("asset", "premises", 1e6, 10.0)], {"operating_cost": 0}
    bank = earnings_of(rows, costs=costs, tax_pct=0.21)
    returns = bank.by_year.filter(scenario="base")["return_on_equity_pct"].to_list()
    assert returns == pytest.approx([10, 10 / 1.1, 10 / 1.2], rel=3e-3)
    assert "For 21%, write that" in bank.notes.findings[0].message
