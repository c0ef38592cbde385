"""Each limit's state under each proposal, and what the binding ones cost, in words."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from almanac import formatting as fmt
from almanac.optimisation.allocation import Bound, evaluate
from almanac.optimisation.choice import Solved
from almanac.optimisation.optimiser import Decision
from almanac.optimisation.remedies import ROUNDING

_ENDS = {"min": "minimum", "max": "maximum"}


def limit_rows(solved: Solved, method: str) -> Iterator[dict[str, Any]]:
    """Every limit that was set, and the floors and caps of lines where they bind."""
    decision = solved.decisions[method]
    prices = {b.key: price for b, price in solved.optimiser.shadow_prices(decision).items()}
    on_lines = [b for b in solved.optimiser.allocation.line_bounds() if b.key in prices]
    for bound in (*solved.wanted, *on_lines):
        status = _status(bound, decision)
        price = None if status == "within" else prices.get(bound.key, 0.0)
        yield {
            "method": method,
            "limit": bound.name,
            "direction": bound.side,
            "unit": bound.unit,
            "level": bound.level,
            "today": None if solved.today is None else bound.value(solved.today),
            "value": bound.value(decision.amounts),
            "status": status,
            "satisfaction": decision.satisfaction.get(bound.key),
            "shadow_price": None if status == "out of reach" else price,
            "explanation": None if price is None else _sentence(solved, bound, decision, price),
        }


def _status(bound: Bound, decision: Decision) -> str:
    excess = bound.excess(decision.amounts)
    if excess <= ROUNDING:
        defined = bound.value(decision.amounts) is not None
        return "binding" if excess >= -ROUNDING and defined else "within"
    return "within tolerance" if bound.key in decision.satisfaction else "out of reach"


def _sentence(solved: Solved, bound: Bound, decision: Decision, price: float) -> str:
    def written(value: float | None) -> str:
        return limit_value(value, bound.unit, solved.currency)

    status, name = _status(bound, decision), fmt.limit_name(bound.name)
    name = f'"{name}"' if " " in bound.name else name[:1].upper() + name[1:]
    limit = f"its {_ENDS[bound.side]} of {written(bound.level)}"
    value = written(bound.value(decision.amounts))
    if status == "out of reach":
        return (
            f"{name} cannot be brought to {limit} within the other limits and capacities. "
            f"The nearest it can get is {value}."
        )
    state = (
        f"is at {limit}" if status == "binding" else f"is {value}, past {limit} but in tolerance"
    )
    same_risk = "" if decision.risk is None else " at the same risk"
    if not price:
        return f"{name} {state}. Easing it alone would add no return{same_risk}."
    step = _step(bound, decision.amounts)
    gain_bp = float(f"{100 * price * step:.2g}")
    gain = f"about {gain_bp:,g} bp" if gain_bp >= 0.1 else "under 0.1 bp"
    by = f"{step:g} point{'s' * (step != 1)}" if bound.unit == "pct" else written(step)
    return f"{name} {state}. Easing it by {by} would add {gain} to return on equity{same_risk}."


def _step(bound: Bound, amounts: np.ndarray) -> float:
    """A round change, small beside the limit, since a shadow price holds only nearby."""
    gross = evaluate(np.abs(bound.measure.numerators[0]), amounts) / bound.measure.per(amounts)
    size = abs(bound.level) or gross / 10 or 1.0
    return 10.0 ** math.floor(math.log10(size / 20))


def limit_value(value: float | None, unit: str, currency: str | None) -> str:
    if unit == "ratio" and value is not None:
        return np.format_float_positional(round(value, 9) + 0.0, 4, fractional=False, trim="-")
    return fmt.quantity(value, unit, currency)
