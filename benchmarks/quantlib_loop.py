"""The usual way to value a book: one QuantLib bond for each contract, priced on each curve."""

from typing import Any

import numpy as np
import polars as pl
import QuantLib as ql  # noqa: N813

from almanac.cashflows.annuity import annuity_balance, annuity_instalment
from almanac.cashflows.context import ValuationContext

_DAY_COUNTS = {
    "ACT/360": ql.Actual360(),
    "ACT/365F": ql.Actual365Fixed(),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISDA),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
}


class Loop:
    """Curves and indices are built once, and a bond once for each speed of prepayment.

    A floating annuity keeps the amortisation of today's rate and has no floor, which spares
    QuantLib work that Almanac does.
    """

    def __init__(self, context: ValuationContext, currency: str) -> None:
        self.context, self.currency = context, currency
        self.today = ql.Settings.instance().evaluationDate = ql.Date.from_date(context.as_of)
        self.shocks = list(context.reported(currency).values())
        days = np.arange(0, 366 * 32, 30)
        dates = [self.today + int(day) for day in days]
        self.curves = [
            ql.DiscountCurve(dates, list(discounts), ql.Actual365Fixed())
            for discounts in context.discounts(currency, self.shocks, days)
        ]
        self.handle = ql.RelinkableYieldTermStructureHandle(self.curves[0])
        self.index = ql.IborIndex(
            "index", ql.Period(6, ql.Months), 0, ql.EURCurrency(), ql.NullCalendar(),
            ql.Unadjusted, False, ql.Actual365Fixed(), self.handle,
        )  # fmt: skip
        rate = float(context.curve(currency).zero_rate_pct(0.5)) / 100
        self.index.addFixings([self.today - day for day in range(400)], [rate] * 400, True)

    def values(self, contracts: pl.DataFrame) -> np.ndarray:
        """The value of all the contracts together, in each scenario."""
        return np.sum([self._value(row) for row in contracts.iter_rows(named=True)], axis=0)

    def _value(self, row: dict[str, Any]) -> list[float]:
        months = row["payment_months"]
        start, end = (ql.Date.from_date(row[key]) for key in ("start_date", "maturity_date"))
        ahead = 12 * (end.year() - self.today.year()) + end.month() - self.today.month()
        count = (ahead - (end.dayOfMonth() <= self.today.dayOfMonth())) // months + 1
        start = max(start, end - ql.Period(count * months, ql.Months))
        schedule = ql.MakeSchedule(start, end, ql.Period(months, ql.Months), backwards=True)
        balances = _balances(row, count)
        behaviour = self.context.behaviour_of(row["product"], self.currency, row["product_class"])
        bonds, values = {}, []
        for shock, curve in zip(self.shocks, self.curves, strict=True):
            prepaid = behaviour.prepayment_pct / 100 * shock.prepayment_multiplier
            if prepaid not in bonds:
                notionals = balances * (1 - prepaid) ** (np.arange(count) * months / 12)
                bonds[prepaid] = self._flows(row, notionals.tolist(), schedule)
            self.handle.linkTo(curve)
            values.append(ql.CashFlows.npv(bonds[prepaid], self.handle, False))
        return values

    def _flows(self, row: dict[str, Any], notionals: list[float], schedule: Any) -> Any:
        count = _DAY_COUNTS[row["day_count"]]
        if row["rate_type"] == "fixed":
            rates = [row["rate_pct"] / 100]
            bond = ql.AmortizingFixedRateBond(0, notionals, schedule, rates, count)
        else:
            spreads = [row["spread_pct"] / 100]
            bond = ql.AmortizingFloatingRateBond(
                0, notionals, schedule, self.index, count, ql.Unadjusted, 0, [1.0], spreads
            )
        return ql.Leg(bond.cashflows())


def _balances(row: dict[str, Any], count: int) -> np.ndarray:
    balance, paid = row["balance"], np.arange(count)
    if row["amortization"] == "annuity":
        instalment = annuity_instalment(balance, row["rate_pct"], count)
        return annuity_balance(balance, row["rate_pct"], instalment, paid)
    return balance * (1 - paid / count * (row["amortization"] == "linear"))
