"""ARIMA of a given order, and with its order found by a stepwise search."""

from contextlib import suppress
from typing import Any

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX

from almanac.amounts import Floats
from almanac.forecasting.models.base import FitError, Model, Origins, Parameters, quietly, require
from almanac.forecasting.models.orders import (
    Differences,
    Terms,
    choose_differences,
    is_flat,
    rank_terms,
)
from almanac.forecasting.options import Options

MIN_PERIODS = 10
MAX_ITERATIONS = 100


def _fit_given(values: Floats, season: int, options: Options) -> Parameters:
    ar, plain, ma = options.arima_order
    require(values, max(MIN_PERIODS, ar + plain + ma + 5))
    return _estimate(values, Differences(plain, 0, season), Terms(ar, ma, constant=int(plain == 0)))


def _fit_searched(values: Floats, season: int, options: Options) -> Parameters:
    require(values, MIN_PERIODS)
    differences = choose_differences(values, season)
    for terms in rank_terms(values, differences):
        with suppress(FitError):
            return _estimate(values, differences, terms)
    raise FitError("no order converged")


def _estimate(values: Floats, differences: Differences, terms: Terms) -> Parameters:
    """Exact maximum likelihood, on the differenced series brought to unit size."""
    differenced = differences.apply(values)
    mean = float(differenced.mean()) * terms.constant
    scale = float(np.sqrt(np.mean((differenced - mean) ** 2))) or 1.0
    coefficients = np.zeros(terms.coefficients)
    if terms.coefficients and not is_flat(differenced, values):
        model = _model((differenced - mean) / scale, terms, differences.season)
        coefficients = _maximise(model, _label(differences, terms))
    return {
        "label": _label(differences, terms),
        "differences": list(differences),
        "terms": list(terms),
        "mean": mean,
        "scale": scale,
        "coefficients": coefficients.tolist(),
    }


def _maximise(model: Any, label: str) -> Floats:
    start = np.zeros(model.k_params)
    for method in ("lbfgs", "powell"):
        with quietly(), suppress(np.linalg.LinAlgError):
            result = model.fit(
                start,
                method=method,
                maxiter=MAX_ITERATIONS,
                disp=False,
                cov_type="none",
                low_memory=True,
            )
            if result.mle_retvals["converged"] and np.isfinite(result.llf) and result.llf != 0:
                return result.params
    raise FitError(f"{label} did not converge")


def _model(scaled: Floats, terms: Terms, season: int) -> Any:
    seasonal = terms.seasonal_ar + terms.seasonal_ma > 0
    with quietly():
        return SARIMAX(
            scaled,
            order=(terms.ar, 0, terms.ma),
            seasonal_order=(terms.seasonal_ar, 0, terms.seasonal_ma, season * seasonal),
            concentrate_scale=True,
        )


def _label(differences: Differences, terms: Terms) -> str:
    label = f"ARIMA({terms.ar},{differences.plain},{terms.ma})"
    if terms.seasonal_ar or differences.seasonal or terms.seasonal_ma:
        label += f"({terms.seasonal_ar},{differences.seasonal},{terms.seasonal_ma})"
        label += f"[{differences.season}]"
    return label + " with constant" * terms.constant


def _predict(parameters: Parameters, values: Floats, origins: Origins, horizon: int) -> Floats:
    differences = Differences(*parameters["differences"])
    polynomial = differences.polynomial
    lost = len(polynomial) - 1
    scaled = (differences.apply(values) - parameters["mean"]) / parameters["scale"]
    expected = _expect(parameters, scaled, origins - lost, horizon)
    changes = parameters["mean"] + parameters["scale"] * expected
    paths = np.hstack([values[origins[:, None] + np.arange(-lost, 0)], changes])
    for step in range(horizon):
        paths[:, lost + step] -= paths[:, step : lost + step] @ polynomial[:0:-1]
    return paths[:, lost:]


def _expect(parameters: Parameters, scaled: Floats, origins: Origins, horizon: int) -> Floats:
    """One pass of the Kalman filter gives the state at every origin, which is then rolled on."""
    expected = np.zeros((len(origins), horizon))
    if not any(parameters["coefficients"]):
        return expected
    model = _model(scaled, Terms(*parameters["terms"]), parameters["differences"][-1])
    with quietly():
        filtered = model.filter(parameters["coefficients"], return_ssm=True)
    states = filtered.predicted_state[:, origins]
    for step in range(horizon):
        expected[:, step] = filtered.design[0, :, 0] @ states
        states = filtered.transition[:, :, 0] @ states
    return expected


ARIMA = Model(_fit_given, _predict)
AUTO_ARIMA = Model(_fit_searched, _predict)
