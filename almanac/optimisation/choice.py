"""Solves an allocation by the methods that were asked for."""

from dataclasses import dataclass

from almanac.errors import InputError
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
    advised: str = ""
    """The decision to recommend, where that is not simply the chosen method's."""

    @property
    def recommended(self) -> str:
        usual = self.choice.recommended
        return self.advised or (usual if usual in self.decisions else RETURN_ALONE)


def solve_with(
    optimiser: Optimiser,
    choice: Choice,
    risk_measure: str | None,
    currency: str | None,
    with_frontier: bool = True,
) -> Solved:
    """With one objective and no soft limit there is nothing to trade off, and one decision."""
    allocation = optimiser.allocation
    decisions: dict[str, Decision]
    if allocation.risk is None and not any(bound.tolerance for bound in allocation.bounds):
        decisions = {RETURN_ALONE: optimiser.return_alone()}
    else:
        decisions = {m: optimiser.solve(m, choice.return_weight) for m in choice.methods}
    frontier = optimiser.frontier(FRONTIER_POINTS) if allocation.risk and with_frontier else []
    return Solved(optimiser, choice, decisions, frontier, risk_measure, currency)
