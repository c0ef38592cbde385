"""Zero curves, from zero quotes, par quotes or a single policy rate."""

from collections.abc import Mapping
from datetime import date
from typing import Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict

from almanac.amounts import Floats
from almanac.dates import DAYS_A_YEAR, days_ahead
from almanac.errors import InputError

__all__ = ["Curve", "Quote"]

Quote = Literal["zero", "zero_annual", "par", "par_annual", "policy"]
"""Zero rates compound continuously or yearly; par yields pay half-yearly or yearly."""


class Curve(BaseModel):
    """Continuous zero rates by tenor: straight lines between the tenors, flat outside them."""

    model_config = ConfigDict(frozen=True)

    tenors_years: tuple[float, ...]
    rates_pct: tuple[float, ...]

    @classmethod
    def flat(cls, rate_pct: float) -> Self:
        """One continuous rate for every tenor."""
        return cls(tenors_years=(0.0,), rates_pct=(rate_pct,))

    @classmethod
    def from_quotes(cls, as_of: date, quotes: Mapping[float, float], quote: Quote = "zero") -> Self:
        """A curve through rates in percent, keyed by tenor in months, in any order."""
        return cls.from_points(as_of, [(months, rate, quote) for months, rate in quotes.items()])

    @classmethod
    def from_points(cls, as_of: date, points: list[tuple[float, float, Quote]]) -> Self:
        """A curve through `(tenor_months, rate_pct, quote)` points, which may mix quotes."""
        if not points:
            raise InputError("A curve needs at least one quote.")
        tenors: list[float] = []
        rates: list[float] = []
        for months, rate_pct, quote in sorted(points):
            if quote not in get_args(Quote):
                known = ", ".join(get_args(Quote))
                raise InputError(f'There is no kind of quote "{quote}". Use one of {known}.')
            tenor = _years(as_of, months)
            if tenors and tenor <= tenors[-1]:
                raise InputError(f"The curve has two quotes at {months:g} months. Keep one.")
            tenors.append(tenor)
            if quote in ("par", "par_annual"):
                bond = _par_bond(as_of, months, rate_pct, 6 if quote == "par" else 12)
                rates.append(_bootstrap(tenors, rates, *bond))
            else:
                rates.append(100 * np.log1p(rate_pct / 100) if quote == "zero_annual" else rate_pct)
        return cls(tenors_years=tuple(tenors), rates_pct=tuple(rates))

    def zero_rate_pct(self, years: ArrayLike) -> Floats:
        """The continuous zero rate to each time."""
        return np.interp(np.asarray(years, float), self.tenors_years, self.rates_pct)

    def discount(self, years: ArrayLike) -> Floats:
        """The value today of 1 due at each time."""
        return np.exp(-self.zero_rate_pct(years) / 100 * np.asarray(years, float))

    def par_rate_pct(self, years: float, payment_months: int = 12) -> float:
        """The coupon at which a new bullet of this term is worth its principal."""
        times = np.arange(years, 1e-9, -payment_months / 12)[::-1]
        owed = np.append(np.ones(len(times)), 0.0)
        return float(par_pct(owed, self.discount(times), np.diff(times, prepend=0)))


def par_pct(owed: Floats, discounts: Floats, years: Floats | float) -> Floats:
    """The rate at which some repayments are worth par: (N - sum P x D) / sum B x period x D.

    On the last axis, `owed` has the balance at the start and after each period, down to 0.
    """
    repaid = (-np.diff(owed) * discounts).sum(axis=-1)
    return 100 * (owed[..., 0] - repaid) / (owed[..., :-1] * years * discounts).sum(axis=-1)


def _years(as_of: date, months: float) -> float:
    """Whole months go by the calendar; an overnight tenor is one day."""
    whole = abs(months - round(months)) < 1e-6
    days = days_ahead(as_of, round(months)) if whole else round(months * DAYS_A_YEAR / 12)
    return max(days, 1) / DAYS_A_YEAR


def _par_bond(as_of: date, months: float, rate_pct: float, period: int) -> tuple[Floats, Floats]:
    """The times and flows of a bond worth 1. Under one period, it earns simple interest."""
    ends = np.arange(months, 1e-6, -period)[::-1] if months >= period else np.array([months])
    times = np.array([_years(as_of, float(end)) for end in ends])
    fractions = np.diff(ends, prepend=0) / 12 if months >= period else times
    flows = rate_pct / 100 * fractions
    flows[-1] += 1
    return times, flows


def _bootstrap(tenors: list[float], rates: list[float], times: Floats, flows: Floats) -> float:
    """The zero rate at the newest tenor that prices the flows at 1, by Newton's method."""
    share = np.interp(times, tenors, [0.0] * len(rates) + [1.0])
    known = np.interp(times, tenors, [*rates, 0.0]) / 100
    rate = 0.0
    for _ in range(50):
        values = flows * np.exp(-(known + share * rate) * times)
        if abs(values.sum() - 1) < 1e-14:
            return 100 * rate
        rate += (values.sum() - 1) / (values @ (share * times))
        if abs(rate) > 5:
            break
    raise InputError(
        f"No zero rate reprices the par quote at {tenors[-1]:.2f} years. "
        "Check that quote against the shorter ones."
    )
