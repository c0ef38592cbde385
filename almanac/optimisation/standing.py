"""Where each limit stands under a decision, and what a binding one costs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from almanac.formatting import Unit
from almanac.optimisation.allocation import Bound, evaluate
from almanac.optimisation.optimiser import Decision, Optimiser
from almanac.optimisation.remedies import ROUNDING

Status = Literal["within", "binding", "within tolerance", "no worse", "out of reach"]


@dataclass(frozen=True)
class Standing:
    limit: str
    direction: Literal["min", "max"]
    unit: Unit
    level: float
    value: float | None
    status: Status
    satisfaction: float | None
    shadow_price: float | None
    """Points of return for a unit of easing."""
    step: float
    """A round easing, small enough for that price to hold."""
    today: float | None = None
    red: float | None = None
    worst: float | None = None
    """In any month, scenario and case of a bank's plan."""
    worst_at: str | None = None


def standings(optimiser: Optimiser, decision: Decision) -> Iterator[Standing]:
    """Every limit that was set, and the floors and caps of lines where they bind."""
    amounts, allocation = decision.amounts, optimiser.allocation
    prices = {bound.key: price for bound, price in optimiser.shadow_prices(amounts).items()}
    for bound in (*allocation.bounds, *(b for b in allocation.line_bounds() if b.key in prices)):
        status, measure = _status(bound, amounts), bound.measure
        gross = evaluate(np.abs(measure.numerators[0]), amounts) / (measure.per(amounts) or 1.0)
        yield Standing(
            bound.name,
            bound.side,
            bound.unit,
            bound.level,
            bound.value(amounts),
            status,
            decision.satisfaction.get(bound.key),
            None if status == "within" else prices.get(bound.key, 0.0),
            step_for(abs(bound.level) or abs(gross) / 10),
        )


def step_for(size: float) -> float:
    return 10.0 ** math.floor(math.log10((size or 1.0) / 20))


def _status(bound: Bound, amounts: np.ndarray) -> Status:
    excess = bound.excess(amounts)
    if excess <= ROUNDING:
        return "binding" if excess >= -ROUNDING and bound.value(amounts) is not None else "within"
    return "within tolerance" if bound.tolerance else "out of reach"
