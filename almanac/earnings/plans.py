"""The balances that a plan asks for, as multiples of today's."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from almanac.amounts import Floats
from almanac.behaviour.pricing import INDUSTRY, DepositPricing
from almanac.earnings.course import Course
from almanac.earnings.lines import Line
from almanac.errors import InputError
from almanac.settings.earnings import Plan

T = TypeVar("T")
Multiples = dict[Line, Floats]
"""Today and at each month's end. Those that depend on rates have a row for each scenario."""
_AWAKENING = DepositPricing(beta_pct=100, speeds_pct=INDUSTRY.speeds_pct)
"""Depositors notice a rise as slowly as banks pass it on."""


def planned(entries: Mapping[str, T], line: Line) -> T | None:
    """The plan's entry for a line's product, or else for its class."""
    return entries.get(line.group.product, entries.get(line.group.product_class))


def multiples(
    plan: Plan,
    opening: Mapping[Line, float],
    courses: Mapping[str, Course],
    forecasts: Mapping[str, Floats],
) -> Multiples:
    """`opening` and `forecasts`, the changes by class, are in the reporting currency."""
    months = len(next(iter(courses.values())).ends) - 1
    held = {line: amount for line, amount in opening.items() if line.group.side != "equity"}
    found = {line: growth(planned(plan.growth_pct, line), months) for line in held}
    for product_class, change in forecasts.items():
        lines = [line for line in held if _follows(plan, line, product_class)]
        if (total := sum(held[line] for line in lines)) > 0:
            found |= dict.fromkeys(lines, (1 + change / total).clip(0))
    found = _mixed(found, held, plan.mix_pct)
    for currency, course in courses.items():
        own = {line: amount for line, amount in held.items() if line.group.currency == currency}
        found |= _migrated(found, own, course, plan.migration_pct)
    return found


def growth(yearly_pct: float | tuple[float, ...] | None, months: int) -> Floats:
    years = np.atleast_1d(yearly_pct or 0.0)
    monthly = (1 + years[np.minimum(np.arange(months) // 12, len(years) - 1)] / 100) ** (1 / 12)
    return np.append(1.0, monthly.cumprod())


def _follows(plan: Plan, line: Line, product_class: str) -> bool:
    """The forecast of deposits leaves out term deposits."""
    covered = line.group.kind == "open" or product_class != "deposit"
    unplanned = planned(plan.growth_pct, line) is None
    return line.group.product_class == product_class and covered and unplanned


def _mixed(
    found: Multiples, opening: Mapping[Line, float], mix_pct: Mapping[str, float]
) -> Multiples:
    """Each class keeps its total. The products without a share divide what is left."""
    classes: dict[tuple[str, str], list[Line]] = defaultdict(list)
    for line in opening:
        classes[line.group.side, line.group.product_class].append(line)
    mixed = dict(found)
    for (_, name), lines in classes.items():
        named = sorted({x.group.product for x in lines if opening[x]} & mix_pct.keys())
        if not named:
            continue
        parts = [[line for line in lines if line.group.product == product] for product in named]
        parts.append([line for line in lines if line.group.product not in named])
        none = 0 * found[lines[0]]
        amounts = [sum((opening[x] * found[x] for x in part), none) for part in parts]
        shares = [mix_pct[product] / 100 for product in named]
        rest = 1 - sum(shares)
        if rest < -1e-9 or (rest > 1e-9 and not parts[-1]):
            raise InputError(
                f"The mix_pct of the class {name} adds up to {100 * sum(shares):g}%. "
                "Give shares that leave the rest of 100% to its other products."
            )
        for part, amount, share in zip(parts, amounts, [*shares, rest], strict=True):
            if part and np.all(amount > 0):
                shift = np.linspace(0, 1, len(amount)) * (share * sum(amounts) / amount - 1)
                mixed |= {line: found[line] * (1 + shift) for line in part}
    return mixed


def _migrated(
    found: Multiples, opening: Mapping[Line, float], course: Course, migration_pct: float
) -> Multiples:
    """Free deposits go to term deposits, or else to the accounts that pay."""
    deposits = [
        line
        for line, amount in opening.items()
        if line.group[1::2] == ("liability", "deposit") and amount > 0
    ]
    free = [line for line in deposits if line.free]
    paid = [line for line in deposits if line.dated] or [
        line for line in deposits if line.group.kind == "open" and not line.free
    ]
    if not (free and paid and migration_pct):
        return {}
    noticed_pct = np.stack(list(_AWAKENING.follow(0.0, course.moves_pct())), -1).clip(0)
    staying = np.pad((1 - migration_pct / 100) ** noticed_pct, ((0, 0), (1, 0)), constant_values=1)
    moved = sum(opening[line] * found[line] for line in free) * (1 - staying)
    gained = moved / sum(opening[line] for line in paid)
    return {line: found[line] * staying for line in free} | {x: found[x] + gained for x in paid}
