"""Small banks for tests of the earnings simulation."""

from datetime import date

import polars as pl

from almanac.book import book_of
from almanac.dates import add_months
from almanac.market.curves import Curve
from almanac.measures import measure
from almanac.planning import Earnings
from almanac.settings import EarningsSettings, Product, RateRiskSettings
from almanac.settings.optimisation import OptimisationSettings

TODAY = date(2024, 12, 31)
SLOPED = Curve(tenors_years=(0, 2, 10), rates_pct=(2, 3, 4))


def dated(side, product, balance, rate_pct, months, age=0, **terms):
    """Pays monthly, and was written `age` months ago for `months` in all."""
    dates = {
        "start_date": add_months(TODAY, -age),
        "maturity_date": add_months(TODAY, months - age),
    }
    row = {"side": side, "product": product, "balance": balance, "rate_pct": rate_pct}
    return row | dates | {"payment_months": 1, "amortization": "bullet"} | terms


def on_call(side, product, balance, rate_pct):
    return {"side": side, "product": product, "balance": balance, "rate_pct": rate_pct}


def earnings_of(rows, curve=SLOPED, products=None, costs=None, rate_risk=None, **settings):
    """Capital makes the book balance."""
    signs = {"asset": 1, "liability": -1}
    capital = sum(signs.get(row["side"], 0) * row["balance"] for row in rows)
    rows = [*rows, on_call("equity", "capital", capital, None)]
    contracts = pl.DataFrame(
        [{"id": str(n)} | row for n, row in enumerate(rows)], infer_schema_length=None
    )
    terms = {name: Product(**own) for name, own in (products or {}).items()}
    settings = EarningsSettings(**settings)
    book, risk = book_of(contracts, TODAY, "EUR", terms), RateRiskSettings(**rate_risk or {})
    bank = measure(book, {"EUR": curve}, risk, settings)
    return Earnings(bank, settings, OptimisationSettings(**costs or {}))


def monthly(earnings, product, column="interest", scenario="base", plan="static"):
    rows = earnings.by_month.filter(product=product, scenario=scenario, plan=plan)
    return rows[column].to_numpy()[1:]
