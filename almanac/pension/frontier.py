"""The portfolios for which less mismatch takes more cash, found by Benders' decomposition.

The linear programme holds only today's trades. The scenarios enter it as tangent planes, added
until its answer is exact, so its size does not grow with their number.
"""

from dataclasses import dataclass
from itertools import pairwise

import highspy
import numpy as np

from almanac.errors import AlmanacError
from almanac.pension.mismatch import Mismatch, Tangents
from almanac.pension.portfolio import MatchingProblem

_FEASIBLE, _EXACT, _ALIKE = 1e-10, 1e-9, 1e-7
"""Shares of the largest benefit: HiGHS's tolerance, a tangent's, and that between portfolios."""
_PRIORITY = 1e5
"""The weight of the objective that is put first, against 1 for the other."""
_MOST_ROUNDS, _CLEARING_ROUNDS, _KEPT_TANGENTS = 10_000, 10, 300
"""Tangents are cleared only in the first tenth of the rounds, so that the search cannot cycle."""


@dataclass(frozen=True, eq=False)
class Portfolio:
    holdings: np.ndarray
    cash: float
    mismatch: float


class Frontier:
    """Starts from its two ends, and is filled in only where it is asked about."""

    def __init__(self, problem: MatchingProblem) -> None:
        self._problem, self._mismatch = problem, Mismatch(problem)
        self._unit = float(problem.benefits.max()) or 1.0
        self._highs = _trades(problem, self._unit)
        self._straight: set[tuple[Portfolio, Portfolio]] = set()
        cheapest, closest = self._best(_PRIORITY, 1), self._best(1, _PRIORITY)
        self.portfolios = [cheapest, closest]
        """From the least cash to the least mismatch."""
        if cheapest.mismatch - closest.mismatch <= _ALIKE * self._unit:
            self.portfolios = [cheapest]
        elif closest.cash - cheapest.cash <= _ALIKE * self._unit:
            self.portfolios = [closest]

    def refine(self, cash: float) -> bool:
        """Looks for a better portfolio than the mix of those on either side of this much cash."""
        found, near = [], _ALIKE * (self._unit + abs(cash))
        for left, right in pairwise(self.portfolios):
            if (
                left.cash - near <= cash <= right.cash + near
                and (left, right) not in self._straight
            ):
                weights = np.array([left.mismatch - right.mismatch, right.cash - left.cash]).clip(0)
                weights /= weights.sum()
                best = self._best(*weights)
                gain = weights @ (left.cash - best.cash, left.mismatch - best.mismatch)
                if gain > _EXACT * self._unit and left.cash < best.cash < right.cash:
                    found.append(best)
                else:
                    self._straight.add((left, right))
        self.portfolios = sorted([*self.portfolios, *found], key=lambda each: each.cash)
        return bool(found)

    def _best(self, cash_weight: float, mismatch_weight: float) -> Portfolio:
        """The least weighted sum of the two. Tangents are kept for the next call."""
        problem, bonds = self._problem, len(self._problem.bonds)
        costs = np.concatenate(
            [
                cash_weight * problem.equity_per_bond * problem.prices
                + mismatch_weight * self._mismatch.linear,
                np.full(problem.years, mismatch_weight / problem.years),
                cash_weight * problem.buying_prices,
                -cash_weight * problem.selling_prices,
            ]
        )
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        before = np.empty(0)
        for done in range(_MOST_ROUNDS):
            if done % _CLEARING_ROUNDS == 0 and done < _MOST_ROUNDS / 10:
                self._drop_slack_tangents()
            values = self._solve()
            # An answer that new tangents do not move is within rounding of them.
            if np.array_equal(values, before) or not self._add_tangents(values):
                holdings = self._unit * values[:bonds].clip(0)
                return Portfolio(
                    holdings, problem.initial_cash(holdings), self._mismatch.at(holdings)
                )
            before = values
        raise _unsolved("it does not settle")

    def _add_tangents(self, values: np.ndarray) -> bool:
        """Those that this answer passes. Says whether there were any."""
        bonds, years = len(self._problem.bonds), self._problem.years
        penalties, breaches = self._mismatch.tangents(self._unit * values[:bonds])
        sides = (
            (Tangents(years * penalties.amounts, years * penalties.slopes), np.eye(years)),
            (breaches, np.zeros((len(breaches.amounts), years))),
        )
        count = self._highs.getNumRow()
        for (amounts, slopes), allowed in sides:
            rows, own = np.hstack([slopes, -allowed]), values[: bonds + years]
            excess = amounts / self._unit - allowed @ own[bonds:]
            for row, over in zip(rows[excess > _EXACT], excess[excess > _EXACT], strict=True):
                columns = np.flatnonzero(row).astype(np.int32)
                self._highs.addRow(-np.inf, row @ own - over, len(columns), columns, row[columns])
        return self._highs.getNumRow() > count

    def _drop_slack_tangents(self) -> None:
        """Old ones that do not bind only slow each solve."""
        statuses, bonds = self._highs.getBasis().row_status, len(self._problem.bonds)
        old = range(bonds, len(statuses) - _KEPT_TANGENTS)
        slack = [row for row in old if statuses[row] == highspy.HighsBasisStatus.kBasic]
        self._highs.deleteRows(len(slack), np.array(slack, dtype=np.int32))

    def _solve(self) -> np.ndarray:
        """From the last basis; and afresh where rounding has spoilt that."""
        highs = self._highs
        for solver in ("simplex", "simplex", "ipm"):
            highs.setOptionValue("solver", solver)
            highs.run()
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                return np.array(highs.getSolution().col_value)
            highs.clearSolver()
        raise _unsolved(highs.modelStatusToString(status))


def _trades(problem: MatchingProblem, unit: float) -> highspy.Highs:
    """Holding = held + bought - sold. The columns are holdings, penalties, purchases and sales."""
    highs, bonds = highspy.Highs(), len(problem.bonds)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("primal_feasibility_tolerance", _FEASIBLE)
    highs.setOptionValue("small_matrix_value", 1e-12)
    available = [np.inf if bond.available is None else bond.available for bond in problem.bonds]
    most = np.concatenate([np.full(bonds + problem.years, np.inf), available, problem.held]) / unit
    highs.addVars(len(most), np.zeros(len(most)), most)
    for bond, held in enumerate(problem.held / unit):
        bought = bonds + problem.years + bond
        columns = np.array([bond, bought, bought + bonds], dtype=np.int32)
        highs.addRow(held, held, 3, columns, np.array([1.0, -1.0, 1.0]))
    return highs


def _unsolved(why: str) -> AlmanacError:
    return AlmanacError(
        f"The matching has no answer ({why}). Look for benefits, holdings or prices that differ in "
        "size by more than a billion times."
    )
