"""Solves a bank's programme by each method, and chooses among the results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from almanac.amounts import Floats
from almanac.optimisation import METHODS
from almanac.optimisation.choice import REMEDIATION, Choice, Solved, solve_with
from almanac.optimisation.optimiser import Optimiser
from almanac.proposals.advice import Judge
from almanac.proposals.capacities import Capacities
from almanac.proposals.figures import Figures, Read
from almanac.proposals.levels import Row
from almanac.proposals.limits import CASH, Rule
from almanac.proposals.planner import Planner
from almanac.proposals.programme import Programme

DO_NOTHING, SURE_GAINS, AS_BEFORE = "do-nothing", "sure-gains", "as-before"
_WIDE_ALPHA = 0.5
"""A narrower cut than this says too little of the whole range."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """The plans that one programme offers, before they are rounded."""

    planner: Planner
    choice: Choice
    alpha: float
    capacities: Capacities
    rows: Sequence[Row] = ()
    """Those that a like programme has run into."""

    @cached_property
    def programme(self) -> Programme:
        """A default limit is a reason to trade only if it is surely breached, and can be met.

        A bank that would still be short of cash neither lends nor buys.
        """
        planner, rules = self.planner, []
        read = self.wide.at(np.zeros(sum(self.wide.counts)), 0)
        for rule in planner.limits:
            doubtful = _is_default(rule) and not _surely_breached(rule, read)
            rules.append(replace(rule, mended=False) if doubtful else rule)
        rules += planner.capacity_rules(self.capacities)
        figures, columns = planner.measured_at(self.alpha)[1], planner.columns(self.capacities)
        found = Programme(figures, columns, rules, self.alpha, self.rows)
        if found.lacks_cash and columns.capacities @ (grows := columns.of_action("lend", "buy")):
            columns = columns.held_to(np.where(grows, 0, np.inf))
            found = Programme(figures, columns, rules, self.alpha, self.rows)
        defaults = [rule for rule in found.mends if _is_default(rule)]
        if stuck := [rule for rule in defaults if _stays_breached(rule, found)]:
            rules = [replace(rule, mended=False) if rule in stuck else rule for rule in rules]
            found = Programme(figures, columns, rules, self.alpha, self.rows)
        if not found.mends:  # A breach may call for a trade that the duration gap does not.
            found.columns = columns.held_to(np.where(self._judge(found).pointless(), 0, np.inf))
        return found

    @property
    def wide(self) -> Figures:
        return self.planner.measured_at(min(self.alpha, _WIDE_ALPHA))[1]

    @cached_property
    def judge(self) -> Judge:
        return self._judge(self.programme)

    def _judge(self, programme: Programme) -> Judge:
        book, kept = self.planner.bank.book, self.planner.measured_at(self.alpha)[0].kept
        return Judge(programme, self.wide, self.planner.risk, self.capital, book.currency, kept)

    @property
    def capital(self) -> float:
        return max(self.planner.bank.book.capital, self.planner.assets / 1e4)

    @property
    def roe_scale(self) -> float:
        """From a return over the horizon to one a year, in percent of today's capital."""
        return 100 / self.capital / (self.planner.projector.months / 12)

    def solved(self, with_frontier: bool) -> Solved:
        """The corners come first: they find most of the rows that bind, in a few solves."""
        programme, planner = self.programme, self.planner
        risk, amounts = programme.levels.headline(planner.risk), programme.columns.amounts
        programme.best()

        def optimiser() -> Optimiser:
            return Optimiser(programme.allocation(self.roe_scale, risk))

        def corners(found: Optimiser) -> list[Floats]:
            return [amounts(found.alone(name).amounts) for name in found.solver.payoff]

        def solve() -> Solved:
            found, currency = programme.kept(optimiser, corners), planner.bank.book.currency
            return solve_with(found, self.choice, planner.settings.risk, currency, with_frontier)

        def plans(solved: Solved) -> list[Floats]:
            return [amounts(one.amounts) for one in (*solved.decisions.values(), *solved.frontier)]

        return programme.kept(solve, plans)

    def chosen(self, solved: Solved) -> tuple[str, dict[str, Floats]]:
        """The name of the plan to recommend, and every plan by name."""
        programme, method = self.programme, self.choice.recommended
        plans = {name: programme.columns.amounts(x.amounts) for name, x in solved.decisions.items()}
        best = programme.best(self.judge.price_doubts)
        least = programme.least
        found = self.judge.choose(plans[method], best, least)
        trades = (least * programme.columns.today).max() > 1e-7 * self.planner.assets
        name = REMEDIATION if trades else DO_NOTHING
        if found is least or (trades and self.choice.methods == METHODS):
            plans[name] = least
        if found is least:
            return name, plans
        if np.allclose(found, plans[method], 0, 1e-7 * self.planner.assets):
            return method, plans
        return SURE_GAINS, plans | {SURE_GAINS: best}


def _is_default(rule: Rule) -> bool:
    """Whether it is a default limit that might be mended."""
    return rule.source == "default" and rule.mended and rule.name != CASH


def _surely_breached(rule: Rule, read: Read) -> bool:
    """Today, at every corner of the whole range."""
    past = (rule.badness(read) > rule.outwards * rule.red) & rule.headline[:1]
    return bool(past.any(axis=(1, 2)).all())


def _stays_breached(rule: Rule, programme: Programme) -> bool:
    """Whether what is out of reach leaves today's likely figure past its red level."""
    below = rule.parts(programme.levels.read(programme.baseline))[1]
    room = rule.outwards * (rule.red - rule.level) * below + 1e-6 * programme.columns.assets
    return bool((programme.levels.allowances[rule] > room)[rule.headline].any())
