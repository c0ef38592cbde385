"""The bank's plan: in round amounts, and as it was last time unless there is a reason."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from almanac.amounts import Floats
from almanac.optimisation.choice import Choice, Solved
from almanac.optimisation.formulation import RETURN, RISK
from almanac.optimisation.optimiser import Decision
from almanac.proposals.candidates import AS_BEFORE, DO_NOTHING, Candidates
from almanac.proposals.planner import Planner
from almanac.proposals.programme import Programme
from almanac.proposals.tickets import in_tickets, trades_in_tickets


@dataclass(frozen=True, eq=False)
class Plan:
    """Every method's plan in round amounts, and which of them is recommended."""

    candidates: Candidates
    solved: Solved
    exact: Mapping[str, Floats]
    """Before rounding."""
    amounts: Mapping[str, Floats]
    baseline: Floats
    change: str
    """Why the advice differs from that of the run before."""

    @property
    def planner(self) -> Planner:
        return self.candidates.planner

    @property
    def programme(self) -> Programme:
        return self.candidates.programme

    @property
    def recommended(self) -> Floats:
        return self.amounts[self.solved.recommended]


def make_plan(
    planner: Planner,
    choice: Choice,
    alpha: float,
    earlier: Mapping[str, float] | None = None,
) -> Plan:
    """`earlier` has the trades that the run before recommended. They stay if they are as good."""
    candidates = Candidates(planner, choice, alpha, planner.capacities)
    programme, solved = candidates.programme, candidates.solved(with_frontier=True)
    name, exact = candidates.chosen(solved)
    rounded: list[tuple[Floats, Floats]] = []

    def whole(plan: Floats, rounding: Callable[[Programme, Floats], Floats]) -> Floats:
        for seen, found in rounded:
            if np.allclose(seen, plan, 0, 1e-7 * planner.assets):
                return found
        rounded.append((plan, rounding(programme, plan)))
        return rounded[-1][1]

    whole(exact[name], in_tickets)
    baseline = whole(programme.baseline, in_tickets)
    amounts, change = {each: whole(plan, trades_in_tickets) for each, plan in exact.items()}, ""
    if earlier is not None and earlier != trades_of(programme, amounts[name]):
        found, change = candidates.judge.reconsider(earlier, amounts[name], programme.least)
        if found is not None:
            name = AS_BEFORE if trades_of(programme, found) else DO_NOTHING
            exact[name], amounts[name] = found, in_tickets(programme, found, keep_trades=True)
    decisions = {each: _decision(candidates, solved, plan) for each, plan in amounts.items()}
    solved = replace(solved, decisions=decisions, advised=name)
    return Plan(candidates, solved, exact, amounts, baseline, change)


def trades_of(programme: Programme, amounts: Floats) -> dict[str, float]:
    """By description, without the cash that settles them."""
    pairs = zip(programme.columns.trades, amounts.tolist(), strict=False)
    return {trade.description: amount for trade, amount in pairs if amount and not trade.settles}


def _decision(candidates: Candidates, solved: Solved, amounts: Floats) -> Decision:
    judge, solver = candidates.judge, solved.optimiser.solver
    levels = {RETURN: candidates.roe_scale * judge.total_return(amounts), RISK: judge.risk(amounts)}
    steps = candidates.programme.columns.filled(amounts)
    soft = {
        bound.key: bound.outwards
        * ((bound.value(steps) or bound.level) - bound.level)
        / bound.tolerance
        for bound in solved.optimiser.allocation.bounds
        if bound.tolerance
    }
    graded = {each: solver.satisfaction(each, level) for each, level in levels.items()}
    graded |= {key: solver.satisfaction(key, used) for key, used in soft.items()}
    return Decision(steps, levels[RETURN], levels[RISK], graded)
