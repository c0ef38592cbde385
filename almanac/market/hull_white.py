"""How far rates may stray from the forward curve: the Hull-White model with one factor.

The short rate is its forward path plus a state x, with dx = -a x dt + sigma dW.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from almanac.amounts import Floats
from almanac.settings.rate_risk import HullWhite

_PATHS, _BAND = 256, 5
_MONTHS = 1230
"""Longer than any contract, so that the paths do not depend on the book."""
_SHAPED_MONTHS, _MATCHED = 360, 90
"""The paths are spread most evenly over the years in which most balances are repaid."""


@dataclass(frozen=True)
class Paths:
    """States by month and path, with the weights that price a payment due in that month."""

    states: Floats
    weights: Floats
    """Each month's add up to 1, so that a payment with no option is priced exactly."""

    @cached_property
    def centred(self) -> Floats:
        """The states about the mean that each month's weights give."""
        return self.states - (self.states * self.weights).sum(axis=1, keepdims=True)


class Grid(NamedTuple):
    """States that serve every month, for what depends on the path only through a survival."""

    states: Floats
    bands: Floats
    """By diagonal and state: the discounted chance of reaching it in a month, from each of the
    states around it in turn."""

    @classmethod
    def still(cls) -> "Grid":
        return cls(np.zeros(1), np.ones((1, 1)))


class RateModel(HullWhite):
    """The model's formulas. Times are in years."""

    def loading(self, years: ArrayLike) -> Floats:
        """B: the fall in the logarithm of a zero-coupon bond's price for a unit of state."""
        return -np.expm1(-self.mean_reversion * np.asarray(years, float)) / self.mean_reversion

    def deviation(self, years: ArrayLike) -> Floats:
        """The standard deviation of the state."""
        return self.volatility_pct / 100 * np.sqrt(self.loading(2 * np.asarray(years, float)) / 2)

    def convexity(self, years: Floats, tenor_years: float) -> Floats:
        """How far a future zero rate lies above its forward when the state is zero."""
        loading, sigma = self.loading(tenor_years), self.volatility_pct / 100
        spread = (loading * self.deviation(years)) ** 2
        return (spread + loading * (sigma * self.loading(years)) ** 2) / (2 * tenor_years)

    def grid(self) -> Grid:
        """Spaced by a month's deviation, at which a sum gives a normal mean to eight digits."""
        if not self.volatility_pct:
            return Grid.still()
        step = float(self.deviation(1 / 12))
        side, offsets = int(4.5 * self.deviation(40) / step), np.arange(-_BAND, _BAND + 1)[:, None]
        states = step * np.arange(-side, side + 1, dtype=float)
        origins = states + step * offsets
        distances = (states - origins * np.exp(-self.mean_reversion / 12)) / step
        chances = np.exp(-(distances**2) / 2) / np.sqrt(2 * np.pi)
        return Grid(states, chances * np.exp(-(origins + states) / 24))

    def paths(self) -> Paths:
        """Antithetic monthly paths, the same in every scenario."""
        return _paths(self.volatility_pct / 100, self.mean_reversion, self.seed)


@lru_cache(maxsize=4)
def _paths(sigma: float, reversion: float, seed: int) -> Paths:
    if not sigma:
        return Paths(np.zeros((_MONTHS + 1, 1)), np.ones((_MONTHS + 1, 1)))
    decay = np.exp(-reversion / 12)
    shocks = sigma * np.sqrt((1 - decay**2) / (2 * reversion)) * _normals(seed)
    states = np.zeros((_MONTHS + 1, _PATHS))
    for month, shock in enumerate(shocks):
        states[month + 1] = decay * states[month] + shock
    weights = np.exp(-(np.cumsum(states, axis=0) - states / 2) / 12)
    return Paths(states, weights / weights.sum(axis=1, keepdims=True))


def _normals(seed: int) -> Floats:
    """Standard normal steps by month and path.

    Sobol points drive the cosine components of the early months, slowest first. Those make up
    nearly all of a path's variance, and are made exactly uncorrelated, so few paths are needed.
    """
    from scipy import fft, special
    from scipy.stats import qmc

    half, rng = _PATHS // 2, np.random.default_rng(seed)
    normals = special.ndtri(qmc.Sobol(_MONTHS, rng=rng).random(half).clip(1e-9, 1 - 1e-9)).T
    normals /= np.sqrt((normals**2).mean(axis=1, keepdims=True))
    basis, triangle = np.linalg.qr(normals[:_MATCHED].T)
    normals[:_MATCHED] = (basis * np.sign(np.diag(triangle))).T * np.sqrt(half)
    normals[:_SHAPED_MONTHS] = fft.dct(normals[:_SHAPED_MONTHS], type=4, axis=0, norm="ortho")
    return np.hstack([normals, -normals])
