"""Where each of a bank's limits stands under a plan, today and at its worst."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from almanac import formatting as fmt
from almanac.amounts import Floats
from almanac.optimisation.allocation import evaluate
from almanac.optimisation.standing import Standing, Status, step_for
from almanac.proposals.figures import CASES, Read
from almanac.proposals.limits import Rule
from almanac.proposals.plan import Plan

_SLIGHT = 1e-4
"""A share of a limit that is no breach of it."""


def standings(plan: Plan) -> dict[str, list[Standing]]:
    """By method: every limit, and the capacities that bind. Equal plans are priced once."""
    known: dict[bytes, list[Standing]] = {}
    for method, amounts in plan.amounts.items():
        if amounts.tobytes() not in known:
            known[amounts.tobytes()] = list(_standings(plan, method))
    return {method: known[amounts.tobytes()] for method, amounts in plan.amounts.items()}


def _standings(plan: Plan, method: str) -> Iterator[Standing]:
    programme, levels = plan.programme, plan.programme.levels
    before, after = levels.read(programme.nothing), levels.read(plan.amounts[method])
    prices = _prices(plan, plan.exact[method])
    for rule in programme.rules:
        if rule.source == "capacity" and not prices.get(rule):
            continue
        held = levels.levels[rule][rule.headline]
        level = rule.outwards * max(held[np.isfinite(held)], default=rule.outwards * rule.level)
        satisfaction = plan.solved.decisions[method].satisfaction.get(f"{rule.name} {rule.side}")
        level = rule.level if satisfaction is not None else level
        status = _status(plan, rule, after, rule in prices, satisfaction)
        if np.isfinite(level):
            yield Standing(
                rule.name,
                rule.side,
                rule.unit,
                float(level) + 0.0,
                rule.worst(after, rule.headline),
                status,
                satisfaction,
                None if status in ("within", "out of reach") else prices.get(rule, 0.0),
                step_for(abs(level) or plan.planner.assets / 50 * (rule.unit == "amount")),
                rule.worst(before, rule.headline),
                rule.red if np.isfinite(rule.red) else None,
                rule.worst(after),
                worst_place(plan, rule, after),
            )


def worst_place(plan: Plan, rule: Rule, read: Read) -> str | None:
    """The first month in which a figure is at its worst, with the scenario and the case."""
    values = np.where(rule.defined, rule.badness(read), np.nan).transpose(2, 1, 0)
    if np.isnan(values).all():
        return None
    worst = np.nanmax(values)
    month, scenario, case = np.argwhere(values >= worst - 1e-9 * abs(worst))[0].tolist()
    names = (
        f"month {month}" if month else "today",
        fmt.words(plan.planner.projector.scenarios[scenario]) * bool(scenario),
        CASES[case] * bool(case),
    )
    return "; ".join(filter(None, names))


def _status(plan: Plan, rule: Rule, after: Read, binds: bool, satisfaction: float | None) -> Status:
    worst, red = rule.worst(after), rule.outwards * rule.red + rule.tolerance
    noise = _SLIGHT * abs(red) + 1e-7 * plan.planner.assets * (rule.unit == "amount")
    if worst is not None and rule.outwards * worst > red + noise:
        return "out of reach" if rule.mended or rule in plan.programme.mends else "no worse"
    if satisfaction is not None and satisfaction < 1 - _SLIGHT:
        return "within tolerance"
    return "binding" if binds else "within"


def _prices(plan: Plan, amounts: Floats) -> dict[Rule, float]:
    """Of the limits that bind in some cell: the return from easing them in every cell."""
    programme, prices = plan.programme, defaultdict[Rule, float](float)
    rows = {row.name: row for row in programme.levels.rows}
    steps = programme.columns.filled(amounts)
    for bound, price in plan.solved.optimiser.shadow_prices(steps, of_lines=False).items():
        if row := rows.get(bound.name):
            prices[row.rule] += price * max(evaluate(programme.levels.rows[row][1], amounts), 0)
        else:
            prices[next(r for r in programme.rules if f"{r.name} {r.side}" == bound.key)] += price
    return dict(prices)
