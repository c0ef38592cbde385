from dataclasses import replace
from datetime import date, timedelta
from functools import reduce
from math import exp, log
from operator import add

import polars as pl
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from pytest import approx

from almanac.behaviour import Behaviour
from almanac.cashflows.contributions import flows_by_contract, values_by_contract
from almanac.errors import MissingDataError
from almanac.market.curves import Curve
from almanac.market.shocks import Shock
from almanac.valuation.duration import Exposure, convexity_gap, duration_gap
from almanac.valuation.eve import economic_value
from tasks.stages import rate_risk
from tests.support.engine import AS_OF, book_of, context_of

DEPOSIT = {"side": "liability", "product": "deposit", "product_class": "deposit"}
EQUITY = {"side": "equity", "product": "capital", "product_class": "capital"}
SWAP = {"side": "off_balance", "product": "swap", "swap_direction": "pay_fixed"}
SIMPLE = {"start_date": AS_OF, "payment_months": 0, "day_count": "ACT/365F"}
BEHAVIOUR = {
    "loan": Behaviour(prepayment_pct=12, stable_share_pct=100, average_life_years=1),
    "deposit": Behaviour(
        early_redemption_pct=5, stable_share_pct=80, average_life_years=3, pass_through_pct=25
    ),
}


def due(days, **terms):
    return {"maturity_date": AS_OF + timedelta(days), "rate_pct": 0.0} | terms


def measured(*rows, context=None, **book_terms):
    book, context = book_of(*rows, **book_terms), context or context_of()
    return rate_risk.measure(book, context, rate_risk.project(book, context))[1]


def by_scenario(table, column, currency="EUR"):
    return dict(table.filter(currency=currency).select("scenario", column).rows())


rows = st.fixed_dictionaries(
    {
        "balance": st.sampled_from([0, 0.01, -500, 1234.56, 9e6]),
        "maturity_date": st.none() | st.dates(date(2024, 12, 1), date(2036, 1, 1)),
        "start_date": st.none() | st.dates(date(2020, 1, 1), date(2025, 3, 1)),
        "rate_pct": st.sampled_from([None, -1, 0, 4.5, 30]),
        "amortization": st.sampled_from([None, "bullet", "annuity", "linear", "balloon", "none"]),
        "instalment": st.sampled_from([None, None, 10, 400]),
        "payment_months": st.sampled_from([None, 0, 1, 5, 12]),
        "principal_months": st.sampled_from([None, None, 2]),
        "next_reset_date": st.none() | st.dates(date(2024, 1, 1), date(2027, 1, 1)),
        "capitalise_until": st.sampled_from([None, None, date(2025, 8, 9)]),
        "weekend_roll": st.sampled_from([None, "following", "preceding"]),
        "stub": st.sampled_from([None, "long"]),
        "status": st.sampled_from([None, None, "past_due", "non_performing"]),
    }
)
books = st.lists(
    st.builds(dict.__or__, rows, st.sampled_from([{}, {}, DEPOSIT, EQUITY])),
    min_size=8,
    max_size=25,
)


@given(books)
@hypothesis_settings(max_examples=12, derandomize=True, deadline=None, database=None)
def test_principal_over_the_buckets_equals_the_balance_sheet(book):
    tables = measured(*book, context=context_of(behaviour=BEHAVIOUR)).tables
    assets = sum(row["balance"] for row in book if "side" not in row)
    funding = sum(row["balance"] for row in book if "side" in row)
    expected = approx((assets, funding), abs=1e-4)
    assert tables["liquidity_gap"].select("principal_in", "principal_out").sum().row(0) == expected
    assert tables["repricing_gap"].select("assets", "liabilities").sum().row(0) == expected


