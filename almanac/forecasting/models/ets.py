"""Exponential smoothing, with its trend and season chosen by AICc."""

from itertools import product
from typing import Any

import numpy as np
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from almanac.amounts import Floats
from almanac.forecasting.models.base import (
    FitError,
    Model,
    Origins,
    Parameters,
    aicc,
    quietly,
    require,
)
from almanac.forecasting.options import Options

TRENDS = ("N", "A", "Ad")
SEASONALS = {"N": None, "A": "add", "M": "mul"}
MIN_PERIODS = 10


def _fit(values: Floats, season: int, options: Options) -> Parameters:
    require(values, MIN_PERIODS)
    seasonals = ["N"]
    if season > 1 and len(values) >= max(2 * season, MIN_PERIODS + season):
        seasonals += ["A", "M"] if values.min() > 0 else ["A"]
    common = {"season": season, "scale": float(values.std()), "span": len(values)}
    forms = [
        {"label": f"ETS(A,{trend},{seasonal})", "trend": trend, "seasonal": seasonal, **common}
        for trend, seasonal in product(TRENDS, seasonals)
    ]
    best = min((_estimate(form, values) for form in forms), key=lambda fit: fit["aicc"])
    if best["aicc"] == np.inf:
        raise FitError("no form of the model converged")
    return best


def _estimate(form: Parameters, values: Floats) -> Parameters:
    with quietly():
        model = _model(form, values, len(values))
        result = model.fit(disp=False, return_params=False)
    states = 1 + (form["trend"] != "N") + (form["season"] - 1) * (form["seasonal"] != "N")
    squared_error = max(float(np.mean(result.resid**2)), 1e-16)
    exact = squared_error <= 1e-12
    score = aicc(
        -len(values) / 2 * np.log(squared_error), len(result.params) + states + 1, len(values)
    )
    converged = result.mle_retvals["converged"] or exact
    return {**form, "weights": result.params.tolist(), "aicc": score if converged else np.inf}


def _model(form: Parameters, values: Floats, known: int) -> Any:
    """The model over all of `values`, with starting states from the first `known` alone."""
    scaled = values / form["scale"]
    shape = {
        "trend": None if form["trend"] == "N" else "add",
        "damped_trend": form["trend"] == "Ad",
        "seasonal": SEASONALS[form["seasonal"]],
        "seasonal_periods": None if form["seasonal"] == "N" else form["season"],
    }
    start = ETSModel(scaled[:known], initialization_method="heuristic", **shape)
    if known == len(values):
        return start
    return ETSModel(
        scaled,
        initialization_method="known",
        initial_level=start.initial_level,
        initial_trend=start.initial_trend,
        initial_seasonal=start.initial_seasonal,
        **shape,
    )


def _predict(parameters: Parameters, values: Floats, origins: Origins, horizon: int) -> Floats:
    weights = np.array(parameters["weights"])
    with quietly():
        model = _model(parameters, values, min(parameters["span"], origins[0]))
        states = np.asarray(model.smooth(weights, return_raw=True)[1])
    steps = np.arange(horizon)
    paths = np.repeat(states[origins - 1, :1], horizon, axis=1)
    if parameters["trend"] != "N":
        damping = weights[-1] if parameters["trend"] == "Ad" else 1.0
        paths += states[origins - 1, 1:2] * np.cumsum(damping ** (steps + 1))
    if parameters["seasonal"] != "N":
        season = parameters["season"]
        factors = states[origins[:, None] - season + steps % season, -1]
        paths = paths + factors if parameters["seasonal"] == "A" else paths * factors
    return paths * parameters["scale"]


ETS = Model(_fit, _predict)
