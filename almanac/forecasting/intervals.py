"""Intervals from the errors a model has made, not from what it assumes about them."""

import math

import numpy as np

from almanac.amounts import Floats
from almanac.forecasting.frequency import Frequency
from almanac.forecasting.series import TimeSeries

MIN_ORIGINS = 4
RECENT_WEIGHT = 0.8
RANDOM_WALK_GROWTH = 0.5
MAX_GROWTH = 1.5


def volatility(series: TimeSeries) -> Floats:
    """The typical size of a change, as known after each period: mostly that of recent seasons."""
    season = series.frequency.season
    memory = season * math.ceil(max(12, series.frequency.window // 8) / season)
    total = np.r_[0, np.cumsum(np.abs(np.diff(series.values)))]
    count = np.arange(len(series))
    earlier = np.maximum(count - memory, 0)
    recent = (total - total[earlier]) / np.maximum(count - earlier, 1)
    return RECENT_WEIGHT * recent + (1 - RECENT_WEIGHT) * total / np.maximum(count, 1)


def half_widths(
    errors: Floats, scales: Floats, interval_pct: float, frequency: Frequency
) -> Floats:
    """Half the interval at each step, or NaN where there are too few errors to tell.

    `errors` has a row an origin and a column a step, and is NaN where not yet known. `scales` is
    the volatility at each origin, and then now. Each error is divided by its volatility and by
    step^growth; the half-width is a quantile of these, the recent counting most, scaled back.
    """
    steps, known = np.arange(1, errors.shape[1] + 1), np.isfinite(errors)
    if known.any(axis=1).sum() < max(MIN_ORIGINS, round(interval_pct / (100 - interval_pct), 6)):
        return np.full(len(steps), np.nan)
    then, now = scales[:-1], scales[-1]
    if now == 0:
        return np.zeros(len(steps))
    sizes = np.abs(errors) / np.where(then > 0, then, now)[:, None]
    growth = steps ** _growth(sizes)
    half_life = frequency.window / 4 * max(20 / (100 - interval_pct), 1)
    weights = known * 0.5 ** (np.arange(len(errors))[::-1, None] / half_life)
    by_origin = weights.max(axis=1)
    effective_origins = by_origin.sum() ** 2 / (by_origin**2).sum()
    level = min(interval_pct / 100 * (1 + 0.5 / effective_origins), 1.0)
    size = np.quantile(
        (sizes / growth)[known], level, weights=weights[known], method="inverted_cdf"
    )
    return size * growth * now


def _growth(sizes: Floats) -> float:
    """The power of the step at which mean errors grow, by least squares on logarithms."""
    counts, totals = np.isfinite(sizes).sum(axis=0), np.nansum(sizes, axis=0)
    steps = np.flatnonzero((counts >= MIN_ORIGINS) & (totals > 0))
    if len(steps) < 2:
        return RANDOM_WALK_GROWTH
    weights, x, y = counts[steps], np.log(steps + 1), np.log(totals[steps] / counts[steps])
    x -= weights @ x / weights.sum()
    slope = weights @ (x * y) / (weights @ x**2)
    return float(np.clip(slope, 0, MAX_GROWTH))
