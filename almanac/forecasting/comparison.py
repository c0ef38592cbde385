"""Score the candidates on the same origins, and choose one."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
import polars as pl

from almanac.errors import InputError
from almanac.forecasting.backtest import Backtest, backtest
from almanac.forecasting.options import Options
from almanac.forecasting.series import TimeSeries
from almanac.forecasting.training import NUMERICAL_ERRORS, Fits, Training, train

SIGNIFICANCE = 0.05

SCORE_COLUMNS = {
    "model": pl.String,
    "rmse": pl.Float64,
    "mase": pl.Float64,
    "coverage_pct": pl.Float64,
    "chosen": pl.Boolean,
    "beats_naive": pl.Boolean,
    "origins": pl.Int64,
    "status": pl.String,
    "note": pl.String,
}


@dataclass(frozen=True)
class Comparison:
    """How each model did on one series, and the forecast of the best."""

    series: TimeSeries
    options: Options
    fits: dict[str, Fits]
    backtests: dict[str, Backtest]
    """Of the models that ran."""

    @cached_property
    def chosen(self) -> str:
        """The model with the lowest RMSE. Of those equal but for rounding, the simplest."""
        rounding = 1e-9 * np.abs(self.series.values).max()
        least = min(test.rmse for test in self.backtests.values())
        return next(name for name, test in self.backtests.items() if test.rmse <= least + rounding)

    @cached_property
    def scores(self) -> pl.DataFrame:
        """A row a candidate. One that was not run, or failed, has no scores and says why."""
        return pl.DataFrame([self._score(name) for name in self.fits], schema=SCORE_COLUMNS)

    @property
    def forecasts(self) -> pl.DataFrame:
        """`step, date, forecast, low, high` of the chosen model."""
        test = self.backtests[self.chosen]
        horizon = test.forecast.shape[1]
        columns = {
            "step": np.arange(1, horizon + 1),
            "date": self.series.next_dates(horizon),
            "forecast": test.forecast[-1],
            "low": test.low[-1],
            "high": test.high[-1],
        }
        return pl.DataFrame(columns, nan_to_null=True)

    def _score(self, name: str) -> dict[str, object]:
        fits = self.fits[name]
        row = {"model": name, "chosen": name == self.chosen, "status": fits.status}
        if name not in self.backtests:
            return row | {"note": fits.reason}
        test = self.backtests[name]
        before = self.series.values[: test.origins[0]]
        usual_change = np.abs(np.diff(before)).mean()
        return row | {
            "rmse": test.rmse,
            "mase": test.mae / usual_change if usual_change else None,
            "coverage_pct": 100 * test.covered.mean() if test.covered.size else None,
            "beats_naive": beats(test, self.backtests["naive"]),
            "origins": int(np.isfinite(test.actual).any(axis=1).sum()),
            "note": fits.parameters[-1]["label"],
        }


def compare(
    series: TimeSeries,
    horizon: int,
    options: Options | None = None,
    training: Training | None = None,
) -> Comparison:
    """Backtest each model 1 to `horizon` periods ahead, and forecast with the best.

    Give the `training` of an earlier view of the series to skip the order search and training.
    """
    if horizon < 1:
        raise InputError(f"The horizon is {horizon}. Give 1 period or more.")
    options = options or Options()
    training = training or train(series, options)
    fits, backtests = dict(training.fits), {}
    for name in (name for name, each in training.fits.items() if each.parameters):
        try:
            backtests[name] = backtest(name, series, training, horizon, options)
        except NUMERICAL_ERRORS as error:
            fits[name] = Fits(status="failed", reason=str(error))
    return Comparison(series, options, fits, backtests)


def beats(model: Backtest, baseline: Backtest) -> bool | None:
    """Whether the squared errors are smaller by more than chance: Diebold-Mariano, one-sided.

    Forecasts from nearby origins overlap, so the variance is Newey and West's over the horizon.
    None where there are too few origins to tell.
    """
    gains = baseline.errors**2 - model.errors**2
    gains = np.nanmean(gains[np.isfinite(gains).any(axis=1)], axis=1)
    count, lags = len(gains), model.forecast.shape[1]
    if count < max(2 * lags, 6):
        return None
    centred = gains - gains.mean()
    variance = centred @ centred + 2 * sum(
        (1 - lag / lags) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags)
    )
    error = math.sqrt(max(variance, 0) / (count * (count - lags)))
    return bool(gains.mean() > NormalDist().inv_cdf(1 - SIGNIFICANCE) * error)
