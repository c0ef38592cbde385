"""A fitted model as plain JSON values. What a release has written must go on being read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from almanac.errors import InputError
from almanac.forecasting.backtest import predict
from almanac.forecasting.comparison import Comparison
from almanac.forecasting.frequency import FREQUENCIES
from almanac.forecasting.series import TimeSeries, time_series
from almanac.forecasting.training import MAX_HISTORY


@dataclass(frozen=True)
class Forecaster:
    """A fitted model and the history it last saw."""

    saved: dict[str, Any]

    @classmethod
    def of(cls, comparison: Comparison) -> "Forecaster":
        """The model that a comparison chose."""
        series, model = comparison.series, comparison.chosen
        widths = comparison.forecasts.select(pl.col("high") - pl.col("forecast")).to_series()
        saved = {
            "model": model,
            "parameters": comparison.fits[model].parameters[-1],
            "frequency": series.frequency.name,
            "floor": series.floor if np.isfinite(series.floor) else None,
            "half_widths": widths.to_list(),
            "dates": series.dates[-MAX_HISTORY:].astype(str).tolist(),
            "values": series.values[-MAX_HISTORY:].tolist(),
        }
        return cls(saved)

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> Any:
        """A pandas frame of `date, forecast, low, high`.

        The input may have a `horizon`, and `date` and `value` columns to forecast from in place
        of the saved history. The interval keeps its saved width, and ends at the saved horizon.
        """
        saved, widths = self.saved, np.array(self.saved["half_widths"], float)
        given = {} if model_input is None else model_input
        horizon = int(np.max(given["horizon"])) if "horizon" in given else len(widths)
        series = self._history(given)
        if horizon < 1 or not (
            "horizon" in given or ("value" in given and "date" in given) or len(given) == 0
        ):
            raise InputError("Give a `horizon` of 1 or more, or columns `date` and `value`.")
        origins = np.array([len(series)])
        floor = -np.inf if saved["floor"] is None else saved["floor"]
        path = predict(saved["model"], saved["parameters"], series.values, origins, horizon)[0]
        path = path.clip(min=floor)
        widths = np.r_[widths, np.full(horizon, np.nan)][:horizon]
        columns = {"forecast": path, "low": (path - widths).clip(min=floor), "high": path + widths}
        return pl.DataFrame({"date": series.next_dates(horizon), **columns}).to_pandas()

    def _history(self, given: Any) -> TimeSeries:
        frequency = FREQUENCIES[self.saved["frequency"]]
        dates, values = np.array(self.saved["dates"], "M8[D]"), np.array(self.saved["values"])
        if "value" not in given or "date" not in given:
            return TimeSeries(dates, values, np.ones(len(values), bool), frequency)
        series = time_series(given["date"], given["value"])
        needed = min(len(values), 2 * frequency.season + 2)
        if series.frequency != frequency or len(series) < needed:
            raise InputError(
                f"The model needs at least {needed} {frequency.name} values, and was given "
                f"{len(series)} {series.frequency.name} ones."
            )
        return series