@given(books)
@hypothesis_settings(max_examples=5, derandomize=True, deadline=None, database=None)
def test_contracts_add_up_to_the_tables(lines):
    book = book_of(*lines, due(900, rate_pct=3, reset_months=3, **SWAP))
    context = context_of(behaviour=BEHAVIOUR)
    tables = rate_risk.measure(book, context, rate_risk.project(book, context))[1].tables
    values = values_by_contract(book.contracts, context, "flattener").select("value", "change")
    eve = tables["eve"].filter(scenario="flattener").select("value", "change")
    assert values.sum().row(0) == approx(eve.row(0), abs=1e-4)
    for bucket in (2, 4):
        gap, repricing = (
            tables[n].row(bucket, named=True) for n in ("liquidity_gap", "repricing_gap")
        )
        flows = flows_by_contract(book.contracts, context, gap["first_day"], gap["last_day"])
        sign = flows["side"].is_in(["asset", "off_balance"]).cast(int) * 2 - 1
        assert sign.dot(flows["principal"] + flows["interest"]) == approx(gap["gap"], abs=1e-4)
        assert sign.dot(flows["repricing"]) == approx(repricing["gap"], abs=1e-4)


def test_ladders_of_parts_add_up_to_that_of_the_whole():
    lines = [due(100 * n, rate_pct=n, amortization="annuity") for n in range(1, 7)]
    lines += [due(700, rate_type="floating"), DEPOSIT | {"rate_pct": 1}, DEPOSIT, EQUITY]
    book, context = book_of(*lines), context_of(behaviour=BEHAVIOUR)
    parts = [replace(book, contracts=book.contracts.gather_every(2, first)) for first in (0, 1)]
    added = reduce(add, (rate_risk.project(part, context) for part in parts))
    whole = rate_risk.measure(book, context, rate_risk.project(book, context))[1]
    for name, table in rate_risk.measure(book, context, added)[1].tables.items():
        assert_frame_equal(table, whole.tables[name], abs_tol=1e-6)


def test_a_flow_on_an_edge_is_in_that_bucket_and_one_beyond_the_last_is_kept():
    gap = measured(
        due(31), due(32, balance=20), due(20_000, balance=3), due(31, **DEPOSIT, balance=800)
    )
    table = gap.tables["liquidity_gap"]
    assert table["inflows"].to_list() == [0, 1000, 20, 0, 3]
    assert table["cumulative_gap_pct"].to_list() == approx([None, 25, 27.5, 27.5, 27.875])


def test_a_floating_loan_reprices_at_its_reset_and_is_repaid_at_maturity():
    tables = measured(due(3000, next_reset_date=AS_OF + timedelta(20)), EQUITY).tables
    assert tables["repricing_gap"]["gap"].to_list() == [0, 1000, 0, 0, 0, -1000]
    assert tables["liquidity_gap"]["principal_in"].to_list() == [0, 0, 0, 0, 1000]


def test_value_duration_and_estimates_of_two_zero_coupon_bonds():
    outcome = measured(due(1825), due(365, balance=900, **DEPOSIT), EQUITY)
    assets, liabilities = Exposure(1000 * exp(-0.15), 5, 25), Exposure(900 * exp(-0.03), 1, 1)
    change = 1000 * exp(-0.25) - 900 * exp(-0.05) - assets.value + liabilities.value
    assert by_scenario(outcome.tables["eve"], "change")["parallel_up"] == approx(change)
    gaps = duration_gap(assets, liabilities), convexity_gap(assets, liabilities)
    assert outcome.tables["duration_gap"]["duration_gap_years", "convexity_gap"].row(0) == approx(
        gaps
    )
    first = -gaps[0] * assets.value * 0.02
    second = first + gaps[1] * assets.value * 0.02**2 / 2
    assert outcome.tables["eve_estimates"].row(0)[2:] == approx((200, first, second, change))
    headlines = {headline.name: headline.value for headline in outcome.headlines}
    assert headlines["eve"] == approx(assets.value - liabilities.value)
    assert headlines["worst_eve_loss_pct"] == approx(-change)


def test_the_standardised_method_discounts_at_midpoints():
    resets = {"next_reset_date": AS_OF + timedelta(365), "spread_pct": 1, "reset_months": 12}
    floater = due(730, rate_pct=4, **resets)
    table = measured(due(1100), floater).tables["eve_standardised"]
    expected = 1000 * exp(-0.03 * 3.5) + 1040 * exp(-0.03 * 0.875) + 10 * exp(-0.03 * 1.75)
    assert by_scenario(table, "value")["base"] == approx(expected)


