"""What a bank pays on deposits as market rates move, and the rates at which it writes business."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from almanac.amounts import Floats
from almanac.errors import MissingDataError
from almanac.settings.base import Strict

PerBank = Any
"""A float; or, where many banks are simulated at once, a column with one for each."""

TELLING_MOVE_PCT = 2.0
"""A history without a market move of this size says less than the industry's figures do."""
LEAST_OBSERVATIONS = 8
_PULL_PCT = 0.1
"""A parameter strays by its whole range from the industry's only to mend one miss of this size."""


class DepositPricing(Strict):
    """rate = max(floor, last rate + speed x (target - last rate)), month by month.

    The target is today's rate, plus `pending_pct`, plus beta times the market's move since today.
    """

    beta_pct: PerBank
    lag_months: int = 0
    speeds_pct: tuple[float, float] = (100.0, 100.0)
    """Up and down."""
    opening_pct: PerBank = 0.0
    """How far today's rate lies above the stated one, where that is a past quarter's average."""
    pending_pct: PerBank = 0.0
    """What past moves of the market have yet to bring."""
    zero_is_free: bool = True
    """Whether an account at 0% is one that bears no interest."""
    beta_error_pct: float | None = None
    """Of a fitted beta: the fit's miss, over the move of the market that it saw."""

    def follow(
        self,
        rates_pct: ArrayLike,
        moves_pct: Floats,
        floor_pct: ArrayLike = -np.inf,
        cap_pct: ArrayLike = np.inf,
        months: ArrayLike = 1,
    ) -> Iterator[Floats]:
        """The rates in each period, from the market's moves on the last axis.

        A period may be of several `months`.
        """
        start = rate = np.asarray(rates_pct, float) + self.opening_pct
        count = moves_pct.shape[-1]
        up, down = (1 - (1 - s / 100) ** np.broadcast_to(months, count) for s in self.speeds_pct)
        for period in range(count):
            move = moves_pct[..., period - self.lag_months] * (period >= self.lag_months)
            gap = start + self.pending_pct + self.beta_pct / 100 * move - rate
            rate = (rate + np.where(gap > 0, up[period], down[period]) * gap).clip(
                floor_pct, cap_pct
            )
            yield rate

    def rates_pct(
        self, start_pct: ArrayLike, moves_pct: Floats, floor_pct: ArrayLike = -np.inf
    ) -> Floats:
        """By row and month, from moves by row and month. Either may have a single row."""
        return np.hstack(list(self.follow(start_pct, moves_pct[:, None], floor_pct)))

    def after(self, market_pct: Floats) -> "DepositPricing":
        """With what a monthly history of the market, which ends today, leaves pending."""
        *_, moved = self.follow(0.0, market_pct - market_pct[0])
        pending = self.beta_pct / 100 * (market_pct[-1] - market_pct[0]) - moved
        return self.model_copy(update={"pending_pct": float(pending)})


INDUSTRY = DepositPricing(beta_pct=67.1, speeds_pct=(15.1, 6.7))
"""Fitted to the FDIC's cost of all US interest-bearing deposits, from 2000 to 2021."""


@dataclass(frozen=True)
class Fit:
    pricing: DepositPricing
    intercept_pct: float
    """The target is this plus beta times the market rate."""
    error_bp: float
    """The root mean square miss of the whole simulated path."""

    def at(self, rate_pct: float, market_pct: float) -> DepositPricing:
        """The pricing from a day with these rates."""
        target_pct = self.intercept_pct + self.pricing.beta_pct / 100 * market_pct
        return self.pricing.model_copy(update={"pending_pct": target_pct - rate_pct})


def fit_pricing(rates_pct: Floats, market_pct: Floats, months: ArrayLike = 1) -> Fit:
    """Fits the path simulated from the first rate, not each step. Periods last `months`."""
    if len(rates_pct) < LEAST_OBSERVATIONS:
        raise MissingDataError(
            f"its history has {len(rates_pct)} of the {LEAST_OBSERVATIONS} rates needed"
        )
    if (moved := float(np.ptp(market_pct))) < TELLING_MOVE_PCT:
        raise MissingDataError(
            f"the market moved by {100 * moved:.0f} bp in its history, "
            f"and a fit needs {100 * TELLING_MOVE_PCT:.0f}"
        )
    periods = np.broadcast_to(months, len(rates_pct))[1:]
    usual = np.array([INDUSTRY.beta_pct, *INDUSTRY.speeds_pct])

    def fit_of(values: Floats) -> Fit:
        intercept, beta, up, down = map(float, values)
        return Fit(DepositPricing(beta_pct=beta, speeds_pct=(up, down)), intercept, 0.0)

    def misses(values: Floats) -> Floats:
        pricing = fit_of(values).at(rates_pct[0], 0.0)
        path = pricing.follow(rates_pct[0], market_pct[1:], min(rates_pct.min(), 0), months=periods)
        return np.array(list(path)) - rates_pct[1:]

    def penalised(values: Floats) -> Floats:
        return np.append(misses(values), _PULL_PCT * (values[1:] - usual) / 100)

    start = np.append(rates_pct.mean() - usual[0] / 100 * market_pct.mean(), usual)
    bounds = [-np.inf, 0, 1, 1], [np.inf, 100, 100, 100]
    best = least_squares(penalised, start, bounds=bounds, x_scale=[1, 50, 20, 20]).x
    found = fit_of(best)
    error_bp = 100 * float(np.mean(misses(best) ** 2)) ** 0.5
    pricing = found.pricing.model_copy(update={"beta_error_pct": error_bp / moved})
    return Fit(pricing, found.intercept_pct, error_bp)


class NewBusiness(Strict):
    """The terms on which a product's fixed or floating contracts are replaced."""

    margin_pct: PerBank
    """Over the market rate for its term: for a floating rate, over its index."""
    pricing: DepositPricing | None = None
    """How a fixed rate follows that market rate, if not in full and at once."""
    multiplier: float = 1.0
    """Of a floating rate's index."""
    months: int = 12
    """The term, for contracts that do not show their own."""
    replaces_terms: bool = False
    """Whether `months` holds for all."""
    payment_months: int = 1
    fixed_months: int = 0
    """For how long a floating rate is fixed at first, where that is longer than a reset period."""
    fixed_margin_pct: float = 0.0
    """Over the market rate for that time."""
    step_pct: float | None = None
    """The most that a floating rate moves at a reset."""
    option: Literal["call", "put"] | None = None
    lockout_months: int = 0
    option_pct: float = 0.0
    """The part of the margin that pays for the option."""
    assumed: bool = False
    """Whether the margin is a default, and not the bank's own offer or that of its deals."""
