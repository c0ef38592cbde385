"""Random contracts, priced again with QuantLib's schedules, day counts, coupons and curves."""

import random
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from almanac.cashflows.contributions import values_by_contract
from almanac.cashflows.ladder import build_ladder
from almanac.market.curves import Curve
from almanac.valuation.eve import product_values
from tests.support.engine import context_of, contracts

AS_OF = date(2024, 2, 14)
TODAY = ql.Date.from_date(AS_OF)
CURVE = Curve.from_quotes(AS_OF, {0: -0.4, 6: -0.1, 24: 1.2, 60: 2.5, 120: 3.4, 480: 3.1})
DAY_COUNTS = {
    "ACT/360": ql.Actual360(),
    "ACT/365F": ql.Actual365Fixed(),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISDA),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "30/360": ql.Thirty360(ql.Thirty360.USA),
}
ROLLS = {
    "none": ql.Unadjusted,
    "following": ql.Following,
    "modified_following": ql.ModifiedFollowing,
    "preceding": ql.Preceding,
    "modified_preceding": ql.ModifiedPreceding,
}


def random_contract(rng):
    maturity = AS_OF + timedelta(rng.randint(10, rng.choice([700, 4000, 10950])))
    if rng.random() < 0.2:
        maturity = ql.Date.endOfMonth(ql.Date.from_date(maturity)).to_date()
    row = {
        "balance": round(rng.uniform(1e3, 1e6), 2),
        "rate_pct": rng.choice([0.0, -0.5, rng.uniform(0, 12), rng.uniform(0, 12)]),
        "start_date": AS_OF - timedelta(rng.randint(0, rng.choice([40, 2000]))),
        "maturity_date": maturity,
        "amortization": rng.choice(["bullet", "annuity", "linear", "balloon"]),
        "payment_months": rng.choice([1, 2, 3, 6, 12]),
        "day_count": rng.choice(list(DAY_COUNTS)),
        "weekend_roll": rng.choice(list(ROLLS)),
        "end_of_month": rng.random() < 0.5,
    }
    if row["amortization"] == "balloon":
        row["balloon"] = row["balance"] * rng.uniform(0.1, 0.7)
    if rng.random() < 0.3:
        row |= {"rate_type": "floating", "spread_pct": rng.uniform(-0.5, 3)}
        row |= {"floor_pct": rng.choice([None, 1.5]), "cap_pct": rng.choice([None, 4.5])}
    return row


def periods(row):
    """The periods that end after today."""
    start, end = (ql.Date.from_date(row[key]) for key in ("start_date", "maturity_date"))
    plain = ql.MakeSchedule(
        start, end, ql.Period(row["payment_months"], ql.Months), backwards=True,
        calendar=ql.NullCalendar(), endOfMonth=row["end_of_month"],
    )  # fmt: skip
    ends = [ql.WeekendsOnly().adjust(day, ROLLS[row["weekend_roll"]]) for day in list(plain)[1:]]
    return [(max(a, start), b) for a, b in pairwise([start, *ends]) if b > TODAY]


def term_structure(shift):
    days = [0, *(round(365 * years) for years in CURVE.tenors_years)]
    rates = [rate / 100 + shift for rate in (CURVE.rates_pct[0], *CURVE.rates_pct)]
    return ql.YieldTermStructureHandle(
        ql.ZeroCurve([TODAY + day for day in days], rates, ql.Actual365Fixed())
    )


def coupon_rates(row, spans, curve):
    if "spread_pct" not in row:
        return [row["rate_pct"] / 100] * len(spans)
    count = DAY_COUNTS[row["day_count"]]
    index = ql.IborIndex(
        "index", ql.Period(row["payment_months"], ql.Months), 0, ql.EURCurrency(),
        ql.NullCalendar(), ql.Unadjusted, False, count, curve,
    )  # fmt: skip
    rates, pricer = [row["rate_pct"] / 100], ql.BlackIborCouponPricer()
    for a, b in spans[1:]:
        coupon = ql.IborCoupon(b, 1.0, a, b, 0, index, 1.0, row["spread_pct"] / 100)
        coupon.setPricer(pricer)
        rates.append(np.clip(100 * coupon.rate(), row["floor_pct"], row["cap_pct"]) / 100)
    return rates


