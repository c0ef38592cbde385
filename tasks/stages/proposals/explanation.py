"""Each limit's state under a proposal, and what a binding one costs, in words."""

from dataclasses import asdict
from typing import Any

import numpy as np

from almanac import formatting as fmt
from almanac.optimisation.choice import Solved
from almanac.optimisation.standing import Standing

_ENDS = {"min": "minimum", "max": "maximum"}


def limit_row(solved: Solved, method: str, standing: Standing) -> dict[str, Any]:
    explanation = None if standing.status == "within" else _sentence(solved, standing)
    return {"method": method} | asdict(standing) | {"explanation": explanation}


def _sentence(solved: Solved, standing: Standing) -> str:
    def written(value: float | None) -> str:
        return limit_value(value, standing.unit, solved.currency)

    name = fmt.limit_name(standing.limit)
    name = f'"{name}"' if " " in standing.limit else name[:1].upper() + name[1:]
    end = _ENDS[standing.direction]
    if standing.status in ("out of reach", "no worse"):
        limit = f"its {end} of {written(standing.level if standing.red is None else standing.red)}"
        worst = written(standing.value if standing.worst is None else standing.worst)
        worst += f" ({standing.worst_at})" if standing.worst_at else ""
        if standing.status == "no worse":
            return (
                f"{name} is past {limit}, at worst {worst}. The plan holds it there, and does "
                "not trade to mend it, since that would rest on defaults."
            )
        return (
            f"{name} cannot be kept to {limit} within the other limits and capacities. "
            f"The nearest it can get, at its worst, is {worst}."
        )
    limit = f"its {end} of {written(standing.level)}"
    state = f"is {written(standing.value)}, past {limit} but in tolerance"
    if standing.status == "binding":
        state = f"is at {limit}" if standing.worst_at is None else "holds the plan back"
    same_risk = " at the same risk" if solved.risk_measure else ""
    if not standing.shadow_price:
        return f"{name} {state}. Easing it alone would add no return{same_risk}."
    step = standing.step
    gain_bp = float(f"{100 * standing.shadow_price * step:.2g}")
    gain = f"about {gain_bp:,g} bp" if gain_bp >= 0.1 else "under 0.1 bp"
    by = f"{step:g} point{'s' * (step != 1)}" if standing.unit == "pct" else written(step)
    return f"{name} {state}. Easing it by {by} would add {gain} to return on equity{same_risk}."


def limit_value(value: float | None, unit: str, currency: str | None) -> str:
    if unit == "ratio" and value is not None:
        return np.format_float_positional(round(value, 9) + 0.0, 4, fractional=False, trim="-")
    return fmt.quantity(value, unit, currency)
