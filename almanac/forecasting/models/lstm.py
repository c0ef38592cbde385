"""An LSTM that forecasts one period and is fed its own forecasts for the rest."""

import numpy as np

from almanac.amounts import Floats
from almanac.forecasting.models import network
from almanac.forecasting.models.base import HIDDEN_UNITS, Model, Origins, Parameters, require
from almanac.forecasting.options import Options

MIN_PERIODS = 16


def _fit(values: Floats, season: int, options: Options) -> Parameters:
    require(values, MIN_PERIODS)
    changes = np.diff(values)
    change_scale = float(np.sqrt(np.mean(changes**2)))
    scaling = {
        "mean": float(values.mean()),
        "scale": float(values.std()),
        "range": [float(values.min()), float(values.max())],
        "change_scale": change_scale,
        "learns_changes": bool(change_scale < values.std()),
    }
    features = _features(scaling, values, np.r_[0, changes])
    targets = features[1:, int(change_scale < values.std())]
    weights = network.learn(network.windows(features)[:-1], targets, options.seed)
    label = f"LSTM({HIDDEN_UNITS}) on {network.WINDOW} periods"
    return {"label": label, **scaling, "weights": weights}


def _features(scaling: Parameters, levels: Floats, changes: Floats) -> Floats:
    """Level and change, standardised. The level is held within the range seen in training."""
    level = (np.clip(levels, *scaling["range"]) - scaling["mean"]) / scaling["scale"]
    return np.stack([level, changes / scaling["change_scale"]], axis=-1)


def _predict(parameters: Parameters, values: Floats, origins: Origins, horizon: int) -> Floats:
    features = _features(parameters, values, np.r_[0, np.diff(values)])
    inputs, last = network.windows(features)[origins - 1], values[origins - 1]
    paths = np.empty((len(origins), horizon))
    for step in range(horizon):
        output = network.run(parameters["weights"], inputs)
        if parameters["learns_changes"]:
            following = last + output * parameters["change_scale"]
        else:
            following = parameters["mean"] + output * parameters["scale"]
        latest = _features(parameters, following, following - last)
        inputs = np.concatenate([inputs[:, 1:], latest[:, None]], axis=1)
        paths[:, step] = last = following
    return paths


LSTM = Model(_fit, _predict)
