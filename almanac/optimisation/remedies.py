"""What to change when an allocation has no solution."""

import math
from collections.abc import Sequence
from dataclasses import replace

from almanac.errors import InputError
from almanac.optimisation.allocation import Allocation, Bound
from almanac.optimisation.diagnosis import (
    InfeasibleError,
    UnboundedError,
    explain_infeasible,
    smallest_relaxation,
)
from almanac.optimisation.formulation import Formulation
from almanac.optimisation.solver import solve

ROUNDING = 1e-7
"""A limit passed by less than this share of its terms is met."""


def infeasible(allocation: Allocation) -> InfeasibleError:
    """Name the limits in conflict, and the level at which each alone would give way."""
    allocation = _at_tolerance(allocation)
    form = Formulation(allocation, lines_as_limits=True)
    conflict = explain_infeasible(form.model, form.limits).conflict
    culprits = [bound for bound in form.bounds if bound.key in conflict]
    if not culprits:
        return InfeasibleError(
            "Assets cannot equal liabilities plus equity. Correct a fixed amount, or leave a "
            "line on the smaller side without one."
        )
    alone = {b: level for b in culprits if (level := _nearest_level(allocation, b)) is not None}
    if alone:
        options = sorted(alone.items(), key=lambda option: _relative_change(*option))
        changes = dict(options[:1])
        others = [_change(*option) for option in options[1:4]]
        advice = _change(*options[0]) + (f". Or else {', or '.join(others)}" if others else "")
    else:
        changes = _joint_levels(form, form.bounds)
        advice = " and ".join(_change(*change) for change in changes.items())
    named = [f"{bound.key} {bound.level:.10g}" for bound in culprits]
    return InfeasibleError(
        f"These limits cannot be met{' together' if len(named) > 1 else ''}: {', '.join(named)}. "
        f"The smallest relaxation is to {advice}.",
        conflict,
        {bound.key: abs(level - bound.level) for bound, level in changes.items()},
    )


def unbounded(allocation: Allocation, error: UnboundedError) -> UnboundedError:
    form = Formulation(allocation)
    line_of = {form.model.amount[name].name: name for name in allocation.names}
    lines = [line_of[variable] for variable in error.variables if variable in line_of]
    return UnboundedError(
        f"The return has no bound, because nothing stops {', '.join(lines)} from growing. "
        "Give one of these lines a max, or limit the size of the balance sheet with "
        "leverage_ratio.",
        lines,
    )


def _at_tolerance(allocation: Allocation) -> Allocation:
    """The same problem, with each soft limit hard at its far end."""
    bounds = [
        replace(b, level=b.level + b.outwards * b.tolerance, tolerance=0.0)
        for b in allocation.bounds
    ]
    return replace(allocation, bounds=bounds)


def _nearest_level(allocation: Allocation, bound: Bound) -> float | None:
    """The best that a bound's measure can do under all the other limits."""
    form = Formulation(allocation, lines_as_limits=True)
    form.model.limit[bound.key].deactivate()
    try:
        solve(form.model, form.objective("nearest", bound.measure, bound.side))
    except InputError:
        return None
    return bound.value(form.amounts())


def _joint_levels(form: Formulation, bounds: Sequence[Bound]) -> dict[Bound, float]:
    """Levels that admit a solution, with the least sum of changes relative to each limit."""
    keys = {bound.key: bound for bound in bounds}
    limits = [
        replace(limit, per=limit.per * (abs(keys[limit.name].level) or 1.0))
        for limit in form.limits
        if limit.name in keys
    ]
    eased = smallest_relaxation(form.model, limits)
    levels = {keys[key]: keys[key].value(form.amounts()) for key in eased}
    return {bound: level for bound, level in levels.items() if level is not None}


def _relative_change(bound: Bound, level: float) -> float:
    return abs(level - bound.level) / max(abs(level), abs(bound.level), 1e-300)


def _change(bound: Bound, level: float) -> str:
    """Rounded outwards to five digits, so that the level as printed is enough."""
    step = 10.0 ** (math.floor(math.log10(abs(level))) - 4) if level else 1.0
    printed = bound.outwards * math.ceil(bound.outwards * level / step - 1e-6) * step
    return f"{'lower' if bound.side == 'min' else 'raise'} {bound.key} to {printed:.12g}"
