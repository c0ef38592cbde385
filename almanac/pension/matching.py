"""The two-stage programme that matches bonds to benefits: least cash, and least mismatch."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from pyomo.core import ConcreteModel, Constraint, NonNegativeReals, Var

from almanac.optimisation import FuzzySolver, InfeasibleError, Method, Objective, Solution
from almanac.pension.frontier import Frontier
from almanac.pension.mismatch import Mismatch
from almanac.pension.portfolio import MatchingProblem


@dataclass(frozen=True)
class Match:
    """A portfolio to buy today, and what follows from it."""

    initial_cash: float
    """Negative where the bonds already held are worth more than is needed."""
    equities: float
    mismatch: float
    """Surplus plus shortfall: the mean over the years, weighted by possibility, plus the charge."""
    borrowing_charge: float
    """The part of `mismatch` that keeps borrowing from being used to shed surplus."""
    cash_satisfaction: float
    mismatch_satisfaction: float
    trades: pl.DataFrame
    """By bond, in face value: held, bought, sold and holding."""
    years: pl.DataFrame
    """By scenario and year: cash flows, borrowing, lending, values, surplus and shortfall."""


class Matcher:
    """Raises `InfeasibleError` if no portfolio meets the benefits."""

    def __init__(self, problem: MatchingProblem) -> None:
        _require_feasible(problem)
        self._problem, self._frontier = problem, Frontier(problem)
        self._mix_portfolios()

    def solve(self, method: Method = "max-min", cash_weight: float = 0.5) -> Match:
        """The compromise between the two objectives."""
        while True:
            solution = self.solver.solve(method, [cash_weight, 1 - cash_weight])
            if not self._frontier.refine(solution.objectives["cash"]):
                return self._match(solution)
            self._mix_portfolios()

    def least_cash(self) -> Match:
        return self._match(self.solver.alone("cash"))

    def least_mismatch(self) -> Match:
        return self._match(self.solver.alone("mismatch"))

    def _mix_portfolios(self) -> None:
        """A mix of efficient portfolios keeps every limit, and is no worse than their mean."""
        portfolios = self._frontier.portfolios
        self._model = model = ConcreteModel()
        model.share = Var(range(len(portfolios)), domain=NonNegativeReals)
        model.whole = Constraint(expr=sum(model.share.values()) == 1)
        objectives = [
            Objective(
                name,
                sum(getattr(each, name) * model.share[n] for n, each in enumerate(portfolios)),
                "minimise",
            )
            for name in ("cash", "mismatch")
        ]
        self.solver = FuzzySolver(model, objectives)

    def _match(self, solution: Solution) -> Match:
        problem, mismatch = self._problem, Mismatch(self._problem)
        shares = solution.of(self._model.share).clip(0)
        holdings = np.average([each.holdings for each in self._frontier.portfolios], 0, shares)
        trades = pl.DataFrame(
            {
                "bond": [bond.name for bond in problem.bonds],
                "price": 100 * problem.prices,
                "held": problem.held,
                "bought": np.maximum(holdings - problem.held, 0),
                "sold": np.maximum(problem.held - holdings, 0),
                "holding": holdings,
            }
        )
        return Match(
            initial_cash=problem.initial_cash(holdings),
            equities=problem.equities(holdings),
            mismatch=mismatch.at(holdings),
            borrowing_charge=mismatch.borrowing_charge(holdings),
            cash_satisfaction=solution.satisfaction["cash"],
            mismatch_satisfaction=solution.satisfaction["mismatch"],
            trades=trades,
            years=problem.project(holdings),
        )


def _require_feasible(problem: MatchingProblem) -> None:
    """More bonds never hurt, so if buying them all does not meet the benefits, nothing does."""
    size = max(problem.benefits.sum(axis=1).max(), 1.0)
    most = [b.held + (1e6 * size if b.available is None else b.available) for b in problem.bonds]
    limits = pl.Series(np.tile(problem.borrowing_limits, len(problem.scenarios)))
    years = problem.project(np.array(most)).with_columns(
        unpaid=pl.col("borrowing") - limits,
        lacking=pl.Series(problem.asset_floor.ravel()) - pl.col("assets"),
    )
    for column in ("unpaid", "lacking"):
        failures = years.filter(pl.col(column) > 1e-12 * size)
        if failures.height:
            first = failures.sort("year", -pl.col(column), maintain_order=True).row(0, named=True)
            raise InfeasibleError(_explain(first, column, problem.years))


def _explain(row: dict[str, Any], column: str, last_year: int) -> str:
    where = f'year {row["year"]} of scenario "{row["scenario"]}"'
    if column == "lacking":
        return (
            f"No portfolio keeps the downside limit in {where}: with every available bond, assets "
            f"are {row[column]:,.2f} too low. Make more bonds available, or raise downside_pct."
        )
    or_borrow = ", or raise borrowing_limit" if row["year"] < last_year else ""
    return (
        f"No portfolio meets the benefits of {where}: with every available bond, "
        f"{row[column]:,.2f} is unpaid. Add a bond that pays by year {row['year']}, "
        f"or make more of one available{or_borrow}."
    )
