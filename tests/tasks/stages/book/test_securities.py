from datetime import date
from math import exp

import pytest

from tasks.stages import rate_risk
from tasks.stages.book import build_book
from tasks.stages.earnings import price_business
from tasks.stages.securities import value_securities
from tests.support.book import amounts, load, warnings


def measured(run):
    book, outcome = build_book(run)
    context, _ = rate_risk.load_context(run, book, None)
    context, _ = rate_risk.calibrate_spreads(run, book, context)
    context, _ = price_business(run, book, context)
    projection = rate_risk.project(book, context)
    return rate_risk.Measured(
        book, context, projection.ladder, rate_risk.measure(book, context, projection)
    ), outcome


def test_the_modelled_gain_stands_beside_the_reported_one(make_run):
    held = """
        id,side,product,balance,rate_pct,maturity_date,fair_value
        1,asset,bill,1000,0,2023-01-01,900
    """
    run = make_run(date(2022, 1, 1), currency="USD", rate_risk={"flat_rates_pct": {"USD": 5}})
    outcome = value_securities(measured(load(run, positions=held))[0])
    total = outcome.tables["securities_value"].row(-1, named=True)
    assert total["modelled_gain"] == pytest.approx(1000 * exp(-0.05) - 1000)
    assert total["reported_gain"] == -100
    assert total["market_gain"] == pytest.approx(-100)
    assert "price_far_from_model" in warnings(outcome)


@pytest.mark.realdata
def test_silicon_valley_bank_balances_and_is_an_outlier(make_run, shared):
    paths = shared / "data/call-reports", shared / "data/rates/us_treasury_par_1990-2024.csv"
    run = load(make_run(date(2022, 12, 31)), *paths)
    bank, outcome = measured(run)
    assert outcome.headlines[0].value == 209_026_000_000
    assert bank.book.capital == 16_995_000_000
    assert "unreconciled" not in amounts(outcome)
    assert bank.outlier_tests.filter(test="eve", scenario="parallel_up")["outlier"].item()
    total = value_securities(bank).tables["securities_value"].row(-1, named=True)
    assert total["reported_gain"] == -17_685_000_000
    assert total["modelled_gain"] == pytest.approx(total["reported_gain"], rel=0.25)
    assert total["market_gain"] == pytest.approx(total["reported_gain"])
