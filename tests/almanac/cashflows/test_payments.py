from datetime import date

import numpy as np
import pytest
from pytest import approx

from almanac.cashflows.payments import schedule
from almanac.market.curves import Curve
from almanac.valuation.duration import present_value
from tests.support.engine import AS_OF, contracts


def payments(as_of=AS_OF, curve=None, **terms):
    return schedule(contracts(terms), as_of, curve)


def totals(rows):
    return (rows["principal"] + rows["interest"]).to_numpy()


def dates(rows):
    return [str(day) for day in rows["date"]]


def annuity(years, **terms):
    return payments(amortization="annuity", maturity_date=date(2024 + years, 12, 31), **terms)


def test_a_zero_rate_annuity_repays_in_equal_parts():
    assert totals(annuity(40, balance=100_000, rate_pct=0)) == approx([208.3333] * 480, abs=5e-5)


def test_a_tiny_rate_loses_no_digits():
    rows = annuity(30, balance=120_000, rate_pct=1e-10)
    assert totals(rows)[0] == approx(333.333333338, abs=1e-9)
    assert totals(rows)[-1] == approx(333.333333338, abs=1e-7)
    assert rows["balance"][-1] == 0


def test_the_last_payment_takes_up_the_residue_of_a_rounded_instalment():
    paid = totals(annuity(30, balance=427_500, rate_pct=3.875, instalment=2010.26))
    rate = 0.03875 / 12
    residue = 427_500 * (1 + rate) ** 360 - 2010.26 * ((1 + rate) ** 360 - 1) / rate
    assert paid == approx([2010.26] * 359 + [2010.26 + residue], abs=1e-6)


def test_a_negative_rate_annuity_is_level():
    rate = -0.01 / 12
    assert totals(annuity(2, rate_pct=-1)) == approx([1000 * rate / (1 - (1 + rate) ** -24)] * 24)


@pytest.mark.parametrize(
    "terms",
    [{}, {"start_date": date(2021, 1, 31)}, {"first_payment_date": date(2021, 1, 31)}],
)
def test_month_ends_stay_month_ends(terms):
    rows = payments(
        date(2021, 1, 31), rate_pct=12, payment_months=1, maturity_date=date(2021, 4, 30), **terms
    )
    assert dates(rows) == ["2021-02-28", "2021-03-31", "2021-04-30"]
    assert rows["interest"].to_list() == approx([10, 10, 10])


def test_a_loan_made_on_the_30th_pays_on_the_30th():
    start = date(2021, 1, 30)
    rows = payments(
        start, rate_pct=1, payment_months=1, start_date=start, maturity_date=date(2021, 4, 30)
    )
    assert dates(rows) == ["2021-02-28", "2021-03-30", "2021-04-30"]


def test_rolling_back_finds_the_previous_coupon_on_the_31st():
    terms = {"rate_pct": 3.6, "payment_months": 6, "day_count": "ACT/360"}
    rows = payments(date(2023, 12, 18), maturity_date=date(2024, 8, 31), **terms)
    assert dates(rows) == ["2024-02-29", "2024-08-31"]
    assert rows["interest"][0] == approx(0.1 * (date(2024, 2, 29) - date(2023, 8, 31)).days)


def test_the_coupon_of_the_valuation_date_is_gone():
    terms = {"balance": 100, "rate_pct": 5, "payment_months": 6, "day_count": "30/360"}
    rows = payments(date(2021, 1, 1), maturity_date=date(2031, 1, 1), **terms)
    assert dates(rows)[0] == "2021-07-01"
    assert present_value(np.arange(1, 21) / 2, totals(rows), 1, 2) == approx(137.9748, abs=5e-5)


@pytest.mark.parametrize(
    ("day_count", "start", "end", "years"),
    [
        ("30/360", "2019-12-31", "2020-01-01", 1 / 360),
        ("30E/360", "2021-07-31", "2022-09-04", 394 / 360),
        ("30/360", "2021-01-15", "2021-03-31", 76 / 360),
        ("30E/360", "2021-01-15", "2021-03-31", 75 / 360),
        ("30/360", "2021-02-28", "2021-08-31", 180 / 360),
        ("30E/360", "2021-02-28", "2021-08-31", 182 / 360),
        ("ACT/360", "2024-02-01", "2024-03-01", 29 / 360),
        ("ACT/365F", "2024-01-01", "2025-01-01", 366 / 365),
        ("ACT/ACT", "2003-11-01", "2004-05-01", 61 / 365 + 121 / 366),
    ],
)
def test_day_counts(day_count, start, end, years):
    start, end = date.fromisoformat(start), date.fromisoformat(end)
    terms = {"rate_pct": 10, "payment_months": 0, "day_count": day_count}
    rows = payments(start, start_date=start, maturity_date=end, **terms)
    assert rows["interest"].to_list() == approx([100 * years], rel=1e-12)


