"""Prepayment that depends on a cohort's age (PSA) and on its coupon against market rates."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

from almanac.amounts import Floats
from almanac.jit import cached
from almanac.market.hull_white import Grid
from almanac.names import mentions
from almanac.settings.rate_risk import SCurve

SEASONED_MONTHS = 30
"""The age at which loans reach their full speed."""
_PSA_PCT = 6.0
_FASTEST = 0.8
"""The most that is prepaid in a year on an S-curve."""

_ABOVE, _BELOW = (
    tuple(np.cumprod([1, *((k - 4) * (k - 4 - p) / (k - 8) / (k + 1) for k in range(4))])[::-1])
    for p in (1 / 12, -1 / 12)
)
"""The Pade approximant of order 4. It is within 1e-6 up to 60% a year."""

_MORTGAGES = r"mortgages?|residential|(home|housing) loans?|1 4 family"
_SECURITIES = r"r?mbs|pass ?thr(ough|u)s?|cmos?|remics?|mortgage (backed|securit\w+)"
_OTHERS = r"commercial|cre|multi ?family|covered|servicing|construction|reverse|warehouse|equity"


class Cohort(NamedTuple):
    """Loans that prepay alike."""

    rate_pct: float = 0.0
    age_months: int = SEASONED_MONTHS


@dataclass(frozen=True)
class Survival:
    """By scenario and day: the share of contracts that pay, and that then end early."""

    alive: Floats
    ending: Floats

    @classmethod
    def of(cls, left: Floats) -> "Survival":
        """From the share that is left at the end of each day."""
        alive = np.concatenate([left[..., :1], left[..., :-1]], axis=-1)
        return cls(alive, alive - left)

    @classmethod
    def monthly(cls, before: Floats, after: Floats, ends: np.ndarray, length: int) -> "Survival":
        """From the shares just before and after the prepayments on `ends`, which start at day 0."""
        return cls(*_by_day(before, after, ends, length))

    def flows(self, due: Floats, owed: Floats) -> Floats:
        """Daily flows, where a contract that ends early pays what it still owes that evening."""
        return _flows(self.alive, self.ending, due, owed)


@cached
def _by_day(before: Floats, after: Floats, ends: np.ndarray, length: int) -> tuple[Floats, Floats]:
    """A straight line through each month, and a step at its end."""
    alive, ending = np.empty((len(before), length)), np.zeros((len(before), length))
    for s in range(len(before)):
        alive[s, 0], ending[s, 0] = after[s, 0], before[s, 0] - after[s, 0]
        for m in range(len(ends) - 1):
            start, end, drift = ends[m], ends[m + 1], before[s, m + 1] - after[s, m]
            for day in range(start + 1, min(end + 1, length)):
                alive[s, day] = drift * ((day - start) / (end - start)) + after[s, m]
            if end < length:
                ending[s, end] = before[s, m + 1] - after[s, m + 1]
    return alive, ending


@cached
def _flows(alive: Floats, ending: Floats, due: Floats, owed: Floats) -> Floats:
    """Compiled, as NumPy would make three arrays of every scenario and day."""
    return alive * due + ending * owed


def is_mortgage_security(product: str) -> bool:
    return mentions(product, _SECURITIES) and not mentions(product, _OTHERS)


def is_mortgage(product: str, product_class: str) -> bool:
    """Whether a name stands for loans on homes, or for securities that pass them through."""
    if product_class == "investment":
        return is_mortgage_security(product)
    named = mentions(product, _MORTGAGES) and not mentions(product, _OTHERS)
    return product_class == "loan" and named


def seasoning(age_months: int, months: int) -> Floats:
    """The share of its full speed that a cohort has in each month from the first."""
    return np.minimum((age_months + np.arange(1, months + 1)) / SEASONED_MONTHS, 1)


def psa_left(psa: Floats, age_months: int, months: int) -> Floats:
    """The share left after each month from month 0, with a row for each speed."""
    yearly = np.outer(psa / 100 * _PSA_PCT / 100, seasoning(age_months, months)).clip(max=1)
    return np.cumprod(np.pad((1 - yearly) ** (1 / 12), ((0, 0), (1, 0)), constant_values=1), axis=1)


def curve_left(
    curve: SCurve, cohort: Cohort, market_pct: Floats, scale: Floats, grid: Grid, loading: float
) -> tuple[Floats, Floats]:
    """The share left just before and after each month's prepayments, as value weighs it.

    `market_pct` is the mortgage rate by scenario at the start of each month, when the grid's state
    is zero; a unit of state adds `loading` to it. `scale` is each scenario's multiplier.
    """
    speed = np.outer([0, *scale], seasoning(cohort.age_months, market_pct.shape[1]))
    saving_pct = cohort.rate_pct - np.vstack([market_pct[0], market_pct]) - curve.midpoint_pct
    odds = np.exp((-curve.steepness * saving_pct).clip(-200, 200))
    pull = np.exp((curve.steepness * 100 * loading * grid.states).clip(-200, 200))
    low, rise = curve.low_pct / 100, (curve.high_pct - curve.low_pct) / 100
    before, after = _left(odds, low * speed, rise * speed, pull, grid.bands)
    # Over a first row that never prepays, so that a flow with no option is priced exactly.
    return before[1:] / before[0], after[1:] / after[0]


@partial(cached, fastmath=True)
def _left(
    odds: Floats, low: Floats, rise: Floats, pull: Floats, bands: Floats
) -> tuple[Floats, Floats]:
    """Carries forward the price of each state, with and without the month's prepayments."""
    (scenarios, months), (width, count) = odds.shape, bands.shape
    before, after = np.ones((scenarios, months + 1)), np.ones((scenarios, months + 1))
    onward, going_on = np.zeros(count + width - 1), np.zeros(count + width - 1)
    for k in range(width):
        onward[k : k + count] += bands[k]
    reach = onward[width // 2 :]
    for s in range(scenarios):
        prices = np.zeros(count)
        prices[count // 2] = 1.0
        for m in range(months):
            odd, least, more, opening = odds[s, m], low[s, m], rise[s, m], 0.0
            staying = going_on[width // 2 :]
            for j in range(count):
                opening += prices[j] * reach[j]
                staying[j] = prices[j] * _monthly(min(least + more / (1 + odd * pull[j]), _FASTEST))
                prices[j] = 0.0
            for k in range(width):
                band, origins = bands[k], going_on[k:]
                for j in range(count):
                    prices[j] += band[j] * origins[j]
            before[s, m + 1], after[s, m + 1] = opening, prices.sum()
    return before, after


@njit(inline="always", fastmath=True, error_model="numpy")
def _monthly(yearly: float) -> float:
    """(1 - yearly)^(1/12), as a ratio of polynomials that the processor can vectorise."""
    above = below = 0.0
    for k in range(len(_ABOVE)):
        above, below = above * yearly + _ABOVE[k], below * yearly + _BELOW[k]
    return above / below
