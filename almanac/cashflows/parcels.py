"""Contracts taken one by one: what each pays, what it is worth, and the spread in its price."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize.elementwise import find_root

from almanac.amounts import Floats
from almanac.behaviour.prepayment import Survival
from almanac.cashflows import exercises, kernel
from almanac.cashflows.encoding import Encoded
from almanac.cashflows.exercises import Exercises
from almanac.cashflows.listing import list_payments
from almanac.cashflows.outlook import Outlook
from almanac.cashflows.segments import Segment
from almanac.cashflows.totals import Flows, Totals, listed_totals
from almanac.dates import DAYS_A_YEAR

SPREADS = (-0.1, 0.5)
"""The range in which a spread is sought. What it leaves of a price is held in every scenario."""
_TELLING = 0.25
"""A price fixes the spread if the contract has this share of its duration to maturity."""
_CONTRACTS = 1000


def parcels(segment: Segment, encoded: Encoded, outlook: Outlook) -> Iterator["Parcel"]:
    return (Parcel(part, encoded, outlook) for part in segment.split(_CONTRACTS))


@dataclass(frozen=True, eq=False)
class Parcel:
    """Part of a segment, with its payments listed. Amounts are before the segment's sign.

    Values have a row for each scenario and a column for each contract, with accrued interest.
    """

    segment: Segment
    encoded: Encoded
    outlook: Outlook

    @cached_property
    def listed(self) -> list[np.ndarray]:
        """The contractual payments in each scenario."""
        market = self.outlook.market(self.segment.index, len(self._days))
        count, floats = len(self.outlook.shocks), self.segment.group.kind == "floating"
        own = [
            list_payments(self.encoded, self.segment.rows, market.scenario(s))
            for s in range(count if floats else 1)
        ]
        return own if floats else own * count

    def totals(self) -> Totals:
        listed = self.listed if self.segment.group.kind == "floating" else self.listed[:1]
        yearly = self.encoded.yearly_interest[self.segment.rows]
        return listed_totals(self.segment, listed, yearly, len(self._days))

    def values(self) -> Floats:
        """On the risk-free curve, as `eve` has them."""
        return self._worth(self._risk_free)

    def market_values(self) -> Floats:
        """At each contract's own spread if it has a price, else at its product's."""
        if np.isnan(self.prices).all():
            return self.worth(self.own_spreads)
        spreads = self.base.own_spreads
        left = np.nan_to_num(self.prices - self.base.worth(spreads)[0])
        return self.worth(spreads) + left

    def worth(self, spreads: Floats | float) -> Floats:
        """Market values at spreads over the product's: one for each contract, or for all."""
        return self._worth(self._market, spreads)

    @cached_property
    def base(self) -> "Parcel":
        only = self.outlook.shocks == self.outlook.base.shocks
        return self if only else replace(self, outlook=self.outlook.base)

    @cached_property
    def accrued(self) -> Floats:
        """The interest earned by the valuation date and not yet paid."""
        paid = self.listed[0]
        return self._sums(paid["interest"] - paid["earned"] * _share(paid, len(self._days)))

    @cached_property
    def prices(self) -> Floats:
        """With accrued interest. NaN where there is none."""
        valued = self.outlook.behaviour(self.segment.group).has_value
        return np.abs(self.column("fair_value")) + (self.accrued if valued else np.nan)

    @property
    def usual_spread_bp(self) -> float:
        return self.outlook.spread_bp(self.segment.group)

    @cached_property
    def own_spreads(self) -> Floats:
        """Over the product's, to give each contract its price in the first scenario; else 0."""
        stated = np.nan_to_num(self.column("own_spread_bp") - self.usual_spread_bp) / 1e4
        if np.isnan(self.prices).all():
            return stated
        solved = self._solve(lambda spreads: self.worth(spreads)[0] - self.prices)
        if self.exercises and (solved < 0).any():
            # The price of a bond about to be called says little of its spread, which only
            # matters once rates rise. It moves the spread in so far as the spread moves it.
            flows, years = self._market[1][0], self.listed[0]["day"] / DAYS_A_YEAR
            moved = self.worth(solved)[0] - self.worth(0.0)[0]
            uncalled = np.maximum(-solved * self._sums(flows * years), 1e-300)
            solved *= np.where(solved < 0, (moved / (_TELLING * uncalled)).clip(0, 1), 1)
        return np.where(np.isnan(self.prices), stated, solved)

    def adjustments(self) -> Flows:
        """What options and prices change in the flows that the totals lead to."""
        plain = self._pooled(self._market)
        flows = {"market_value": (self.market_values().sum(axis=1) - plain)[:, None]}
        if self.exercises:
            made, due = (self._by_day(listed) for listed in (self.made, self.listed))
            flows |= {name: made[name] - due[name] for name in made}
            change, (weights, *_) = flows.pop("cash"), self._risk_free
            flows["market_value"] -= (change * self._market[0]).sum(axis=1, keepdims=True)
            options = self.values().sum(axis=1) - self._pooled(self._risk_free)
            flows["valued"] = (options - (change * weights).sum(axis=1))[:, None]
            flows["cash"] = change
        return {name: self.segment.sign * amounts for name, amounts in flows.items()}

    def flows_within(self, weight: Floats, early: bool) -> Floats:
        """Each contract's principal, interest and repricing in the first scenario, weighed by day.

        Unless `early`, contracts run to maturity.
        """
        cohort, paid = (self.segment.cohort, self.made[0]) if early else (None, self.listed[0])
        own, _ = self.outlook.survival(self.segment.group, cohort, len(self._days))
        amounts = _weighed(paid, weight[None, : len(self._days)], own, 0)
        return np.array(
            [np.bincount(paid["row"], row, len(self.segment.rows)) for row in amounts[:3]]
        )

    def book_yields(self) -> Floats:
        """Continuous: as stated, or the one at which its payments are worth its carrying amount."""
        paid, count = self.base.made[0], len(self.segment.rows)
        row, cash = paid["row"], paid["principal"] + paid["interest"]
        years, carried = paid["day"] / DAYS_A_YEAR, self.column("carrying_amount") + self.accrued
        implied = self._solve(
            lambda yields: np.bincount(row, cash * np.exp(-yields[row] * years), count) - carried
        )
        stated, months = self.column("book_yield_pct"), self.column("payment_months")
        period = np.where(months > 0, months, 6) / 12
        return np.where(
            np.nan_to_num(stated) == 0, implied, np.log1p(stated / 100 * period) / period
        )

    @cached_property
    def _days(self) -> np.ndarray:
        return np.arange(self.encoded.length(self.segment.rows))

    @cached_property
    def _survival(self) -> tuple[Survival, Survival]:
        return self.outlook.survival(self.segment.group, self.segment.cohort, len(self._days))

    @cached_property
    def exercises(self) -> Exercises | None:
        terms = self.encoded.legs[exercises.TERMS]
        if (
            self.segment.cohort is not None
            or not terms["call_date"].count() + terms["put_date"].count()
        ):
            return None
        found = Exercises.of(terms[self.segment.rows], self.listed[0], self.encoded.as_of)
        return found if len(found.day) else None

    @cached_property
    def _risk_free(self) -> "_Present":
        return self._present(self.outlook.behaviour(self.segment.group).spread_discount(self._days))

    @cached_property
    def _market(self) -> "_Present":
        return self._present(self.outlook.market_discount(self.segment.group, self._days))

    @cached_property
    def made(self) -> list[np.ndarray]:
        """The payments on each scenario's own path, with options exercised at market spreads."""
        if (
            not (found := self.exercises)
            or not self.outlook.behaviour(self.segment.group).has_value
        ):
            return self.listed
        flows, strikes = self._at_spreads(self._market, self.base.own_spreads)
        return [found.taken(*each) for each in zip(self.listed, flows, strikes, strict=True)]

    def _present(self, further: Floats) -> "_Present":
        weights = self.outlook.discounts(len(self._days)) * further
        flows = [
            _weighed(paid, weights, self._survival[1], s)[3] for s, paid in enumerate(self.listed)
        ]
        strikes = np.zeros((len(flows), 0, 2))
        if found := self.exercises:
            strikes = np.array([found.strikes(paid) for paid in self.listed])
            strikes *= weights[:, found.day, None] + 1e-300
        return weights, np.array(flows), strikes

    def _at_spreads(self, present: "_Present", spreads: Floats | float) -> tuple[Floats, Floats]:
        _, flows, strikes = present
        if not np.any(spreads):
            return flows, strikes
        daily, paid = np.broadcast_to(spreads, len(self.segment.rows)) / DAYS_A_YEAR, self.listed[0]
        if found := self.exercises:
            strikes = strikes * np.exp(-daily[found.row] * found.day)[:, None]
        return flows * np.exp(-daily[paid["row"]] * paid["day"]), strikes

    def _worth(self, present: "_Present", spreads: Floats | float = 0.0) -> Floats:
        flows, strikes = self._at_spreads(present, spreads)
        values = np.array([self._sums(row) for row in flows])
        if found := self.exercises:
            model = self.outlook.context.rate_model
            if self.segment.group.kind == "floating":  # Its coupons move with rates.
                model = model.model_copy(update={"volatility_pct": 0.0})
            values += found.values(self.listed[0]["day"], flows, strikes, model)
        return values

    @staticmethod
    def _pooled(present: "_Present") -> Floats:
        return present[1].sum(axis=1)

    def _by_day(self, listed: list[np.ndarray]) -> Flows:
        def total(name: str) -> Floats:
            return np.array([np.bincount(p["day"], p[name], len(self._days)) for p in listed])

        flows = {name: total(name) for name in ("principal", "interest", "repricing")}
        horizon = self.outlook.context.horizon_days
        return flows | {
            "cash": flows["principal"] + flows["interest"],
            "income": np.array([[paid["earned"] @ _share(paid, horizon)] for paid in listed]),
        }

    def _solve(self, excess: Callable[[Floats], Floats]) -> Floats:
        """The rate at which each contract's falling excess is zero; 0 where that is NaN."""
        rates = np.zeros(len(self.segment.rows))
        wanted = np.flatnonzero(~np.isnan(excess(rates)))

        def some(values: Floats, places: np.ndarray) -> Floats:
            rates[places] = values
            return excess(rates)[places]

        if len(wanted):
            found = find_root(some, SPREADS, args=(wanted,), tolerances={"xatol": 1e-11})
            rates[wanted] = np.where(
                found.success, found.x, np.where(found.f_bracket[0] < 0, *SPREADS)
            )
        return rates

    def column(self, name: str) -> Floats:
        """A term of each contract, NaN where it is not stated."""
        return self.encoded.legs[name][self.segment.rows].to_numpy()

    def _sums(self, amounts: Floats) -> np.ndarray:
        return np.bincount(self.listed[0]["row"], amounts, len(self.segment.rows))


_Present = tuple[Floats, Floats, Floats]
"""By scenario: the weight of each day, and the present value of each payment and each strike."""


def _share(paid: np.ndarray, last_day: int) -> Floats:
    """The share of each period's interest that is earned from the valuation date to a day."""
    days = np.minimum(paid["day"], last_day) - paid["start"].clip(0, last_day)
    return days / (paid["day"] - paid["start"])


def _weighed(paid: np.ndarray, weights: Floats, survival: Survival, scenario: int) -> Floats:
    """The weighted principal, interest, repricing and cash of each payment and its period."""
    weight = weights[scenario]
    ending = survival.ending[scenario] * weight
    early, amounts = np.cumsum(ending) - ending, np.empty((4, len(paid)))
    kernel.weigh(paid, survival.alive[scenario] * weight, early, np.cumsum(early), amounts)
    return amounts
