"""A fund that starts from the matched portfolio, followed payment by payment."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from almanac.errors import InputError
from almanac.pension.fund import Fund, Rate, Year


@dataclass(frozen=True)
class MatchedPortfolio:
    """What a fund holds and owes today. Payments are at the end of years 1, 2, and so on."""

    benefits: np.ndarray
    bond_income: np.ndarray
    """Coupons and redemptions."""
    equities: float
    """Their value today."""

    @property
    def last_year(self) -> int:
        """That of the last benefit."""
        return len(np.trim_zeros(self.benefits, "b"))


class Ladders:
    """Benefits and bonds as payments by `[term, path]`, valued on a flat curve.

    At the start of a year, premiums come in and the fund returns to its share of equities. New
    rights fall due as today's benefits do. New bonds pay in step with the benefits then owed, and
    sales are pro rata. Benefits are paid at the end of the year, and the rest then indexed.
    """

    def __init__(self, fund: Fund, start: MatchedPortfolio, rate: np.ndarray) -> None:
        if start.last_year < 2:
            raise InputError(
                "No benefit is paid after year 1, so the matched portfolio has no cover to follow. "
                "Give the later benefits, or remove cover.start."
            )
        terms = max(len(start.benefits), len(start.bond_income))
        owed = _value(start.benefits, fund.actuarial_rate_pct / 100)
        self._new_rights, bonds = (
            np.pad(payments, (0, terms - len(payments)))[:, None] / owed
            for payments in (start.benefits, start.bond_income)
        )
        self._rights = self._full_rights = np.tile(100 * self._new_rights, len(rate))
        self._bonds = np.tile(100 * bonds, len(rate))
        self.assets = _value(self._bonds, rate) + 100 * start.equities / owed

    def liabilities(self, rate: Rate) -> np.ndarray:
        return _value(self._rights, rate)

    def fully_indexed(self, rate: Rate) -> np.ndarray:
        return _value(self._full_rights, rate)

    def advance(self, year: Year) -> None:
        earned = self._new_rights * year.accrual
        rights, invested = self._rights + earned, np.maximum(self.assets + year.premiums, 0)
        bonds = self._rebalanced((1 - year.equity_share) * invested, rights, year.opening_rate)
        equities = year.equity_share * invested * (1 + year.equity_return)
        self._bonds = _after_a_year(bonds)
        left = equities + _value(self._bonds, year.closing_rate) + bonds[0] - rights[0]
        self.assets = np.maximum(left, 0)
        self._rights = _after_a_year(rights) * (1 + year.indexation)
        self._full_rights = _after_a_year(self._full_rights + earned) * (1 + year.full_indexation)

    def _rebalanced(self, wanted: np.ndarray, rights: np.ndarray, rate: np.ndarray) -> np.ndarray:
        held = _value(self._bonds, rate)
        kept = np.divide(wanted, held, out=np.ones_like(held), where=held > wanted)
        return kept * self._bonds + np.maximum(wanted - held, 0) * rights / _value(rights, rate)


def _value(payments: np.ndarray, rate: Rate) -> np.ndarray:
    return polyval(1 / (1 + rate), payments, tensor=False) / (1 + rate)


def _after_a_year(payments: np.ndarray) -> np.ndarray:
    return np.pad(payments[1:], ((0, 1), (0, 0)))
