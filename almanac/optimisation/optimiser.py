"""Solves an allocation by any method, and prices its limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from almanac.errors import AlmanacError
from almanac.optimisation import remedies
from almanac.optimisation.allocation import Allocation, Bound, evaluate
from almanac.optimisation.diagnosis import InfeasibleError, UnboundedError
from almanac.optimisation.formulation import RETURN, RISK, Formulation
from almanac.optimisation.prices import shadow_prices
from almanac.optimisation.solver import FuzzySolver, Solution
from almanac.settings.optimisation import Method


@dataclass(frozen=True, eq=False)
class Decision:
    """Amounts by line, and what they achieve."""

    amounts: np.ndarray
    roe_pct: float
    risk: float | None
    satisfaction: dict[str, float]
    """Under `return`, `risk` and the key of each soft bound."""


class Optimiser:
    """Return against risk for one allocation, by any method."""

    def __init__(self, allocation: Allocation) -> None:
        self.allocation = allocation
        self._form = form = Formulation(allocation)
        turnover = None if allocation.turnover is None else form.expression(allocation.turnover)
        try:
            self.solver = FuzzySolver(form.model, form.objectives, form.limits, turnover)
        except InfeasibleError:
            raise remedies.infeasible(allocation) from None
        except UnboundedError as error:
            raise remedies.unbounded(allocation, error) from None

    def alone(self, first: str) -> Decision:
        """A row of the pay-off table."""
        return self._decision(self.solver.alone(first))

    def return_alone(self) -> Decision:
        return self.alone(RETURN)

    def solve(self, method: Method = "max-min", return_weight: float = 0.5) -> Decision:
        return self._decision(self.solver.solve(method, self._weights(return_weight)))

    def frontier(self, points: int = 20) -> list[Decision]:
        """From the least risk to the best return."""
        return [self._decision(solution) for solution in self.solver.frontier(points)]

    def model_file(self, method: Method, return_weight: float = 0.5) -> str:
        return self.solver.model_file(method, self._weights(return_weight))

    def shadow_prices(self, amounts: np.ndarray, of_lines: bool = True) -> dict[Bound, float]:
        """For each binding limit, the points of return that a unit of easing buys at equal risk."""
        form = self._form_with_line_limits if of_lines else self._form
        form.assign(amounts)
        prices = shadow_prices(form.model, form.objectives, form.limits)
        return {bound: prices[bound.key] for bound in form.bounds if bound.key in prices}

    @cached_property
    def _form_with_line_limits(self) -> Formulation:
        return Formulation(self.allocation, lines_as_limits=True)

    def _weights(self, return_weight: float) -> list[float]:
        return [1.0] if self.allocation.risk is None else [return_weight, 1 - return_weight]

    def _decision(self, solution: Solution) -> Decision:
        allocation = self.allocation
        amounts, precision = solution.of(self._form.model.amount), self.solver.precision
        for end in (allocation.upper, allocation.lower):
            amounts = np.where(np.abs(amounts - end) < precision, end, amounts)
        size = evaluate(np.abs(allocation.balance), amounts)
        if abs(evaluate(allocation.balance, amounts)) > 1e-7 * size + len(amounts) * precision:
            raise AlmanacError(
                "The solver's answer does not balance. Look for amounts or limits that differ "
                "in size by more than a billion times."
            )
        risk = None if allocation.risk is None else max(0.0, solution.objectives[RISK])
        return Decision(amounts, solution.objectives[RETURN], risk, solution.satisfaction)
