from datetime import date, datetime
from math import exp, log

import polars as pl
import pytest
from pytest import approx

from almanac.cashflows.contributions import values_by_contract
from almanac.dates import add_months
from almanac.errors import InputError
from almanac.market.curves import Curve
from tests.support.engine import AS_OF, context_of, contracts


def test_a_negative_rate_discounts_to_above_one():
    assert Curve.from_quotes(AS_OF, {12: -0.5}).discount(2) == approx(exp(0.01))


def test_tenors_are_sorted_by_length_and_joined_by_straight_lines():
    curve = Curve.from_quotes(AS_OF, {120: 4, 1: 1, 12: 2, 24: 3})
    assert curve.rates_pct == (1, 2, 3, 4)
    assert curve.zero_rate_pct([0, 1.5, 50]) == approx([1, 2.5, 4])


def test_yearly_zero_rates_and_a_policy_rate():
    assert Curve.from_quotes(AS_OF, {12: 5}, "zero_annual").discount(1) == approx(1 / 1.05)
    assert Curve.from_quotes(AS_OF, {0: 8}, "policy").zero_rate_pct([0.1, 30]) == approx([8, 8])


def test_a_bootstrap_of_two_yearly_bonds():
    curve = Curve.from_quotes(AS_OF, {12: 2, 24: 4}, "par_annual")
    assert curve.rates_pct == approx([100 * log(1.02), 50 * log(1.04 / (1 - 0.04 / 1.02))])
    assert curve.par_rate_pct(2) == approx(4)


def test_par_quotes_that_no_curve_fits_are_refused():
    with pytest.raises(InputError, match="No zero rate"):
        Curve.from_quotes(AS_OF, {348: 1, 360: 60}, "par")


@pytest.mark.realdata
@pytest.mark.parametrize("row", [0, 400, 1190, 4000, 8700])
def test_the_treasury_bootstrap_reprices_its_quotes(shared, row):
    table = pl.read_csv(shared / "data/rates/us_treasury_par_1990-2024.csv", infer_schema=False)
    published = table.row(row, named=True)
    day = datetime.strptime(published.pop("Date"), "%m/%d/%y").date()
    quotes = {
        int(tenor.split()[0]) * (12 if "Yr" in tenor else 1): float(rate)
        for tenor, rate in published.items()
        if rate
    }
    bonds = [
        {"rate_pct": rate, "start_date": day, "maturity_date": add_months(day, months)}
        | {"payment_months": 6, "day_count": "ACT/365F" if months < 6 else None}
        for months, rate in quotes.items()
    ]
    context = context_of(as_of=day, curves={"EUR": Curve.from_quotes(day, quotes, "par")})
    values = values_by_contract(contracts(*bonds), context)["value"]
    assert values.to_list() == approx([1000] * len(bonds), rel=1e-12)


def test_months_are_added_by_the_calendar():
    assert add_months(date(2024, 1, 30), 1) == date(2024, 2, 29)
    assert add_months(date(2023, 2, 28), 1) == date(2023, 3, 31)
