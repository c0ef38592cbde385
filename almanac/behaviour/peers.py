"""How a bank's peers price. A filing shows only each pool's average rate of the last quarter."""

from functools import cache
from pathlib import Path

import numpy as np
import yaml

from almanac.amounts import Floats
from almanac.behaviour.pricing import LEAST_OBSERVATIONS, TELLING_MOVE_PCT, DepositPricing, PerBank
from almanac.settings.base import Strict

FILE = Path(__file__).with_name("peers.yaml")
_LEAST_USUAL_PCT = 0.02
_MOST_PULL_PCT = 0.5
"""A pool far from the usual rate, such as credit cards, is another business and keeps its own."""


class PeerPricing(Strict):
    """The usual rate on new business is intercept + beta x the market rate, reached at `speeds`.

    A bank whose pool has a higher rate than is usual keeps that lead, and has a higher beta.
    """

    intercept_pct: float | None = None
    """None where all banks have one beta."""
    beta_pct: float
    speeds_pct: tuple[float, float]
    turnover_pct: float = 100.0
    """The share of a pool that takes the new rate each month."""
    own_weight_pct: float = 100.0
    """How far the pool's own rate counts against the usual one."""

    def priced(
        self, rate_pct: PerBank, market_pct: Floats, past_pct: Floats | None = None
    ) -> DepositPricing:
        """From the pool's rate, and the market's at each month's end up to today.

        `past_pct` has a bank's rate of each quarter under the month that ends it, else NaN. Where
        that history can bear it, the beta is its slope against the market as the peers follow it.
        """
        followed = _lagged(market_pct, self.speeds_pct)
        booked = _quarterly(_lagged(followed, (self.turnover_pct,) * 2, delay=0))
        own_pct = rate_pct
        beta: PerBank = self.beta_pct / 100
        if self.intercept_pct is not None:
            usual_pct = max(self.intercept_pct + beta * booked[-1], _LEAST_USUAL_PCT)
            pull_pct = (1 - self.own_weight_pct / 100) * (usual_pct - rate_pct)
            own_pct = rate_pct + np.clip(pull_pct, -_MOST_PULL_PCT, _MOST_PULL_PCT)
            beta = np.clip(beta * own_pct / usual_pct, 0, 1)
        if past_pct is not None:
            slope = own_beta(past_pct, booked, market_pct).reshape(np.shape(rate_pct))
            beta = np.where(np.isnan(slope), beta, slope)[()]
        return DepositPricing(
            beta_pct=100 * beta,
            speeds_pct=self.speeds_pct,
            opening_pct=own_pct - rate_pct + beta * (followed[-1] - booked[-1]),
            pending_pct=beta * (market_pct[-1] - followed[-1]),
        )


class PeerTerms(Strict):
    loans: PeerPricing
    time_deposits: PeerPricing
    savings: PeerPricing
    """All that bears interest and has no maturity, repos too."""
    cash: PeerPricing


@cache
def fitted_terms() -> PeerTerms:
    return PeerTerms.model_validate(yaml.safe_load(FILE.read_text(encoding="utf-8")))


def own_beta(past_pct: Floats, followed_pct: Floats, market_pct: Floats) -> Floats:
    """A least-squares slope for each row. NaN where it has too few rates, or too calm a market."""
    seen = ~np.isnan(past_pct)
    count = seen.sum(axis=-1, keepdims=True)
    apart = seen * (
        followed_pct - (seen * followed_pct).sum(axis=-1, keepdims=True) / count.clip(1)
    )
    slope = np.nansum(apart * past_pct, axis=-1) / np.maximum((apart**2).sum(axis=-1), 1e-12)
    moved = np.where(seen, market_pct, -np.inf).max(axis=-1) - np.where(
        seen, market_pct, np.inf
    ).min(axis=-1)
    bears = (count[..., 0] >= LEAST_OBSERVATIONS) & (moved >= TELLING_MOVE_PCT)
    return np.where(bears, slope.clip(0, 1), np.nan)


def _lagged(rates_pct: Floats, speeds_pct: tuple[float, float], delay: int = 1) -> Floats:
    """By month. One with a `delay` follows the rate at its start, the end of the month before."""
    slow = DepositPricing(beta_pct=100, lag_months=delay, speeds_pct=speeds_pct)
    return np.array(list(slow.follow(rates_pct[0], rates_pct - rates_pct[0])))


def _quarterly(monthly: Floats) -> Floats:
    return np.convolve(np.pad(monthly, (2, 0), mode="edge"), np.full(3, 1 / 3), "valid")
