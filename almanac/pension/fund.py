"""A fund's terms, and how its assets and liabilities move from one year to the next."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

Rate = float | np.ndarray
"""A fraction a year: one for all paths, or one for each."""


@dataclass(frozen=True)
class Fund:
    """The fund today. Its size does not matter: every result is a ratio."""

    cover_pct: float = 98.5
    """Assets over liabilities."""
    actuarial_rate_pct: float = 2.75
    """The fixed rate at which liabilities are valued, and so grow."""
    wages_pct: float = 25.0
    """The yearly wage bill, as a share of today's liabilities."""
    accrual_pct: float = 12.0
    """The value of the rights earned in a year, as a share of wages."""
    payout_pct: float = 5.5
    """The benefits paid in a year, as a share of that year's liabilities."""
    duration_years: float = 15.0
    """The mean term of the liabilities. It affects real and market cover only."""
    expected_indexation_pct: float = 2.0
    """The yearly indexation that real cover allows for."""
    market_rate_pct: float | None = None
    """Today's long rate, at which market cover values the liabilities. Default: the actuarial."""
    reversion_pct: float = 15.0
    """The share of its distance from today's level that the market rate closes each year."""


class Year(NamedTuple):
    """What the board decides for a year, and what the markets do in it, by path."""

    premiums: np.ndarray
    accrual: np.ndarray
    """The rights earned, valued at the actuarial rate."""
    equity_share: np.ndarray
    indexation: np.ndarray
    full_indexation: np.ndarray
    equity_return: np.ndarray
    bond_return: np.ndarray
    opening_rate: np.ndarray
    closing_rate: np.ndarray


class Accounts(Protocol):
    """By path, in units in which today's liabilities at the actuarial rate are 100."""

    assets: np.ndarray

    def liabilities(self, rate: Rate) -> np.ndarray: ...

    def fully_indexed(self, rate: Rate) -> np.ndarray:
        """The liabilities, if no indexation had been missed."""

    def advance(self, year: Year) -> None: ...


class Totals:
    """A fund known only by its ratios. Premiums and benefits are paid at the start of a year."""

    def __init__(self, fund: Fund, paths: int) -> None:
        self._fund = fund
        self.assets = np.full(paths, fund.cover_pct)
        self._rights = self._full_rights = np.full(paths, 100.0)

    def liabilities(self, rate: Rate) -> np.ndarray:
        return self._rights * self._revaluation(rate)

    def fully_indexed(self, rate: Rate) -> np.ndarray:
        return self._full_rights * self._revaluation(rate)

    def advance(self, year: Year) -> None:
        payout, growth = self._fund.payout_pct / 100, 1 + self._fund.actuarial_rate_pct / 100
        invested = np.maximum(self.assets + year.premiums - payout * self._rights, 0)
        equity = year.equity_share
        self.assets = invested * (1 + equity * year.equity_return + (1 - equity) * year.bond_return)

        def a_year_on(rights: np.ndarray) -> np.ndarray:
            return (rights * (1 - payout) + year.accrual) * growth

        self._rights = a_year_on(self._rights) * (1 + year.indexation)
        self._full_rights = a_year_on(self._full_rights) * (1 + year.full_indexation)

    def _revaluation(self, rate: Rate) -> Rate:
        """As if all were paid at the liabilities' mean term."""
        return ((1 + self._fund.actuarial_rate_pct / 100) / (1 + rate)) ** self._fund.duration_years
