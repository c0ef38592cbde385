"""The bank month by month: its book runs off, new business replaces it, and cash closes it."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from almanac.amounts import Floats
from almanac.cashflows.context import ValuationContext
from almanac.earnings.course import Course
from almanac.earnings.lines import Line, Monthly
from almanac.earnings.plans import multiples, planned
from almanac.earnings.renewals import Offer, Renewed, renew
from almanac.earnings.run_off import RunOff
from almanac.settings.earnings import Plan

Key = tuple[str, str, str]
"""Currency, side and product."""
_AT_ONCE = 16
"""Scenarios that are renewed together. Each holds a month for every cohort."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """One plan in each scenario of a run-off. With no plan, every balance stays level."""

    run_off: RunOff
    context: ValuationContext
    fx: Mapping[str, float]
    plan: Plan | None = None
    forecasts: Mapping[str, Floats] = field(default_factory=dict)
    """By class, the change from today that the plan follows where it states no growth."""
    balances: Mapping[Key, Floats] = field(default_factory=dict)
    """In place of a plan: what some products came to, today and at each month's end."""

    @cached_property
    def courses(self) -> dict[str, Course]:
        paths, ends = self.run_off.paths, self.run_off.ends
        return {name: Course(self.context, name, own, ends) for name, own in paths.items()}

    @cached_property
    def wanted(self) -> dict[Line, Floats]:
        """Each line's planned balances, before its sign."""
        if self.plan is None:
            return self._shares_of_balances() if self.balances else {}
        today = {line: own.balance[0, 0] for line, own in self.run_off.lines.items()}
        opening = {line: self.weight(line) * amount for line, amount in today.items()}
        found = multiples(self.plan, opening, self.courses, self.forecasts)
        return {line: today[line] * multiple for line, multiple in found.items()}

    @cached_property
    def lines(self) -> dict[Line, Renewed]:
        """In their own currencies, and before their signs."""
        names, months = self.run_off.scenarios, self.run_off.months
        if len(names) > _AT_ONCE:
            blocks = (names[first : first + _AT_ONCE] for first in range(0, len(names), _AT_ONCE))
            parts = [replace(self, run_off=self.run_off.part(own, months)).lines for own in blocks]
            return {line: Renewed.stacked([part[line] for part in parts]) for line in parts[0]}
        held, found, products = self.run_off.lines, {}, defaultdict(list)
        for line, own in held.items():
            if line.dated:
                products[*line.group[:3], line.sign].append(line)
            else:
                found[line] = self._scaled(line, own)
        for (currency, *_), lines in products.items():
            offers = [
                Offer.of(line, self.courses[currency], self._extra_pct(line)) for line in lines
            ]
            wanted = [self.wanted[line] for line in lines] if self.wanted else None
            found |= zip(lines, renew(offers, [held[line] for line in lines], wanted), strict=True)
        return dict(sorted(found.items(), key=lambda item: item[0]))

    @cached_property
    def products(self) -> dict[Key, Renewed]:
        """Positive on both sides of the balance sheet. A swap has only interest."""
        found: dict[Key, list[list[Floats]]] = defaultdict(list)
        for line, own in self.lines.items():
            held = line.sign * (line.group.side != "off_balance")
            parts = *own.whole.parts, own.written, own.new_interest
            signs = held, held, line.sign, held, line.sign
            found[line.group[:3]].append([s * part for s, part in zip(signs, parts, strict=True)])
        sums = {
            key: [np.sum(x, axis=0) for x in zip(*own, strict=True)] for key, own in found.items()
        }
        return {key: Renewed(Monthly(*own[:3]), *own[3:]) for key, own in sums.items()}

    def weight(self, line: Line) -> float:
        """What takes a line's amounts into the reporting currency, with their sign."""
        return line.sign * self.fx[line.group.currency]

    def total(self, amount: Callable[[Renewed], Floats], weight: Callable[[Line], float]) -> Floats:
        """An amount over all lines, in the reporting currency. `weight` picks and weighs them."""
        parts = (weight(line) * self.weight(line) * amount(own) for line, own in self.lines.items())
        return np.sum(list(parts), axis=0)

    def _shares_of_balances(self) -> dict[Line, Floats]:
        opening = {line: own.balance[:, :1] for line, own in self.run_off.lines.items()}
        totals: dict[Key, Floats] = defaultdict(lambda: np.zeros((1, 1)))
        for line, amount in opening.items():
            totals[line.group[:3]] = totals[line.group[:3]] + line.sign * amount
        level = np.ones(self.run_off.months + 1)
        return {
            line: amount * ratio(self.balances.get(key, totals[key] * level), totals[key])
            for line, amount in opening.items()
            for key in [line.group[:3]]
        }

    def _extra_pct(self, line: Line) -> float:
        return (planned(self.plan.margin_bp, line) or 0.0) / 100 if self.plan else 0.0

    def _scaled(self, line: Line, own: Monthly) -> Renewed:
        """A balance without dates grows at the rates of its present accounts."""
        none = np.zeros_like(own.mean)
        if line not in self.wanted:
            return Renewed(own, none, none)
        balance = np.broadcast_to(self.wanted[line], own.balance.shape)
        mean = (balance[:, 1:] + balance[:, :-1]) / 2
        interest = own.interest * ratio(mean, own.mean)
        if line.group.kind == "open" and (extra_pct := self._extra_pct(line)):
            floor_pct = self.courses[line.group.currency].behaviour(line.group).rate_floor_pct
            rate_pct = 1200 * ratio(own.interest, own.mean)
            lowest = -np.inf if floor_pct is None else np.minimum(rate_pct, floor_pct)
            interest = mean * np.maximum(rate_pct + extra_pct, lowest) / 1200
        return Renewed(Monthly(balance, mean, interest), np.diff(balance), interest - own.interest)


def to_the_bank(line: Line) -> float:
    """The sign of a line's interest in net interest income."""
    return -1.0 if line.group.side == "liability" else 1.0


def ratio(part: Floats, whole: Floats) -> Floats:
    """0 where there is no whole."""
    return np.divide(part, whole, np.zeros(np.broadcast(part, whole).shape), where=whole != 0)
