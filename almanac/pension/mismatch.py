"""A portfolio's mismatch and its breaches of the fund's limits, each with its tangent plane.

Once the bonds are chosen, nothing is left to decide in any scenario. What follows is convex in the
holdings, so no tangent lies above it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from almanac.pension.portfolio import MatchingProblem


class Tangents(NamedTuple):
    """Amounts at one portfolio, and what a unit more of each bond adds to each."""

    amounts: np.ndarray
    slopes: np.ndarray


@dataclass(frozen=True)
class Mismatch:
    """The weighted mean of surplus + shortfall, plus a charge on borrowing.

    Surplus + shortfall is assets - liabilities + twice the shortfall. So the mismatch is a part
    that is `linear` in the holdings, and for each year a penalty on shortfall and on borrowing.
    """

    problem: MatchingProblem

    def at(self, holdings: np.ndarray) -> float:
        problem, cash = self.problem, self.problem.cash(holdings)
        apart = np.abs(problem.bond_values @ holdings + cash - problem.liabilities)
        return float((self._weights * apart).sum()) + self.borrowing_charge(holdings)

    def borrowing_charge(self, holdings: np.ndarray) -> float:
        """The most surplus that the spread on borrowing sheds, which is no gain in matching."""
        return float((self._charges * np.maximum(-self.problem.cash(holdings), 0)).sum())

    @cached_property
    def linear(self) -> np.ndarray:
        """What a unit of each bond adds to mean assets, if borrowing costs no spread."""
        problem = self.problem
        assets = problem.bond_values + self._cash_slopes(1 + problem.rates)
        return np.einsum("st,stb->b", self._weights, assets)

    def tangents(self, holdings: np.ndarray) -> tuple[Tangents, Tangents]:
        """Each year's penalty; and its worst breach of the borrowing and of the downside limit."""
        problem, cash = self.problem, self.problem.cash(holdings)
        cash_slopes = self._cash_slopes(1 + problem.rates + problem.spread * (cash < 0))
        assets = problem.bond_values @ holdings + cash
        asset_slopes = problem.bond_values + cash_slopes
        on_shortfall = 2 * self._weights * (assets < problem.liabilities)
        on_borrowing = self._net_charges * (cash < 0)
        penalties = Tangents(
            (on_shortfall * (problem.liabilities - assets) - on_borrowing * cash).sum(axis=0),
            -np.einsum("st,stb->tb", on_shortfall, asset_slopes)
            - np.einsum("st,stb->tb", on_borrowing, cash_slopes),
        )
        overdrawn = _worst(-cash - problem.borrowing_limits, cash_slopes)
        lacking = _worst(problem.asset_floor - assets, asset_slopes)
        return penalties, Tangents(*map(np.concatenate, zip(overdrawn, lacking, strict=True)))

    def _cash_slopes(self, growth: np.ndarray) -> np.ndarray:
        """What a unit of each bond has paid by each year, with interest."""
        slopes = np.tile(self.problem.payments[: self.problem.years], (len(growth), 1, 1))
        for year in range(1, self.problem.years):
            slopes[:, year] += growth[:, year - 1, None] * slopes[:, year - 1]
        return slopes

    @cached_property
    def _weights(self) -> np.ndarray:
        weights = np.broadcast_to(self.problem.possibility[:, None], self.problem.benefits.shape)
        return weights / weights.sum()

    @cached_property
    def _charges(self) -> np.ndarray:
        return self._spread_paid(1 + self.problem.rates + self.problem.spread)

    @cached_property
    def _net_charges(self) -> np.ndarray:
        """Less the assets that the spread takes, which `linear` leaves in. Never below zero."""
        return self._charges - self._spread_paid(1 + self.problem.rates)

    def _spread_paid(self, growth: np.ndarray) -> np.ndarray:
        """The spread on a unit borrowed for a year, as it weighs on all the years after."""
        later_years = np.zeros_like(growth)
        for year in reversed(range(self.problem.years - 1)):
            later_years[:, year] = 1 + growth[:, year + 1] * later_years[:, year + 1]
        return self.problem.spread * later_years * self._weights


def _worst(breaches: np.ndarray, relief: np.ndarray) -> Tangents:
    """For each year, that of the scenario with the largest breach."""
    cells = breaches.argmax(axis=0), np.arange(breaches.shape[1])
    return Tangents(breaches[cells], -relief[cells])