def leg(row, spans, curve):
    count, rates = DAY_COUNTS[row["day_count"]], coupon_rates(row, spans, curve)
    fractions = np.array([count.yearFraction(a, b) for a, b in spans])
    balance, balloon, flows = row["balance"], row.get("balloon", 0), []
    for k, ((a, b), rate) in enumerate(zip(spans, rates, strict=True)):
        coupon = ql.FixedRateCoupon(b, balance, rate, count, a, b)
        if k == 0 or "spread_pct" in row:
            left = fractions if k == 0 else np.full(len(spans) - k, fractions[k:].mean())
            discounts = 1 / np.cumprod(1 + rate * left)
            instalment = (balance - balloon * discounts[-1]) / discounts.sum()
        repaid = {"bullet": 0, "linear": row["balance"] / len(spans)}.get(
            row["amortization"], instalment - coupon.amount()
        )
        repaid = balance if k == len(spans) - 1 else repaid
        flows += [coupon, ql.SimpleCashFlow(repaid, b)]
        balance -= repaid
    return flows


@pytest.fixture(scope="module")
def priced():
    """The contracts, and QuantLib's values in the base case, 1 bp up and down and 200 bp up."""
    rng = random.Random(3)
    rows = [random_contract(rng) for _ in range(1000)]
    curves = [term_structure(shift) for shift in (0, 1e-4, -1e-4, 0.02)]
    values, mean_times = [], []
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        for row in rows:
            spans = periods(row)
            base = leg(row, spans, curves[0])
            legs = [
                base,
                *(leg(row, spans, c) if "spread_pct" in row else base for c in curves[1:]),
            ]
            values.append(
                [ql.CashFlows.npv(f, c, False) for f, c in zip(legs, curves, strict=True)]
            )
            flat = ql.InterestRate(0.03, ql.Actual365Fixed(), ql.Continuous, ql.Annual)
            plain = [ql.SimpleCashFlow(flow.amount(), flow.date()) for flow in base]
            mean_times.append(ql.CashFlows.duration(plain, flat, ql.Duration.Simple, False))
    return rows, np.array(values), np.array(mean_times)


def test_values_and_effective_durations(priced):
    rows, values, _ = priced
    context = context_of(as_of=AS_OF, curves={"EUR": CURVE})
    ours = values_by_contract(contracts(*rows), context, "parallel_up")
    base, up, down, shocked = values.T
    np.testing.assert_allclose(ours["value"], shocked, rtol=1e-8)
    np.testing.assert_allclose(ours["value"] - ours["change"], base, rtol=1e-8)
    np.testing.assert_allclose(ours["duration_years"], (down - up) / (2e-4 * base), rtol=1e-8)


def test_the_ladder_has_the_same_value(priced):
    rows, values, _ = priced
    context = context_of(as_of=AS_OF, curves={"EUR": CURVE})
    ladder = build_ladder(contracts(*rows), context)
    ours = dict(
        product_values(ladder, context, {"EUR": context.shocks("EUR")})["scenario", "value"].rows()
    )
    found = [ours[name] for name in ("base", "+1bp", "-1bp", "parallel_up")]
    np.testing.assert_allclose(found, values.sum(axis=0), rtol=1e-11)


def test_macaulay_durations_of_fixed_rates(priced):
    rows, _, mean_times = priced
    fixed = [i for i, row in enumerate(rows) if "spread_pct" not in row][:100]
    context = context_of(as_of=AS_OF)
    ladder = build_ladder(
        contracts(*(rows[i] | {"product": f"p{i}"} for i in fixed)), context, {"base": 0}
    )
    ours = product_values(ladder, context, {"EUR": {"base": context.shocks("EUR")["base"]}})
    years = dict(zip(ours["product"], ours["time_weighted_value"] / ours["value"], strict=True))
    np.testing.assert_allclose([years[f"p{i}"] for i in fixed], mean_times[fixed], rtol=1e-8)
