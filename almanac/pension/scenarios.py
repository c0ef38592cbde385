"""The futures that a matching portfolio must survive."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from almanac.pension.economy import History, reverting

Yearly = float | Sequence[float] | np.ndarray
"""One value for all years, or a value for each."""


@dataclass(frozen=True)
class Scenario:
    """One future. Values are for the end of years 1, 2, and so on."""

    name: str
    benefits: Sequence[float] | np.ndarray
    rate_pct: Yearly
    """The rate then: cash earns it for a year, and what is still to be paid is valued at it."""
    possibility: float = 1.0
    price_change_pct: Yearly = 0.0
    """Bond prices against their value at that rate: down, flat or up."""


def scenarios_from_history(
    history: History,
    benefits: Sequence[float] | np.ndarray,
    rate_pct: float,
    *,
    count: int = 100,
    seed: int = 1,
    reversion_pct: float = 15.0,
    indexed_pct: float = 50.0,
    price_move_pct: float = 2.0,
) -> list[Scenario]:
    """Scenarios made of whole years of history, drawn at random with replacement.

    Rates start from `rate_pct`, move by each year's change less the mean change, and close
    `reversion_pct` of their distance from the start every year. From year 2, benefits follow
    `indexed_pct` of inflation's surprises. Prices are down in the worst third of years for
    bonds, and up in the best third.
    """
    drawn = np.random.default_rng(seed).integers(len(history), size=(count, len(benefits)))
    moves_pct = reverting(100 * history.rate_surprise[drawn.T], reversion_pct).T
    surprises = indexed_pct / 100 * (history.inflation - history.inflation.mean())[drawn]
    index = np.cumprod(np.column_stack([np.ones(count), 1 + surprises[:, :-1]]), axis=1)
    worst, best = np.quantile(history.bond_return, [1 / 3, 2 / 3])
    direction = 1.0 * (history.bond_return > best) - (history.bond_return < worst)
    possibility = _typicality(np.column_stack([moves_pct.mean(axis=1), index.mean(axis=1)]))
    return [
        Scenario(
            f"history {number + 1}",
            index[number] * benefits,
            rate_pct + moves_pct[number],
            float(possibility[number]),
            price_move_pct * direction[drawn[number]],
        )
        for number in range(count)
    ]


def _typicality(features: np.ndarray) -> np.ndarray:
    """For each row, the share of rows that lie at least as far from the mean."""
    spread = features.std(axis=0)
    standard = (features - features.mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf)
    distance = (standard**2).sum(axis=1)
    return 1 - np.searchsorted(np.sort(distance), distance) / len(distance)
