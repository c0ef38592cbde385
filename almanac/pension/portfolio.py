"""The matching problem, and what any one portfolio does in each of its scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from almanac.errors import InputError
from almanac.pension.scenarios import Scenario


@dataclass(frozen=True)
class Bond:
    """Pays its coupon at the end of each year. Amounts held and available are face values."""

    name: str
    maturity_years: int
    price: float
    """Today, for 100 of face value."""
    coupon_pct: float = 0.0
    held: float = 0.0
    available: float | None = None
    """The most that can be bought. None is no limit."""


@dataclass(frozen=True)
class MatchingProblem:
    """Bonds to choose from, scenarios to survive, and the fund's terms.

    Arrays are indexed `[scenario, year, bond]`, less any of the three that they do not vary by.
    """

    bonds: Sequence[Bond]
    scenarios: Sequence[Scenario]
    transaction_cost_bp: float = 0.0
    equity_pct: float = 0.0
    """Equities as a share of the portfolio today. They are set aside, and match no benefit."""
    borrowing_spread_bp: float = 100.0
    borrowing_limit: float = 0.0
    target_pct: float = 100.0
    """The target for assets, as a share of the value of the benefits still to pay."""
    downside_pct: float = 10.0
    """How far assets may fall below the target."""
    min_possibility: float = 0.5
    """The downside limit holds in scenarios that are at least this possible."""

    def __post_init__(self) -> None:
        if not self.bonds or not self.possibility.any():
            raise InputError("Give at least one bond, and a scenario with a possibility above 0.")
        for scenario, first in zip(self.scenarios, self.benefits[:, 0], strict=True):
            if not np.isclose(first, self.benefits[0, 0], rtol=1e-12):
                raise InputError(
                    f'Scenario "{scenario.name}" pays {first:,.2f} in year 1, and '
                    f'"{self.scenarios[0].name}" {self.benefits[0, 0]:,.2f}. All scenarios share '
                    "the first year's borrowing and lending: let benefits differ from year 2."
                )

    @property
    def years(self) -> int:
        return len(self.scenarios[0].benefits)

    @cached_property
    def possibility(self) -> np.ndarray:
        return np.array([scenario.possibility for scenario in self.scenarios])

    @cached_property
    def benefits(self) -> np.ndarray:
        return self._yearly("benefits")

    @cached_property
    def rates(self) -> np.ndarray:
        return self._yearly("rate_pct") / 100

    @cached_property
    def prices(self) -> np.ndarray:
        """Today, for one unit of face value."""
        return np.array([bond.price for bond in self.bonds]) / 100

    @property
    def buying_prices(self) -> np.ndarray:
        return (1 + self.transaction_cost_bp / 10_000) * self.prices

    @property
    def selling_prices(self) -> np.ndarray:
        return (1 - self.transaction_cost_bp / 10_000) * self.prices

    @cached_property
    def held(self) -> np.ndarray:
        return np.array([bond.held for bond in self.bonds], dtype=float)

    @property
    def spread(self) -> float:
        return self.borrowing_spread_bp / 10_000

    @property
    def borrowing_limits(self) -> np.ndarray:
        """Nothing may be owed at the end."""
        return np.append(np.full(self.years - 1, self.borrowing_limit), 0.0)

    @cached_property
    def payments(self) -> np.ndarray:
        """Coupons and redemptions of one unit of face value, to the last maturity or benefit."""
        maturity = np.array([bond.maturity_years for bond in self.bonds])
        coupon = np.array([bond.coupon_pct for bond in self.bonds]) / 100
        year = np.arange(1, max(self.years, maturity.max()) + 1)[:, None]
        return coupon * (year <= maturity) + (year == maturity)

    @cached_property
    def bond_values(self) -> np.ndarray:
        """The value of one unit of face value, just after each year's payment."""
        marks = 1 + self._yearly("price_change_pct")[..., None] / 100
        return marks * (self._discount_factors(len(self.payments)) @ self.payments)

    @property
    def equity_per_bond(self) -> float:
        return self.equity_pct / (100 - self.equity_pct)

    @cached_property
    def liabilities(self) -> np.ndarray:
        """The value of the benefits still to pay."""
        return np.einsum("stu,su->st", self._discount_factors(self.years), self.benefits)

    @cached_property
    def asset_floor(self) -> np.ndarray:
        """The least that the downside limit allows; minus infinity where it does not apply."""
        floor = (1 - self.downside_pct / 100) * self.target_pct / 100 * self.liabilities
        return np.where(self.possibility[:, None] >= self.min_possibility, floor, -np.inf)

    def equities(self, holdings: np.ndarray) -> float:
        """Their value today, beside these bonds."""
        return float(self.equity_per_bond * self.prices @ holdings)

    def initial_cash(self, holdings: np.ndarray) -> float:
        """Purchases - sales + transaction costs + equities."""
        bought, sold = np.maximum(holdings - self.held, 0), np.maximum(self.held - holdings, 0)
        spent = self.buying_prices @ bought - self.selling_prices @ sold
        return float(spent) + self.equities(holdings)

    def cash(self, holdings: np.ndarray) -> np.ndarray:
        """Lending less borrowing: the fund lends what is over, and borrows what lacks."""
        cash = self.payments[: self.years] @ holdings - self.benefits
        for year in range(1, self.years):
            before = cash[:, year - 1]
            cash[:, year] += before * (1 + self.rates[:, year - 1] + (before < 0) * self.spread)
        return cash

    def project(self, holdings: np.ndarray) -> pl.DataFrame:
        """Each scenario and year of a portfolio."""
        income, cash = self.payments[: self.years] @ holdings, self.cash(holdings)
        assets = self.bond_values @ holdings + cash
        columns = {
            "scenario": np.array([scenario.name for scenario in self.scenarios])[:, None],
            "possibility": self.possibility[:, None],
            "year": np.arange(1, self.years + 1),
            "rate_pct": self._yearly("rate_pct"),
            "bond_income": income,
            "benefits": self.benefits,
            "borrowing": np.maximum(-cash, 0),
            "lending": np.maximum(cash, 0),
            "assets": assets,
            "liabilities": self.liabilities,
            "surplus": np.maximum(assets - self.liabilities, 0),
            "shortfall": np.maximum(self.liabilities - assets, 0),
        }
        return pl.DataFrame({k: np.broadcast_to(v, cash.shape).ravel() for k, v in columns.items()})

    def _yearly(self, field: str) -> np.ndarray:
        rows = [np.asarray(getattr(scenario, field), dtype=float) for scenario in self.scenarios]
        for scenario, row in zip(self.scenarios, rows, strict=True):
            if row.ndim and len(row) != self.years:
                raise InputError(
                    f'Scenario "{scenario.name}" has {len(row)} values of {field}. '
                    f"Give one for each of the {self.years} years of benefits."
                )
        return np.array([np.broadcast_to(row, self.years) for row in rows])

    def _discount_factors(self, last_year: int) -> np.ndarray:
        """From each later year back to each year, on a flat curve at that year's rate."""
        ahead = np.arange(last_year) - np.arange(self.years)[:, None]
        return (ahead > 0) * (1 + self.rates[..., None]) ** -np.maximum(ahead, 0)
