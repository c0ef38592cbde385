"""Yearly paths of returns and growth, replayed from history or drawn at random."""

from dataclasses import dataclass, field, replace

import numpy as np

from almanac.errors import InputError

VARIABLES = ("equity_return", "bond_return", "wage_growth", "inflation")
_LOWEST_RATE = -0.05


def reverting(changes: np.ndarray, reversion_pct: float) -> np.ndarray:
    """By year, the distance from the start of a rate that closes this share of it each year."""
    moves = changes.astype(float)
    for year in range(1, len(moves)):
        moves[year] += (1 - reversion_pct / 100) * moves[year - 1]
    return moves


@dataclass(frozen=True)
class Paths:
    """Yearly fractions, each `[year, path]`. A path is NaN from the year after it ends."""

    equity_return: np.ndarray
    bond_return: np.ndarray
    wage_growth: np.ndarray
    inflation: np.ndarray
    rate_change: np.ndarray | None = None
    """The unexpected move of the long rate. Default: none."""

    def market_rates(self, today: float, reversion_pct: float) -> np.ndarray:
        """The long rate, from today in row 0."""
        changes = 0 * self.bond_return if self.rate_change is None else self.rate_change
        moves = np.pad(reverting(changes, reversion_pct), ((1, 0), (0, 0)))
        return np.maximum(today + moves, min(today, _LOWEST_RATE))


@dataclass(frozen=True)
class History:
    """Consecutive years from `first_year`, as fractions."""

    first_year: int
    equity_return: np.ndarray
    bond_return: np.ndarray
    wage_growth: np.ndarray
    inflation: np.ndarray
    rate_change: np.ndarray
    """The long interest rate, less that of the year before."""

    def __len__(self) -> int:
        return len(self.equity_return)

    @property
    def rate_surprise(self) -> np.ndarray:
        """Each year's change less the mean change, so that no trend is carried forward."""
        return self.rate_change - self.rate_change.mean()

    def replay(self) -> Paths:
        """One path from each start year to the end of the history, the longest first."""
        years = np.add.outer(np.arange(len(self)), np.arange(len(self)))
        padding = np.full(len(self), np.nan)
        names = (*VARIABLES, "rate_surprise")
        return Paths(*(np.append(getattr(self, name), padding)[years] for name in names))


@dataclass(frozen=True)
class Lognormal:
    """Independent years in which the logarithms of 1 + each of `VARIABLES` are jointly normal."""

    log_mean: np.ndarray
    log_covariance: np.ndarray
    rate_slopes: np.ndarray = field(default_factory=lambda: np.zeros(len(VARIABLES)))
    """The move of the long rate for a unit of surprise in each logarithm."""
    rate_noise: float = 0.0
    """The standard deviation of the rest of its move, which is normal."""

    @classmethod
    def fitted(cls, history: History) -> "Lognormal":
        """With the mean and covariance of a history."""
        logs = np.log1p([getattr(history, name) for name in VARIABLES])
        surprises = logs.T - logs.mean(axis=1)
        slopes = np.linalg.lstsq(surprises, history.rate_surprise, rcond=1e-9)[0]
        noise = np.std(history.rate_surprise - surprises @ slopes, ddof=1)
        return cls(logs.mean(axis=1), np.cov(logs), slopes, float(noise))

    @classmethod
    def from_moments(
        cls, mean: np.ndarray, volatility: np.ndarray, correlation: np.ndarray
    ) -> "Lognormal":
        """From the arithmetic mean and standard deviation of each, and the logs' correlations."""
        if np.linalg.eigvalsh(correlation).min() < -1e-12:
            raise InputError("The correlations contradict each other. Move them towards zero.")
        spread = np.sqrt(np.log1p((volatility / (1 + mean)) ** 2))
        return cls(np.log1p(mean) - spread**2 / 2, correlation * np.outer(spread, spread))

    def with_rates(self, volatility: float, bond_correlation: float) -> "Lognormal":
        """With a long rate whose yearly move has this deviation, and this tie to bond returns."""
        bonds, slopes = VARIABLES.index("bond_return"), np.zeros(len(VARIABLES))
        if not (spread := np.sqrt(self.log_covariance[bonds, bonds])):
            return replace(self, rate_slopes=slopes, rate_noise=volatility)
        slopes[bonds] = bond_correlation * volatility / spread
        noise = volatility * np.sqrt(1 - bond_correlation**2)
        return replace(self, rate_slopes=slopes, rate_noise=noise)

    def draw(self, paths: int, years: int, seed: int) -> Paths:
        """The same seed gives the same paths, and more paths leave the first ones as they were."""
        # The symmetric root is unique, so the draws do not depend on the linear algebra library.
        variances, axes = np.linalg.eigh(self.log_covariance)
        root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
        shocks = np.random.default_rng(seed).standard_normal((paths, years, len(VARIABLES)))
        logs = np.ascontiguousarray((shocks @ root + self.log_mean).T)
        noise = np.random.default_rng([seed, 1]).standard_normal((paths, years))
        moves = shocks @ (root @ self.rate_slopes) + self.rate_noise * noise
        equities, bonds, wages, prices = np.expm1(logs, out=logs)
        return Paths(equities, bonds, wages, prices, np.ascontiguousarray(moves.T))
