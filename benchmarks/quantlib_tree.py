"""Random callable and puttable bonds, and their values on QuantLib's Hull-White tree."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import polars as pl
import QuantLib as ql  # noqa: N813

from almanac.cashflows.context import ValuationContext
from almanac.dates import add_months
from almanac.market.shocks import Shock


def random_bonds(count: int, as_of: date, currency: str, seed: int = 1) -> pl.DataFrame:
    """Half-yearly bonds of 100 with 2 to 20 years left. A quarter are puttable."""
    rng, rows = np.random.default_rng(seed), []
    for number in range(count):
        periods = int(rng.integers(4, 41))
        last = add_months(as_of.replace(day=int(rng.integers(1, 28))), 6 * periods + number % 6)
        right = "put" if number % 4 == 0 else "call"
        rows.append(
            {
                "id": f"B{number}",
                "rate_pct": round(rng.uniform(1, 7), 3),
                "maturity_date": last,
                f"{right}_date": add_months(last, -6 * int(rng.integers(1, periods))),
                f"{right}_price": float(rng.choice([100, 100, 101, 102])),
                "exercise_months": 0 if number % 5 == 0 else None,
            }
        )
    return pl.DataFrame(rows, infer_schema_length=None).with_columns(
        side=pl.lit("asset"),
        product=pl.lit("bond"),
        product_class=pl.lit("investment"),
        currency=pl.lit(currency),
        balance=100.0,
        payment_months=6,
    )


def tree_values(
    bonds: pl.DataFrame, context: ValuationContext, shocks: Sequence[Shock], steps: int
) -> np.ndarray:
    """Values with accrued interest, by shock and bond."""
    today = ql.Settings.instance().evaluationDate = ql.Date.from_date(context.as_of)
    days, model = np.arange(0, 366 * 22, 5), context.rate_model
    built, values = [_bond(row, today) for row in bonds.iter_rows(named=True)], []
    for discounts in context.discounts(bonds["currency"][0], shocks, days):
        dates = [today + int(day) for day in days]
        curve = ql.YieldTermStructureHandle(
            ql.DiscountCurve(dates, list(discounts), ql.Actual365Fixed())
        )
        rates = ql.HullWhite(curve, model.mean_reversion, model.volatility_pct / 100)
        engine = ql.TreeCallableFixedRateBondEngine(rates, steps)
        for bond in built:
            bond.setPricingEngine(engine)
        values.append([bond.NPV() for bond in built])
    return np.array(values)


def _bond(row: dict[str, Any], today: Any) -> Any:
    last = ql.Date.from_date(row["maturity_date"])
    dates = sorted(last - ql.Period(6 * n, ql.Months) for n in range(45))
    dates = dates[sum(day <= today for day in dates) - 1 :]
    right = "call" if row["call_date"] else "put"
    used = [day for day in dates[:-1] if day >= ql.Date.from_date(row[f"{right}_date"])]
    price = ql.BondPrice(row[f"{right}_price"], ql.BondPrice.Clean)
    kind = ql.Callability.Call if right == "call" else ql.Callability.Put
    rights = ql.CallabilitySchedule()
    for day in used[: 1 if row["exercise_months"] == 0 else None]:
        rights.append(ql.Callability(price, kind, day))
    count, coupons = ql.Thirty360(ql.Thirty360.European), [row["rate_pct"] / 100]
    return ql.CallableFixedRateBond(
        0, 100, ql.Schedule(dates), coupons, count, ql.Unadjusted, 100, dates[0], rights
    )
