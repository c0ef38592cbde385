"""Solves an allocation by the methods that were asked for."""

from dataclasses import dataclass

import numpy as np

from almanac.errors import InputError
from almanac.optimisation.allocation import Allocation, Bound
from almanac.optimisation.goals import METHODS
from almanac.optimisation.optimiser import Decision, Optimiser
from almanac.settings.optimisation import Method

RETURN_ALONE = "return-alone"
REMEDIATION = "way-back"
"""The least trading that mends a breach, under its released name."""
FRONTIER_POINTS = 20


@dataclass(frozen=True)
class Choice:
    """Which methods to solve, which to recommend, and with what weight."""

    methods: tuple[Method, ...]
    recommended: Method
    return_weight: float

    @classmethod
    def of(
        cls, usual: Method, usual_weight: float, method: Method | None, return_weight: float | None
    ) -> "Choice":
        """The usual choice, but for what the user gave on this occasion."""
        weight = usual_weight if return_weight is None else return_weight
        if not 0 <= weight <= 1:
            raise InputError(f"The return weight is {weight}. Give a number from 0 to 1.")
        return cls((method,) if method else METHODS, method or usual, weight)


@dataclass(frozen=True)
class Solved:
    """The decisions for one allocation, and what is needed to describe them."""

    optimiser: Optimiser
    choice: Choice
    decisions: dict[str, Decision]
    frontier: list[Decision]
    risk_measure: str | None
    currency: str | None
    wanted: tuple[Bound, ...]
    """The limits as they were set. The optimiser's are easier where these are out of reach."""
    today: np.ndarray | None = None

    @property
    def recommended(self) -> str:
        return (
            self.choice.recommended if self.choice.recommended in self.decisions else RETURN_ALONE
        )


def solve_methods(
    allocation: Allocation, choice: Choice, risk_measure: str | None, currency: str | None
) -> Solved:
    """With one objective and no soft limit there is nothing to trade off, and one decision."""
    optimiser = Optimiser(allocation)
    decisions: dict[str, Decision]
    if allocation.risk is None and not any(bound.tolerance for bound in allocation.bounds):
        decisions = {RETURN_ALONE: optimiser.return_alone()}
    else:
        decisions = {m: optimiser.solve(m, choice.return_weight) for m in choice.methods}
    frontier = [] if allocation.risk is None else optimiser.frontier(FRONTIER_POINTS)
    wanted = tuple(allocation.bounds)
    return Solved(optimiser, choice, decisions, frontier, risk_measure, currency, wanted)
