"""Choosing amounts by line for return against risk, as arrays.

A linear figure is an array with one coefficient for each line and then a constant. Figures add
and scale as arrays do, so the same formulas build the model and check its answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from almanac.formatting import Unit
from almanac.settings.optimisation import Range

Linear = np.ndarray


def constant(amount: float, lines: int) -> Linear:
    return np.append(np.zeros(lines), amount)


def evaluate(figure: Linear, amounts: np.ndarray) -> float:
    return float(figure[:-1] @ amounts + figure[-1])


@dataclass(frozen=True, eq=False)
class Measure:
    """max(numerators) / max(denominators); under a minimum, min(numerators) / max(denominators).

    So |gap| / assets is `Measure([gap, -gap], [assets])`. With no denominators it is an amount.
    """

    numerators: Sequence[Linear]
    denominators: Sequence[Linear] = ()

    def at(self, amounts: np.ndarray, worst: Literal["min", "max"] = "max") -> float | None:
        """None where the denominator is not above zero."""
        values = [evaluate(figure, amounts) for figure in self.numerators]
        per = self.per(amounts)
        return (min(values) if worst == "min" else max(values)) / per if per > 0 else None

    def per(self, amounts: np.ndarray) -> float:
        return max((evaluate(figure, amounts) for figure in self.denominators), default=1.0)


@dataclass(frozen=True, eq=False)
class Bound:
    """A measure's minimum or maximum. A tolerance makes it soft."""

    name: str
    measure: Measure
    side: Literal["min", "max"]
    level: float
    tolerance: float = 0.0
    unit: Unit = "ratio"

    @property
    def key(self) -> str:
        return f"{self.name} {self.side}"

    @property
    def outwards(self) -> int:
        """The direction in which the level is eased."""
        return -1 if self.side == "min" else 1

    def value(self, amounts: np.ndarray) -> float | None:
        return self.measure.at(amounts, self.side)

    def excess(self, amounts: np.ndarray) -> float:
        """How far the limit is passed, multiplied out, as a share of the sums that make it up."""
        limit = self.level * self.measure.per(amounts)
        figures = self.measure.numerators
        passed = max(self.outwards * (evaluate(figure, amounts) - limit) for figure in figures)
        size = max(evaluate(np.abs(figure), np.abs(amounts)) for figure in figures) + abs(limit)
        return passed / size if size else 0.0


@dataclass(frozen=True, eq=False)
class Allocation:
    """Maximise `roe_pct` and minimise `risk`, with `balance` at zero and every bound met."""

    names: Sequence[str]
    lower: np.ndarray
    upper: np.ndarray
    balance: Linear
    roe_pct: Linear
    risk: Measure | None
    bounds: Sequence[Bound]
    turnover: Linear | None = None
    """Minimised last, among decisions that are otherwise as good."""

    def line_bounds(self) -> list[Bound]:
        """The floors above zero and the caps of the lines that are free to move, as limits."""
        bounds = []
        for line in np.flatnonzero(self.lower < self.upper).tolist():
            amount = Measure([np.eye(1, len(self.names) + 1, line)[0]])
            if self.lower[line] > 0:
                bounds.append(Bound(self.names[line], amount, "min", self.lower[line], 0, "amount"))
            if self.upper[line] < np.inf:
                bounds.append(Bound(self.names[line], amount, "max", self.upper[line], 0, "amount"))
        return bounds


def bounds_of(name: str, measure: Measure, limit: Range, unit: Unit = "ratio") -> list[Bound]:
    """A limit as users write it, as the optimiser's bounds."""
    ends: dict[Literal["min", "max"], float | None] = {"min": limit.min, "max": limit.max}
    return [
        Bound(name, measure, side, level, limit.tolerance, unit)
        for side, level in ends.items()
        if level is not None
    ]
