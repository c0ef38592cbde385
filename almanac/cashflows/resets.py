"""What a floating rate becomes at a reset, and the time value of its caps and floors."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from almanac.amounts import Floats
from almanac.cashflows.compiled import inlined
from almanac.cashflows.lanes import Number, fill_nan, in_lanes, larger, read, smaller, write
from almanac.dates import DAYS_A_YEAR
from almanac.market.hull_white import RateModel
from almanac.market.indices import Discounts, Index

_FARTHEST = 6.0
"""In standard deviations. An option further from the money has no time value."""


class Market(NamedTuple):
    """One index by day. The first two arrays have a lane for each scenario, or one scenario."""

    discounts: Floats
    levels: Floats
    """The index, or only its basis where its tenor is each contract's own period."""
    tenor_days: int
    fixings: Floats
    """NaN unless a fixing is known."""
    deviations: Floats
    loadings: Floats
    states: Floats
    """By month and path, about the mean that `weights` give."""
    weights: Floats

    @classmethod
    def of(
        cls, index: Index, discounts: Discounts, moves_pct: Floats, model: RateModel, length: int
    ) -> "Market":
        """With a row for each scenario, to be taken apart by `blocks` or `scenario`."""
        days, paths = np.arange(length), model.paths()
        factors = discounts(days)
        levels_pct = index.forward_pct(discounts, days) if index.days else index.basis_pct
        return cls(
            factors,
            (np.zeros_like(factors) + levels_pct + moves_pct[:, None]) / 100,
            index.days,
            np.full(length, np.nan),
            model.deviation(days / DAYS_A_YEAR),
            model.loading(np.arange(max(length, index.days + 1)) / DAYS_A_YEAR),
            paths.centred,
            paths.weights,
        )

    def blocks(self) -> list["Market"]:
        lanes = zip(in_lanes(self.discounts), in_lanes(self.levels), strict=True)
        return [self._replace(discounts=one, levels=other) for one, other in lanes]

    def scenario(self, row: int) -> "Market":
        return self._replace(discounts=self.discounts[row], levels=self.levels[row])


class Fixing(NamedTuple):
    """An index on the day of a reset, for a period of `years`."""

    day: int
    index: Number
    years: float
    loading: float
    """What a unit of the model's state adds to the period's interest."""


@inlined
def fixing(event: np.record, market: Market) -> Fixing:
    """As it is known, or else on the forward curve."""
    index, days, years = read(market.levels[event.day]), market.tenor_days, event.index_fraction
    if days:
        years = days / DAYS_A_YEAR
    else:
        days = event.index_end - event.day
        growth = read(market.discounts[event.day]) / read(market.discounts[event.index_end])
        index = index + (growth - 1.0) * (1 / years)
    index = fill_nan(market.fixings[event.day], index)
    return Fixing(event.day, index, years, market.loadings[days])


@inlined
def reset(
    rate: Number, first: bool, contract: np.record, fixed: Fixing, market: Market, paths: Floats
) -> tuple[Number, Number]:
    """The new rate on the forward curve, and what uncertainty adds to its expected level.

    `paths` keeps the rate on each path from one reset to the next.
    """
    day, index, years, loading = fixed
    wanted = contract.multiplier * index + contract.spread
    step = contract.first_step if first else contract.step
    before = rate
    if first and not math.isnan(contract.next_rate):
        wanted = 0.0 * rate + contract.next_rate
        before, loading = wanted, 0.0
    new = _limited(wanted, before, step, contract)
    deviation = loading * market.deviations[day]
    time_value = _bounds_value(1.0 + years * index, years, deviation, contract)
    if min(contract.first_step, contract.step) == math.inf:
        return new, time_value
    # Only what the steps change is taken from the paths.
    month, slope = round(day * 12 / DAYS_A_YEAR), contract.multiplier * loading / years
    time_value = time_value + (_bounded(wanted, contract) - new)
    for p in range(len(paths)):
        free = wanted + slope * market.states[month, p]
        after = _limited(free, before if first else read(paths[p]), step, contract)
        write(paths, p, after)
        time_value = time_value + market.weights[month, p] * (after - _bounded(free, contract))
    return new, time_value


@inlined
def _bounds_value(growth: Number, years: float, deviation: float, contract: np.record) -> Number:
    """The time value of a lifetime floor less that of a cap, as a rate."""
    value, multiplier = 0.0 * growth, contract.multiplier
    if deviation == 0 or multiplier == 0:
        return value
    if contract.floor > -math.inf:
        strike = 1.0 + years * (contract.floor - contract.spread) / multiplier
        value = value + _black(growth, max(strike, 0.01), deviation)
    if contract.cap < math.inf:
        strike = 1.0 + years * (contract.cap - contract.spread) / multiplier
        value = value - _black(growth, max(strike, 0.01), deviation)
    return value * (abs(multiplier) / years)


@inlined
def _limited(wanted: Number, before: Number, step: float, contract: np.record) -> Number:
    return _bounded(smaller(larger(wanted, before - step), before + step), contract)


@inlined
def _bounded(rate: Number, contract: np.record) -> Number:
    return smaller(larger(rate, contract.floor), contract.cap)


def _fitted(function: Callable[[float], float], degree: int) -> tuple[float, ...]:
    """The polynomial in t for function(z) / (1 + t), where z = FARTHEST x (1 - t) / 2."""

    def curve(t: float) -> float:
        return (function(_FARTHEST * (1 - t) / 2) - function(_FARTHEST)) / (1 + t)

    return tuple(chebyshev.cheb2poly(chebyshev.chebinterpolate(np.vectorize(curve), degree))[::-1])


def _density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _normal_option(z: float) -> float:
    return _density(z) - z * math.erfc(z / math.sqrt(2)) / 2


_FIRST = _fitted(_normal_option, 18)
_THIRD = _fitted(lambda z: (z * z * _normal_option(z) - _density(z)) / 24, 10)


@inlined
def _black(forward: Number, strike: float, deviation: float) -> Number:
    """Black's formula less the intrinsic value, as a series in the deviation of the logarithm.

    One plus a period's interest is lognormal under Hull-White, with a deviation of a few
    hundredths at most, so two terms give eight digits. Lanes have no logarithm or error function.
    """
    ratio = (forward - strike) / (forward + strike)
    square = ratio * ratio
    distance = 2.0 * larger(ratio, 0.0 - ratio) * (1.0 + square * (1 / 3 + square * 0.2))
    t = larger(1.0 - distance * (2 / _FARTHEST / deviation), -1.0)
    first, third = _polynomial(_FIRST, t), _polynomial(_THIRD, t)
    mean = (forward + strike) * (0.5 - square * (0.25 + square * 0.0625))
    return mean * (1.0 + t) * (first + third * deviation**2) * deviation


@inlined
def _polynomial(terms: tuple[float, ...], t: Number) -> Number:
    """Of even degree, highest power first. Even and odd powers need not wait for each other."""
    square, even, odd = t * t, 0.0 * t + terms[0], 0.0 * t + terms[1]
    for k in range(2, len(terms) - 1, 2):
        even, odd = even * square + terms[k], odd * square + terms[k + 1]
    return even * square + terms[-1] + odd * t
