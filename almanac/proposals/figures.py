"""The bank's figures in every case, scenario and month, as linear functions of what is done."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from almanac.amounts import Amounts, Floats
from almanac.optimisation.allocation import Linear

CASES = (
    "likely",
    "longer, fewer deposits",
    "longer, more deposits",
    "shorter, fewer deposits",
    "shorter, more deposits",
)
"""The likely values, and the corners of the α-cut: each end of behaviour with each of deposits."""
BEHAVIOUR_OF_CASE = np.array([0, 1, 1, 2, 2])

Cell = tuple[int, int, int]
"""A case, a scenario and a month."""
Read = Callable[[str], np.ndarray]
"""Gives a named amount: by case, scenario and month, or as the linear figure of one cell."""


@dataclass(frozen=True, eq=False)
class Figures:
    """Each amount is by case, scenario and month, as measured at the ends of the cut at `alpha`.

    Those of one unit of each trade and of each deal have these on a further, first axis.
    """

    book: Amounts
    trades: Amounts
    deals: Amounts
    alpha: float

    @property
    def shape(self) -> tuple[int, ...]:
        return self.book["cash_line"].shape

    @property
    def counts(self) -> tuple[int, int]:
        return len(self.trades["cash_line"]), len(self.deals["cash_line"])

    def at(self, amounts: np.ndarray, alpha: float | None = None) -> Read:
        """After these amounts of the trades, and then of the deals."""
        parts = zip((self.trades, self.deals), np.split(amounts, self.counts[:1]), strict=True)
        done = [(units, np.flatnonzero(x), x[x != 0]) for units, x in parts]

        @cache
        def read(name: str) -> Floats:
            total = np.zeros(self.shape) + self.book.get(name, 0.0)
            for units, used, x in done:
                if name in units and len(used):
                    total += _by_case(np.tensordot(x, units[name][used], 1))
            return total[:1] + self._reach(alpha) * (total - total[:1])

        return read

    def of_cell(self, cell: Cell, alpha: float | None = None) -> Read:
        """With a coefficient for each trade and each deal."""
        reach, (trades, deals) = self._reach(alpha), self.counts

        def coefficients(held: Amounts, name: str, count: int) -> Floats:
            if name not in held:
                return np.zeros(count)
            amounts = held[name] if held is not self.book else held[name][None]
            _, scenario, month = np.minimum(cell, np.array(amounts.shape[1:]) - 1)
            own = _by_case(amounts[:, :, scenario, month].T)
            return own[0] + reach * (own[min(cell[0], len(own) - 1)] - own[0])

        @cache
        def read(name: str) -> Linear:
            parts = (self.trades, trades), (self.deals, deals), (self.book, 1)
            return np.concatenate([coefficients(held, name, count) for held, count in parts])

        return read

    def _reach(self, alpha: float | None) -> float:
        """Another cut lies in a straight line with the likely values and this one."""
        return 1.0 if alpha is None or alpha == self.alpha else (1 - alpha) / (1 - self.alpha)


def stacked(parts: Sequence[Amounts]) -> Amounts:
    """On a new first axis. An amount that a part lacks is nothing."""
    found = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        shape = np.broadcast_shapes(*(part[name].shape for part in parts if name in part))
        found[name] = np.zeros((len(parts), *shape))
        for place, part in enumerate(parts):
            found[name][place] = part.get(name, 0.0)
    return found


def _by_case(amounts: Floats) -> Floats:
    """What a trade does depends on behaviour, and not on the level of deposits."""
    return amounts[BEHAVIOUR_OF_CASE] if len(amounts) == 3 else amounts
