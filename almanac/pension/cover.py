"""A fund's cover ratio, year by year, under a policy for premiums, indexation and investment."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from almanac.pension.economy import Paths
from almanac.pension.fund import Accounts, Fund, Totals, Year
from almanac.pension.matched import Ladders, MatchedPortfolio

Mix = Literal["fixed", "variable"]


@dataclass(frozen=True)
class Policy:
    """What the board does at each level of cover."""

    target_cover_pct: float = 118.0
    """Below it a recovery plan runs. From it upwards, indexation is full."""
    minimum_cover_pct: float = 105.0
    """The least cover that the rules allow. At or below it nothing is indexed."""
    refund_cover_pct: float = 150.0
    """Assets above this cover go back through lower premiums, over `recovery_years`."""
    recovery_years: int = 15
    """The length of a recovery plan."""
    premium_pct: float = 15.0
    """The normal premium, as a share of wages."""
    max_premium_pct: float = 25.0
    """The most that a recovery plan may charge."""
    min_premium_pct: float = -15.0
    """The lowest premium. Below zero the fund pays money back."""
    indexation: Literal["wages", "prices"] = "wages"
    """What full indexation follows. It is never negative."""
    equity_pct: float = 50.0
    """Equities in the fixed mix, and in the variable mix from the target cover upwards."""
    low_equity_pct: float = 20.0
    """Equities in the variable mix up to `low_cover_pct`."""
    low_cover_pct: float = 100.0
    """The cover at which the variable mix starts to add equities."""
    discount: Literal["fixed", "market"] = "fixed"
    """The rate behind the cover that the board acts on: the actuarial one, or the market's."""


@dataclass(frozen=True)
class CoverPaths:
    """Each array is `[year, path]`, from today in row 0, and NaN once a path has ended."""

    nominal_cover_pct: np.ndarray
    """With the liabilities at the fixed actuarial rate."""
    real_cover_pct: np.ndarray
    """Cover if no indexation had been missed, and the expected indexation were promised."""
    premium_pct: np.ndarray
    """The premium set at that year's cover, for the year that follows."""
    benefit_cut_pct: np.ndarray
    """How far rights have fallen behind full indexation."""
    years_below_target: np.ndarray
    """Years since the board's cover fell below the target, counting the first as 1; else 0."""
    market_cover_pct: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    """With the liabilities at that year's market rate."""

    def recovered_pct(self) -> np.ndarray:
        """The share of paths that have reached the target by each year.

        This is the Kaplan-Meier estimate, so a path that ends early counts only while it lasts.
        """
        reached = np.logical_or.accumulate(self.years_below_target == 0)
        waiting = np.vstack([np.ones_like(reached[0]), ~reached[:-1]])
        waiting &= ~np.isnan(self.years_below_target)
        chance = (waiting & reached).sum(axis=1) / np.maximum(waiting.sum(axis=1), 1)
        return 100 * (1 - np.cumprod(1 - chance))


def simulate_cover(
    fund: Fund,
    policy: Policy,
    paths: Paths,
    mix: Mix = "fixed",
    start: MatchedPortfolio | None = None,
) -> CoverPaths:
    """Run the fund along every path.

    A `start` takes the place of the fund's cover, payout and duration, and of the paths' bond
    returns. With no accrual it is followed until the year before its last benefit.
    """
    years, count = paths.equity_return.shape
    index_growth = paths.wage_growth if policy.indexation == "wages" else paths.inflation
    fixed_rate = fund.actuarial_rate_pct / 100
    real_rate = (1 + fixed_rate) / (1 + fund.expected_indexation_pct / 100) - 1
    today = fixed_rate if fund.market_rate_pct is None else fund.market_rate_pct / 100
    rates = paths.market_rates(today, fund.reversion_pct)
    accounts: Accounts = Ladders(fund, start, rates[0]) if start else Totals(fund, count)
    if start and not fund.accrual_pct:
        years = min(years, start.last_year - 1)
    wages, years_below = np.full(count, fund.wages_pct), np.zeros(count)
    results = np.empty((6, years + 1, count))
    for year in range(years + 1):
        assets = accounts.assets
        at_fixed, at_market = accounts.liabilities(fixed_rate), accounts.liabilities(rates[year])
        liabilities = at_market if policy.discount == "market" else at_fixed
        cover_pct = 100 * assets / liabilities
        years_below = np.where(cover_pct < policy.target_cover_pct, years_below + 1, 0 * cover_pct)
        premium_pct = _premium_pct(policy, cover_pct, years_below, liabilities / wages)
        nominal_pct, market_pct = 100 * assets / at_fixed, 100 * assets / at_market
        real_pct = 100 * assets / accounts.fully_indexed(real_rate)
        cut_pct = 100 * (1 - at_fixed / accounts.fully_indexed(fixed_rate))
        results[:, year] = nominal_pct, real_pct, premium_pct, cut_pct, years_below, market_pct
        if year == years:
            break
        full = np.maximum(index_growth[year], 0)
        granted = np.interp(cover_pct, (policy.minimum_cover_pct, policy.target_cover_pct), (0, 1))
        accounts.advance(
            Year(
                premiums=premium_pct / 100 * wages,
                accrual=fund.accrual_pct / 100 * wages,
                equity_share=_equity_pct(policy, cover_pct, mix) / 100,
                indexation=granted * full,
                full_indexation=full,
                equity_return=paths.equity_return[year],
                bond_return=paths.bond_return[year],
                opening_rate=rates[year],
                closing_rate=rates[year + 1],
            )
        )
        wages = wages * (1 + paths.wage_growth[year])
    return CoverPaths(*results)


def _premium_pct(
    policy: Policy, cover_pct: np.ndarray, years_below: np.ndarray, liabilities_to_wages: np.ndarray
) -> np.ndarray:
    """A shortfall is spread over the years left of the plan. When a plan ends, another starts."""
    years_left = policy.recovery_years - (years_below - 1) % policy.recovery_years
    surcharge = np.maximum(policy.target_cover_pct - cover_pct, 0) / years_left
    refund = np.maximum(cover_pct - policy.refund_cover_pct, 0) / policy.recovery_years
    premium_pct = policy.premium_pct + (surcharge - refund) * liabilities_to_wages
    return np.clip(premium_pct, policy.min_premium_pct, policy.max_premium_pct)


def _equity_pct(policy: Policy, cover_pct: np.ndarray, mix: Mix) -> np.ndarray:
    low_pct = policy.low_equity_pct if mix == "variable" else policy.equity_pct
    covers = (policy.low_cover_pct, policy.target_cover_pct)
    return np.interp(cover_pct, covers, (low_pct, policy.equity_pct))
