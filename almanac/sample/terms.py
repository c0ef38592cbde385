"""Gives some of the synthetic bank's contracts the terms that real ones have."""

from datetime import date

import numpy as np
import polars as pl

from almanac.sample import contracts as drawn
from almanac.sample.contracts import ProductProfile
from almanac.sample.market import market_rate_pct

c = pl.col


def with_real_terms(rows: pl.DataFrame, as_of: date, on: date) -> pl.DataFrame:
    """Prices, calls, caps, pledges and rarer kinds of loan. No balance changes."""

    def every(nth: int, line: ProductProfile) -> pl.Expr:
        return (c.product == line.product) & (c.number % nth == 0)

    def when(condition: pl.Expr, **terms: object) -> dict[str, pl.Expr]:
        return {
            name: pl.when(condition).then(value if isinstance(value, pl.Expr) else pl.lit(value))
            for name, value in terms.items()
        }

    floats, fixed = c.rate_type == "floating", c.rate_type == "fixed"
    bond = every(1, drawn.GOVERNMENT_BOND) | every(1, drawn.COVERED_BOND)
    years = ((rows["maturity_date"] - on).dt.total_days() / 365).fill_null(1).to_numpy()
    curve_pct = pl.Series(market_rate_pct(np.full(len(years), (as_of - on).days / 365), years))
    margin_pct = pl.when(every(1, drawn.COVERED_BOND)).then(drawn.COVERED_BOND.margin_pct)
    market = (margin_pct.otherwise(drawn.GOVERNMENT_BOND.margin_pct) + curve_pct) / 100
    price = 1 + (c.rate_pct / 100 - market) * (1 - (1 + market) ** -pl.Series(years)) / market
    par = pl.when(every(4, drawn.GOVERNMENT_BOND)).then((c.balance * 0.99).round())
    third_year = c.start_date.dt.offset_by("2y")
    return rows.with_columns(
        par=par,
        **when(bond, fair_value=(par.fill_null(c.balance) * price).round(2)),
        accounting=pl.when(every(5, drawn.GOVERNMENT_BOND))
        .then(pl.lit("htm"))
        .when(bond)
        .then(pl.lit("afs")),
        **when(every(4, drawn.COVERED_BOND), pledged=True),
        **when(every(3, drawn.SENIOR_BOND), call_date=third_year),
        **when(every(7, drawn.TERM_DEPOSIT) & (third_year < c.maturity_date), put_date=third_year),
        **when(every(11, drawn.TERM_DEPOSIT), compounding_months=3),
        **when(floats, index="EURIBOR 6M"),
        **when(every(3, drawn.MORTGAGE) & floats, periodic_cap_pct=1.0, cap_pct=c.spread_pct + 5),
        **when(every(13, drawn.MORTGAGE) & fixed, amortization_months=420),
        **when(every(4, drawn.BUSINESS_LOAN), undrawn=(c.balance / 5).round(2)),
        **when(
            every(5, drawn.BUSINESS_LOAN) & fixed & (third_year > as_of),
            step_date=third_year,
            step_rate_pct=c.rate_pct + 0.5,
        ),
        **when(every(1, drawn.BORROWING), calendar="TARGET"),
    )
