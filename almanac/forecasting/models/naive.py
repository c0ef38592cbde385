"""No change, and no change from the same point of the last season."""

import numpy as np

from almanac.amounts import Floats
from almanac.forecasting.models.base import Model, NotApplicableError, Origins, Parameters
from almanac.forecasting.options import Options


def _fit(values: Floats, season: int, options: Options) -> Parameters:
    return {"label": "no change", "lag": 1}


def _fit_seasonal(values: Floats, season: int, options: Options) -> Parameters:
    if season == 1:
        raise NotApplicableError("annual data has no season")
    if len(values) < season:
        raise NotApplicableError(
            f"needs a season of {season} periods before the first backtest origin, "
            f"and has {len(values)}"
        )
    return {"label": f"as {season} periods before", "lag": season}


def _predict(parameters: Parameters, values: Floats, origins: Origins, horizon: int) -> Floats:
    lag = parameters["lag"]
    return values[origins[:, None] - lag + np.arange(horizon) % lag]


NAIVE = Model(_fit, _predict)
SEASONAL_NAIVE = Model(_fit_seasonal, _predict)