def test_key_rates_share_a_flow_between_neighbouring_tenors():
    table = measured(due(1095), context=context_of(key_rates_years=(1, 2, 6))).tables["key_rates"]
    dv01 = -3e-4 * 1000 * exp(-0.09)
    assert table["dv01"].to_list() == approx([0, 0.75 * dv01, 0.25 * dv01, 0], abs=5e-5)
    assert table["dv01"].sum() == approx(dv01)


def test_a_floating_rate_note_is_worth_par_at_its_reset_in_any_number_of_scenarios():
    own = {f"up_{bp}": Shock(parallel_bp=bp) for bp in range(10, 200, 10)}
    note = due(3652, rate_pct=5, spread_pct=0, reset_months=12)
    values = by_scenario(measured(note, context=context_of(scenarios=own)).tables["eve"], "value")
    assert [values[name] for name in own] == approx(
        [1050 * exp(-0.03 - shock.parallel_bp / 1e4) for shock in own.values()]
    )


def test_a_swap_is_a_fixed_bond_against_a_floating_note():
    swap = due(1826, rate_pct=3, floating_rate_pct=2, reset_months=3, payment_months=12, **SWAP)
    note = due(1826, rate_pct=2, spread_pct=0, reset_months=3)
    ours, bonds = measured(swap).tables, measured(note, due(1826, rate_pct=3, **DEPOSIT)).tables
    assert_frame_equal(ours["eve"], bonds["eve"])
    assert ours["repricing_gap"]["swaps"].to_list() == [0, 0, 1000, -1000, 0, 0]
    assert ours["liquidity_gap"]["principal_in"].sum() == 0


def test_a_forward_starting_swap_has_no_risk_before_it_starts():
    start = AS_OF + timedelta(730)
    swap = due(1095, start_date=start, rate_pct=0, reset_months=6, **SWAP)
    value = by_scenario(measured(swap).tables["eve"], "value")["base"]
    assert value == approx(1000 * (exp(-0.06) - exp(-0.09)))


def test_prepayment_is_scaled_by_scenario_and_pays_accrued_interest():
    context = context_of(behaviour={"loan": Behaviour(prepayment_pct=10)})
    values = by_scenario(
        measured(due(730, rate_pct=6, **SIMPLE), context=context).tables["eve"], "value"
    )
    for scenario, rate, prepaid in (("base", 0.03, 0.1), ("parallel_down", 0.01, 0.12)):
        alive = [(1 - prepaid) ** (day / 365) for day in range(730)] + [0]
        expected = sum(
            (alive[day - 1] - alive[day]) * (1000 + 60 * day / 365) * exp(-rate * day / 365)
            for day in range(1, 731)
        )
        assert values[scenario] == approx(expected, rel=1e-12)


def test_early_redemption_is_overnight_and_leaves_the_contractual_gap_alone():
    context = context_of(behaviour={"deposit": Behaviour(early_redemption_pct=10)})
    tables = measured(due(365, **DEPOSIT), context=context).tables
    assert tables["liquidity_gap"]["outflows"].to_list() == approx([100, 0, 900, 0, 0])
    assert tables["liquidity_gap"]["contractual_outflows"].to_list() == [0, 0, 1000, 0, 0]
    value = by_scenario(tables["eve"], "value")["parallel_up"]
    assert value == approx(-120 * exp(-0.05 / 365) - 880 * exp(-0.05))


def test_deposits_split_into_volatile_stable_and_core():
    tables = measured(DEPOSIT, context=context_of(0, behaviour=BEHAVIOUR)).tables
    assert tables["liquidity_gap"]["outflows"][0] == approx(200)
    assert tables["liquidity_gap"]["contractual_outflows"][0] == 1000
    assert tables["repricing_gap"]["liabilities"][0] == approx(400)
    assert tables["durations"]["duration_years"][0] == approx(0.6 * 3, rel=1e-3)


