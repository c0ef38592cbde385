"""One model's forecasts from rolling origins, with the intervals it would have given."""

from dataclasses import dataclass

import numpy as np

from almanac.amounts import Floats
from almanac.forecasting.intervals import half_widths, volatility
from almanac.forecasting.models import model_named
from almanac.forecasting.models.base import FitError, Origins, Parameters
from almanac.forecasting.options import Options
from almanac.forecasting.series import TimeSeries
from almanac.forecasting.training import MAX_HISTORY, Training, scored_periods


@dataclass(frozen=True)
class Backtest:
    """A row an origin and a column a step. The last row is the forecast itself."""

    origins: Origins
    forecast: Floats
    low: Floats
    high: Floats
    actual: Floats
    """NaN where not scored: in gaps, and from origins whose horizon runs past the data.

    A horizon of over half the backtest would leave too few origins, so it is scored in part.
    """

    @property
    def errors(self) -> Floats:
        return self.actual - self.forecast

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.nanmean(self.errors**2)))

    @property
    def mae(self) -> float:
        return float(np.nanmean(np.abs(self.errors)))

    @property
    def covered(self) -> np.ndarray:
        """Whether the interval held the actual, for each forecast that had both."""
        tested = np.isfinite(self.actual) & np.isfinite(self.low)
        slack = 1e-9 * np.abs(self.actual)
        return ((self.low - slack <= self.actual) & (self.actual <= self.high + slack))[tested]


def backtest(
    name: str, series: TimeSeries, training: Training, horizon: int, options: Options
) -> Backtest:
    """Forecast from each origin with the latest fit made by then, and the errors known by then."""
    cutoffs = np.array(training.cutoffs, "datetime64[D]")
    fit_of = np.searchsorted(cutoffs, series.dates, side="right") - 1
    origins = np.flatnonzero(fit_of >= 0) + 1
    forecast = np.vstack(
        [
            predict(name, parameters, series.values, served, horizon)
            for index, parameters in enumerate(training.fits[name].parameters)
            if len(served := np.flatnonzero(fit_of == index) + 1)
        ]
    ).clip(min=series.floor)
    targets = origins[:, None] + np.arange(horizon)
    known = np.r_[np.where(series.observed, series.values, np.nan), np.full(horizon, np.nan)]
    actual = known[targets]
    errors, scales = actual - forecast, volatility(series)[origins - 1]
    rows = np.flatnonzero(origins >= len(series) - scored_periods(series, options))
    widths = np.array(
        [
            half_widths(
                np.where(targets[:row] < origins[row], errors[:row], np.nan),
                scales[: row + 1],
                options.interval_pct,
                series.frequency,
            )
            for row in rows
        ]
    )
    low, high = (forecast[rows] - widths).clip(min=series.floor), forecast[rows] + widths
    complete = origins[rows] + min(horizon, len(rows) // 2) <= len(series)
    scored = np.where(complete[:, None], actual[rows], np.nan)
    return Backtest(origins[rows], forecast[rows], low, high, scored)


def predict(
    name: str, parameters: Parameters, values: Floats, origins: Origins, horizon: int
) -> Floats:
    """A fitted model's paths from each origin."""
    start = max(origins[0] - MAX_HISTORY, 0)
    history = values[start : origins[-1]]
    paths = model_named(name).predict(parameters, history, origins - start, horizon)
    if not np.isfinite(paths).all():
        raise FitError("its forecasts are not finite")
    return paths
