"""The stepwise search for an ARIMA order.

Orders are ranked on conditional least squares, which is far quicker than the exact likelihood.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter
from statsmodels.tsa.stattools import kpss

from almanac.amounts import Floats
from almanac.forecasting.models.base import aicc, quietly

MAX_LAGS = 5
PERIODS_A_COEFFICIENT = 8
LONGEST_SEASON = 12
"""Longer seasons are differenced but get no coefficients: their filter is too slow."""
LARGEST_INVERSE_ROOT = 0.99


class Terms(NamedTuple):
    """The coefficients of a model of the differenced series."""

    ar: int = 0
    ma: int = 0
    seasonal_ar: int = 0
    seasonal_ma: int = 0
    constant: int = 0

    @property
    def coefficients(self) -> int:
        return sum(self) - self.constant


class Differences(NamedTuple):
    """How often a series is differenced, by one period and by one season."""

    plain: int
    seasonal: int
    season: int

    @property
    def polynomial(self) -> Floats:
        """The coefficients of (1 - B)^plain (1 - B^season)^seasonal, from B^0 up."""
        polynomial = np.ones(1)
        for lag in [1] * self.plain + [self.season] * self.seasonal:
            polynomial = np.convolve(polynomial, np.r_[1, np.zeros(lag - 1), -1])
        return polynomial

    def apply(self, values: Floats) -> Floats:
        return np.convolve(values, self.polynomial, mode="valid")


def choose_differences(values: Floats, season: int) -> Differences:
    """By season where that steadies the changes; then by period until KPSS finds a level."""
    changes = np.diff(values)
    seasonal = int(
        season > 1
        and len(changes) >= season + max(5, season // 2 - 1)
        and np.std(changes[season:] - changes[:-season]) < 0.9 * np.std(changes[season:])
    )
    for plain in range(2 - seasonal):
        differenced = Differences(plain, seasonal, season).apply(values)
        if is_flat(differenced, values) or _is_stationary(differenced):
            return Differences(plain, seasonal, season)
    return Differences(2 - seasonal, seasonal, season)


def rank_terms(values: Floats, differences: Differences) -> list[Terms]:
    """The orders met on a walk from each best one to its neighbours, lowest AICc first."""
    differenced, season = differences.apply(values), differences.season
    if is_flat(differenced, values):
        return [Terms(constant=1)]
    seasonal = int(1 < season <= LONGEST_SEASON and len(differenced) >= 2 * season)
    constant = int(differences.plain + differences.seasonal < 2)
    lags = min(MAX_LAGS, season - 1) if seasonal else MAX_LAGS
    limits = Terms(lags, lags, seasonal, seasonal, constant)
    scaled = differenced / differenced.std()
    scores: dict[Terms, float] = {}
    untried = [Terms(constant=constant), Terms(2, 2, constant=constant)]
    while untried := [
        terms
        for terms in untried
        if terms not in scores
        and all(0 <= count <= limit for count, limit in zip(terms, limits, strict=True))
        and terms.coefficients <= len(scaled) // PERIODS_A_COEFFICIENT
    ]:
        scores |= {terms: _score(scaled, terms, season) for terms in untried}
        untried = list(_neighbours(min(scores, key=scores.__getitem__)))
    return sorted((terms for terms in scores if scores[terms] < np.inf), key=scores.__getitem__)


def is_flat(differenced: Floats, values: Floats) -> bool:
    """Whether differencing has left nothing but rounding to explain."""
    return bool(np.ptp(differenced) <= 1e-12 * np.abs(values).max())


def _is_stationary(values: Floats) -> bool:
    with quietly():
        statistic, _, _, critical = kpss(values, nlags=int(3 * np.sqrt(len(values)) / 13))
    return bool(statistic < critical["5%"])


def _neighbours(terms: Terms) -> Iterator[Terms]:
    for step in (-1, 1):
        for name, count in terms._asdict().items():
            yield terms._replace(**{name: count + step})
        yield terms._replace(ar=terms.ar + step, ma=terms.ma + step)


def _score(scaled: Floats, terms: Terms, season: int) -> float:
    """AICc, or infinity for a fit on the edge of being unstable."""
    centred = scaled - scaled.mean() * terms.constant

    def residuals(coefficients: Floats) -> Floats:
        ar, ma, seasonal_ar, seasonal_ma = _factors(coefficients, terms)
        return lfilter(_times(ar, seasonal_ar, season), _times(ma, seasonal_ma, season), centred)

    coefficients = np.zeros(terms.coefficients)
    if terms.coefficients:
        with quietly():
            coefficients = least_squares(residuals, coefficients, method="lm", ftol=1e-5).x
    roots = np.concatenate([np.roots(factor) for factor in _factors(coefficients, terms)])
    if (np.abs(roots) > LARGEST_INVERSE_ROOT).any():
        return np.inf
    log_likelihood = -len(scaled) / 2 * np.log(np.mean(residuals(coefficients) ** 2))
    return aicc(log_likelihood, sum(terms) + 1, len(scaled))


def _factors(coefficients: Floats, terms: Terms) -> list[Floats]:
    return [np.append(1, part) for part in np.split(coefficients, np.cumsum(terms[:3]))]


def _times(plain: Floats, seasonal: Floats, season: int) -> Floats:
    spread = np.zeros((len(seasonal) - 1) * season + 1)
    spread[::season] = seasonal
    return np.convolve(plain, spread)
