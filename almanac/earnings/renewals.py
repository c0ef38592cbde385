"""New business: a cohort each month, priced on that month's curve, which is renewed in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from almanac.amounts import Floats
from almanac.behaviour import Behaviour
from almanac.behaviour.prepayment import Cohort
from almanac.behaviour.pricing import NewBusiness
from almanac.cashflows.new_contracts import owed
from almanac.cashflows.segments import SERVICING_PCT
from almanac.earnings.course import Course
from almanac.earnings.lines import Line, Monthly
from almanac.market.indices import Index

_AT_MARKET = NewBusiness(margin_pct=0.0)


def business_key(line: Line) -> str:
    return f"{line.group.currency}/{line.group.kind}/{line.index_name}"


@dataclass(frozen=True, eq=False)
class Offer:
    """What replaces the contracts of one line. Rates are by scenario, today and at each end."""

    line: Line
    terms: NewBusiness
    course: Course
    extra_pct: float = 0.0
    """What a plan adds to its rate."""

    @classmethod
    def of(cls, line: Line, course: Course, extra_pct: float = 0.0) -> "Offer":
        """On the context's terms; else at the stated renewal rate, or at the market spread."""
        context, group = course.context, line.group
        terms = context.new_business.get(group.product, {}).get(business_key(line))
        if terms is None:
            plain, stated = cls(line, _AT_MARKET, course), course.behaviour(group).renewal_rate_pct
            spread_bp = context.spread_bp(group.product, group.currency, *group[3:])
            margin_pct = spread_bp / 100 if stated is None else stated - plain.market_pct
            terms = NewBusiness(margin_pct=margin_pct * (group.side != "off_balance"))
        return cls(line, terms, course, extra_pct)

    @property
    def months(self) -> int:
        own = 0 if self.terms.replaces_terms else self.line.shape.months
        return own or self.terms.months

    @property
    def today_pct(self) -> float:
        return float(replace(self, course=self.course.today).rate_pct[0, 0])

    @property
    def market_pct(self) -> float:
        """What its first margin is added to today."""
        return float(replace(self, course=self.course.today)._first_market_pct()[0, 0])

    @property
    def curve_pct(self) -> float:
        """Today's risk-free rate for as long as its first rate is fixed."""
        resets = self.terms.fixed_months or self.line.shape.reset_months or self.months
        return float(
            replace(self, course=self.course.today).par_pct(min(resets, self.months))[0, 0]
        )

    @cached_property
    def rate_pct(self) -> Floats:
        """Of a contract as it is written."""
        terms, market_pct = self.terms, self._first_market_pct()
        margin_pct = terms.fixed_margin_pct if terms.fixed_months else terms.margin_pct
        if terms.pricing and len(self.course.ends) > 1:
            today_pct = self.market_pct
            market_pct = today_pct + terms.pricing.rates_pct(0.0, market_pct - today_pct)
        return self._floored(market_pct + margin_pct + self.extra_pct)

    def par_pct(self, months: int) -> Floats:
        """The curve's rate for its scheduled payments, were it repaid after `months`."""
        near_pct = self.course.paths.curve.zero_rate_pct(months / 12)
        period = 1 if self.line.shape.amortises else self.terms.payment_months
        return self.course.par_pct(self._owed(np.full(months, near_pct), months), period)

    @property
    def on_s_curve(self) -> bool:
        fixed = self.line.group.kind == "fixed"
        return fixed and self._behaviour.prepayment_curve is not None

    def cohorts(self) -> tuple[Floats, Floats]:
        """By scenario, cohort and age in months: what is left of 1, and its rate in that month.

        Cohort k is written at the end of month k + 1.
        """
        count = len(self.course.ends) - 1
        ages = np.arange(count)
        at = np.minimum(ages[:, None] + 1 + ages, count)
        rates_pct = self._rates_by_age(at)
        left = self._owed(rates_pct, self.months)[..., :-1]
        return left * self._unprepaid(at) * self._unexercised(at), rates_pct

    @cached_property
    def _behaviour(self) -> Behaviour:
        """A security that is a bullet is taken to end at its expected life, as in the book."""
        group, own = self.line.group, self.course.behaviour(self.line.group)
        bullet = group.product_class == "investment" and not self.line.shape.amortises
        if self.terms.option or (bullet and own.prepayment_curve):
            return Behaviour(rate_floor_pct=own.rate_floor_pct)
        return own

    def _first_market_pct(self) -> Floats:
        if self.on_s_curve:
            return self.course.mortgage_pct
        if self.line.group.kind == "fixed":
            return self.par_pct(self.months)
        fixed_months = min(self.terms.fixed_months, self.months)
        return self.par_pct(fixed_months) if fixed_months else self._index_pct()

    def _index_pct(self) -> Floats:
        group, stated = self.line.group, self.line.index_name or None
        index = self.course.context.index(group.currency, group.product, stated)
        index = Index() if group.side == "off_balance" else index
        return self.terms.multiplier * self.course.fixing_pct(index, self.line.shape.reset_months)

    def _floored(self, rates_pct: Floats) -> Floats:
        """No customer is paid to borrow."""
        floor_pct = 0 if self.line.group.product_class == "loan" else self._behaviour.rate_floor_pct
        return rates_pct if floor_pct is None else rates_pct.clip(floor_pct)

    def _owed(self, rates_pct: Floats, months: int) -> Floats:
        shape = self.line.shape
        instalments = max(shape.longer_months, self.months) * shape.amortises
        return owed(rates_pct, months, instalments, shape.linear, 1 / 12)

    def _rates_by_age(self, at: np.ndarray) -> Floats:
        rates_pct = self.rate_pct[:, 1:, None].repeat(len(at), axis=2)
        if self.line.group.kind == "floating":
            period, step = self.line.shape.reset_months or 12, self.terms.step_pct or np.inf
            reset_pct = self._floored(self._index_pct() + self.terms.margin_pct + self.extra_pct)
            for age in range(self.terms.fixed_months or period, min(len(at), self.months), period):
                before, wanted = rates_pct[..., age - 1], reset_pct[:, at[:, age]]
                new = wanted.clip(before - step, before + step)
                rates_pct[..., age : age + period] = new[..., None]
        return rates_pct

    def _unprepaid(self, at: np.ndarray) -> Floats:
        shocks, years, new = self.course.paths.shocks, np.arange(len(at)) / 12, Cohort(0.0, 0)
        if not self.on_s_curve:
            return self._behaviour.unprepaid(new, shocks, None, years)[:, None]
        dearer_pct = self.course.mortgage_pct[:, at[:, :-1]] - self.rate_pct[:, 1:, None]
        if self.line.group.product_class == "investment":
            dearer_pct = dearer_pct - SERVICING_PCT
        each = [shock for shock in shocks * (len(dearer_pct) // len(shocks)) for _ in at]
        left = self._behaviour.unprepaid(new, each, dearer_pct.reshape(len(each), -1), years)
        return left.reshape(-1, *at.shape)

    def _unexercised(self, at: np.ndarray) -> Floats | float:
        """It is in the money when its coupon is beyond that of a new contract with no option."""
        if not self.terms.option:
            return 1.0
        above_pct = self.rate_pct[:, 1:, None] - self.rate_pct[:, at] + self.terms.option_pct
        pays = above_pct > 1e-9 if self.terms.option == "call" else above_pct < -1e-9
        return 1.0 - np.logical_or.accumulate(pays & (at[0] > self.terms.lockout_months), axis=2)


@dataclass(frozen=True)
class Renewed:
    """A line with its new business."""

    whole: Monthly
    written: Floats
    """New business in each month."""
    new_interest: Floats
    """The part of the interest that new business earns."""

    @classmethod
    def stacked(cls, parts: Sequence["Renewed"]) -> "Renewed":
        """The rows of several, one after another."""
        arrays = ((*own.whole.parts, own.written, own.new_interest) for own in parts)
        *whole, written, new_interest = map(np.vstack, zip(*arrays, strict=True))
        return cls(Monthly(*whole), written, new_interest)


def renew(
    offers: Sequence[Offer], held: Sequence[Monthly], wanted: Sequence[Floats] | None = None
) -> list[Renewed]:
    """Writes what the lines of one product lack of their `wanted` balances, or else of today's.

    What is repaid within a month is replaced that day, and earns the rate of the month's start
    until the cohort is written at its end. A plan cannot shrink a product faster than it runs off.
    """
    count = held[0].mean.shape[-1]
    balance, mean, interest = map(np.array, zip(*(own.parts for own in held), strict=True))
    goal = balance[..., :1].repeat(count + 1, -1)
    if wanted is not None:
        goal = np.array([np.broadcast_to(own, balance.shape[1:]) for own in wanted])
    lacking = (lambda short: short) if wanted is None else _shared
    written, new, earned = np.zeros_like(mean), np.zeros_like(balance), np.zeros_like(mean)
    by_age = zip(*(offer.cohorts() for offer in offers), strict=True)
    units, rates_pct = (np.array(np.broadcast_arrays(*each)) for each in by_age)
    stubs_pct = np.array(np.broadcast_arrays(*(offer.rate_pct[:, :-1] for offer in offers)))
    earlier = np.zeros_like(mean)
    for k in range(count):
        written[..., k] = lacking(goal[..., k + 1] - balance[..., k + 1] - new[..., k + 1])
        left = written[..., k, None] * units[:, :, k, : count - k]
        new[..., k + 1 :] += left
        earlier[..., k + 1 :] += left[..., :-1]
        earned[..., k + 1 :] += left[..., :-1] * rates_pct[:, :, k, : count - k - 1] / 1200
    waiting = lacking((goal[..., 1:] + goal[..., :-1]) / 2 - mean - earlier)
    earned += waiting * stubs_pct / 1200
    wholes = zip(balance + new, mean + earlier + waiting, interest + earned, strict=True)
    return [
        Renewed(Monthly(*whole), *own) for whole, *own in zip(wholes, written, earned, strict=True)
    ]


def _shared(short: Floats) -> Floats:
    """What the lines lack together, if anything, shared among those that lack any."""
    gaps = short.clip(0)
    return gaps * short.sum(axis=0).clip(0) / np.maximum(gaps.sum(axis=0), 1e-300)