def test_income_renews_what_matures_at_the_market():
    lines = due(73, rate_pct=5, **SIMPLE), due(900, rate_pct=2, **SIMPLE, **DEPOSIT)
    income = by_scenario(measured(*lines).tables["nii"], "value")
    base = 0.2 * 50 + 0.8 * 30 - 20
    shocked = {"base": base, "parallel_up": base + 16, "parallel_down": base - 16}
    assert income == approx(shocked, abs=0.15)  # A month counts as a twelfth of a year.


def test_income_passes_part_of_a_shock_to_deposits_and_stops_at_the_floor():
    context = context_of(behaviour={"deposit": Behaviour(pass_through_pct=50, rate_floor_pct=0)})
    table = measured(
        DEPOSIT | {"rate_pct": 0.4}, DEPOSIT | {"rate_pct": 2}, context=context
    ).tables["nii"]
    assert table["value"].to_list() == approx([-24, -44, -10])


def test_income_counts_interest_as_it_accrues():
    bond = {"rate_pct": 4, "maturity_date": date(2030, 3, 31), "day_count": "ACT/365F"}
    assert measured(bond).tables["nii"]["value"].to_list() == approx([40, 40, 40])


def test_bad_debts_earn_nothing_and_stand_at_book_value():
    tables = measured(due(400, rate_pct=9, status="non_performing")).tables
    assert tables["nii"]["value"].to_list() == [0, 0, 0]
    assert set(tables["eve"]["value"]) == {1000}
    assert tables["liquidity_gap"]["inflows"].to_list() == [0, 0, 0, 0, 1000]


def test_a_spread_lowers_value_and_a_line_may_have_none():
    behaviour = {"loan": Behaviour(discount_spread_bp=100), "goodwill": Behaviour(has_value=False)}
    book = book_of(due(365), {"product": "goodwill", "product_class": "other"})
    context = context_of(behaviour=behaviour)
    assert economic_value(book, context, [0, 350]) == approx(
        [1000 * exp(-0.04), 1000 * exp(-0.075)]
    )
    assert values_by_contract(book.contracts, context)["value"].to_list() == approx(
        [1000 * exp(-0.04), 0]
    )


@pytest.mark.parametrize(("rules", "gain_weight"), [("basel", 0), ("eu", 0.5)])
def test_currencies_are_converted_and_gains_count_as_the_rules_say(rules, gain_weight):
    curves = {"EUR": Curve.flat(3), "USD": Curve.flat(100 * log(1.25))}
    lines = due(730), due(365, currency="USD", **DEPOSIT)
    context = context_of(rules=rules, curves=curves)
    tables = measured(*lines, context=context, fx={"EUR": 1, "USD": 0.5}, capital=200).tables
    loss, gain = 1000 * (exp(-0.1) - exp(-0.06)), 400 * (1 - exp(-0.02))
    assert by_scenario(tables["eve"], "change", "total")["parallel_up"] == approx(loss + gain)
    assert tables["liquidity_gap"].filter(currency="total")["outflows"].sum() == 500
    test = tables["outlier_tests"].row(0, named=True)
    assert test["loss_pct"] == approx(-(loss + gain_weight * gain) / 2)
    assert test["outlier"]


def test_a_currency_without_a_curve_or_an_exchange_rate_is_refused():
    with pytest.raises(MissingDataError, match="curve for CHF"):
        measured(due(9, currency="CHF"), fx={"CHF": 1})
    with pytest.raises(MissingDataError, match="exchange rate for USD"):
        measured(due(9, currency="USD"))


def test_any_loss_fails_the_outlier_test_without_capital():
    outcome = measured(due(365), capital=-5)
    test = outcome.tables["outlier_tests"].filter(pl.col("test") == "eve").row(0, named=True)
    assert (test["loss_pct"], test["outlier"]) == (None, True)
    assert outcome.findings[0].check == "no_capital"


def test_a_book_of_equity_and_matured_swaps_has_nothing_to_measure():
    with pytest.raises(MissingDataError, match="no open assets"):
        measured(EQUITY, due(-5, **SWAP))