@pytest.mark.parametrize(
    ("terms", "months"),
    [
        ({}, [1, 3, 3]),
        ({"stub": "long"}, [4, 3]),
        ({"first_payment_date": date(2025, 4, 15)}, [3, 3, 1]),
        ({"first_payment_date": date(2025, 4, 15), "stub": "long"}, [3, 4]),
        ({"first_payment_date": date(2025, 6, 15)}, [5, 2]),
        ({"next_payment_date": date(2025, 6, 15)}, [2, 3, 2]),
    ],
)
@pytest.mark.parametrize("as_of", [date(2025, 1, 15), date(2025, 2, 10), date(2025, 8, 1)])
def test_stubs_pay_for_their_own_length_whenever_they_are_seen(terms, months, as_of):
    span = {"start_date": date(2025, 1, 15), "maturity_date": date(2025, 8, 15)}
    rows = payments(as_of, rate_pct=12, payment_months=3, **span, **terms)
    expected = months[-1:] if as_of.month == 8 else months
    assert rows["interest"].to_list() == approx([10 * count for count in expected])


def test_a_weekend_maturity_that_rolls_forward_is_still_to_be_paid_on_sunday():
    terms = {"rate_pct": 5, "maturity_date": date(2025, 3, 15), "weekend_roll": "following"}
    assert dates(payments(date(2025, 3, 16), **terms)) == ["2025-03-17"]


def test_weekly_payments():
    rows = payments(amortization="linear", payment_days=7, maturity_date=date(2025, 1, 28))
    assert dates(rows) == ["2025-01-07", "2025-01-14", "2025-01-21", "2025-01-28"]
    assert rows["balance"].to_list() == approx([750, 500, 250, 0])


def test_a_balloon_comes_on_top_of_the_last_instalment():
    rows = payments(rate_pct=12, balloon=400, maturity_date=date(2025, 12, 31))
    level = (1000 - 400 / 1.01**12) * 0.01 / (1 - 1.01**-12)
    assert totals(rows) == approx([level] * 11 + [level + 400])


def test_a_floating_balloon_loan_keeps_the_balloon_that_its_instalment_implies():
    terms = {"amortization": "balloon", "instalment": 20, "rate_pct": 6}
    terms |= {"maturity_date": date(2026, 12, 31), "day_count": "30/360"}
    floats = {"rate_type": "floating", "floor_pct": 6, "cap_pct": 6}
    pinned = payments(curve=Curve.flat(2), **terms, **floats)
    assert totals(pinned) == approx(totals(payments(**terms)), rel=1e-3)


def test_a_rate_is_implied_from_the_instalment():
    level = 1000 * 0.005 / (1 - 1.005**-36)
    rows = annuity(3, instalment=level)
    assert rows["interest"][0] == approx(5, rel=1e-9)
    assert totals(rows) == approx([level] * 36)
    assert annuity(1, balance=1200, instalment=100)["interest"].to_list() == [0] * 12


def test_a_maturity_is_implied_from_the_instalment():
    rows = payments(amortization="linear", instalment=300, start_date=date(2024, 6, 10))
    assert dates(rows) == ["2025-01-10", "2025-02-10", "2025-03-10", "2025-04-10"]
    assert rows["principal"].to_list() == [300, 300, 300, 100]


def test_a_large_instalment_ends_the_loan_early():
    assert annuity(5, rate_pct=0, instalment=400)["principal"].to_list() == [400, 400, 200]


def test_capitalised_interest_compounds():
    end = date(2027, 12, 31)
    rows = payments(rate_pct=10, maturity_date=end, capitalise_until=end)
    assert totals(rows) == approx([0, 0, 1331])


def test_floating_rates_follow_the_forward_curve_between_floor_and_cap():
    curve = Curve(tenors_years=(1, 2, 3, 4), rates_pct=(1, 1, 2, 5))
    terms = {"rate_pct": 7, "spread_pct": 1, "floor_pct": 2.5, "cap_pct": 9, "reset_months": 12}
    rows = payments(date(2020, 12, 31), curve, maturity_date=date(2024, 12, 31), **terms)
    assert rows["interest"].to_list() == approx([70, 25, 1000 * np.expm1(0.04) + 10, 90])


def test_a_swap_pays_only_its_net_interest():
    terms = {"side": "off_balance", "swap_direction": "pay_fixed", "reset_months": 6}
    rows = payments(
        rate_pct=3,
        floating_rate_pct=2,
        payment_months=12,
        maturity_date=date(2025, 12, 31),
        **terms,
    )
    assert rows["principal"].to_list() == [0, 0]
    assert rows["interest"].to_list() == approx([10, -20])
    assert rows["balance"].to_list() == [1000, 0]


def test_contracts_without_future_dates_have_no_rows():
    end = date(2030, 1, 1)
    book = contracts(
        {},
        {"maturity_date": AS_OF},
        {"maturity_date": date(9999, 12, 31)},
        {"maturity_date": end, "status": "non_performing"},
        {"maturity_date": end, "status": "closed"},
    )
    assert schedule(book, AS_OF).is_empty()
    assert schedule(book.clear(), AS_OF).columns == [
        "id",
        "date",
        "principal",
        "interest",
        "balance",
    ]
