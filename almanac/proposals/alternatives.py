"""What the plan would be with more or less safety, and with a line that the bank lacks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from almanac.amounts import Floats
from almanac.funding.plan import ALPHAS
from almanac.optimisation.choice import REMEDIATION
from almanac.proposals.candidates import DO_NOTHING
from almanac.proposals.limits import Rule
from almanac.proposals.plan import Plan
from almanac.proposals.programme import Programme


@dataclass(frozen=True, eq=False)
class Safety:
    """The plan that returns most at one α, with no more risk than the recommended one."""

    programme: Programme
    amounts: Floats
    total_return: float
    """Less the doubt in its prices."""


@dataclass(frozen=True, eq=False)
class Opening:
    """With more of one line: the least that would mend a limit, or else the advice."""

    line: str
    amount: float
    """Of the line, beyond today's capacity."""
    amounts: Floats
    usual: Floats
    """The like plan without it."""
    mended: list[Rule]
    """The limits that it would bring back, or nearer."""


def safeties(plan: Plan) -> list[Safety]:
    """From the safest. Where no trade is worth doing for its return, none is done for it."""
    candidates, chosen, judge = plan.candidates, plan.programme, plan.candidates.judge
    exact, columns = plan.exact[plan.solved.recommended], chosen.columns
    if plan.solved.recommended in (DO_NOTHING, REMEDIATION):
        columns = columns.held_to(np.where(chosen.margins > 0, plan.recommended, np.inf))
    risk = max(judge.risk(amounts) for amounts in (exact, plan.recommended))
    cells = plan.planner.risk.headline
    rules = [
        *chosen.rules,
        replace(plan.planner.risk, level=risk, red=risk, held=cells, defined=cells),
    ]
    found, rows = [], chosen.binding(exact)
    for alpha in sorted({*ALPHAS, candidates.alpha}):
        programme = Programme(candidates.wide, columns, rules, alpha, rows)
        amounts = programme.best(judge.price_doubts)
        sure = judge.total_return(amounts) - float(judge.price_doubts @ amounts)
        found.append(Safety(programme, amounts, sure))
    return found


def openings(plan: Plan) -> Iterator[Opening]:
    """Those that would mend a limit, or do better than the plan beyond the doubt."""
    planner, usual, judge = plan.planner, plan.candidates, plan.candidates.judge
    exact = plan.exact[plan.solved.recommended]
    untried = ["sales"] if any(trade.untried for trade in planner.trades) else []
    for line in () if planner.withheld else (*planner.capacities.unstated, *untried):
        if not _is_short(plan, line):
            continue
        wider = replace(
            usual,
            choice=replace(usual.choice, methods=(usual.choice.recommended,)),
            capacities=planner.capacities.opened(line, planner.assets),
            rows=plan.programme.binding(exact),
        )
        amounts, other = wider.programme.least, plan.programme.least
        if not (
            mended := [r for r in wider.programme.mends if _is_nearer(plan, r, amounts, other)]
        ):
            name, plans = wider.chosen(wider.solved(with_frontier=False))
            amounts, other = plans[name], exact
        better = mended or judge.earns_more(amounts, other) or judge.is_safer(amounts, other)
        if better and (used := _beyond(plan, line, amounts)) > planner.ticket:
            yield Opening(line, used, amounts, other, mended)


def _is_short(plan: Plan, line: str) -> bool:
    """More of a line is worth nothing if no limit is passed, and no plan uses all that there is."""
    programme, planner = plan.programme, plan.planner
    read, room = programme.levels.read(plan.recommended), 2 * planner.ticket + 1e-6 * planner.assets
    frontier = (programme.columns.amounts(point.amounts) for point in plan.solved.frontier)
    return (
        line == "sales"
        or any(_is_past(rule, rule.worst(read)) for rule in planner.limits)
        or any(_beyond(plan, line, x) > -room for x in (*plan.exact.values(), *frontier))
    )


def _is_past(rule: Rule, value: float | None) -> bool:
    return value is not None and rule.outwards * (value - rule.red) > 0.01 * abs(rule.red)


def _beyond(plan: Plan, line: str, amounts: Floats) -> float:
    if line == "sales":
        return float(
            sum(x for t, x in zip(plan.planner.trades, amounts, strict=False) if t.untried)
        )
    name = {"swaps": "swap_capacity", "borrowing": "borrowing_capacity"}[line]
    rule = next(rule for rule in plan.programme.rules if rule.name == name)
    return (rule.worst(plan.programme.levels.read(amounts)) or 0.0) - rule.level


def _is_nearer(plan: Plan, rule: Rule, amounts: Floats, usual: Floats) -> bool:
    now, then = (rule.worst(plan.programme.levels.read(x)) for x in (usual, amounts))
    if now is None or then is None or not _is_past(rule, now):
        return False
    return rule.outwards * (now - then) > 0.05 * abs(now - rule.red)
