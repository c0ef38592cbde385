"""A one-layer LSTM over short windows. It runs in NumPy; only training needs JAX."""

from importlib.util import find_spec

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from almanac.amounts import Floats
from almanac.forecasting.models.base import NotApplicableError, Weights

WINDOW = 14
BATCH = 32
STEPS_A_ROUND = 20
MAX_ROUNDS = 50
PATIENCE_ROUNDS = 5
HELD_OUT_SHARE = 0.2


def can_train() -> bool:
    """Whether the `lstm` extra is installed."""
    return all(find_spec(name) for name in ("jax", "equinox", "optax"))


def windows(features: Floats) -> Floats:
    """For each row, that row and those before it: (rows, WINDOW, features), padded with zeros."""
    padded = np.pad(features, ((WINDOW - 1, 0), (0, 0)))
    return sliding_window_view(padded, WINDOW, axis=0).transpose(0, 2, 1)


def run(weights: Weights, inputs: Floats) -> Floats:
    """The network's output for each window."""
    from_input, from_hidden, bias, readout, offset = (
        np.asarray(weights[name]) for name in ("input", "hidden", "bias", "readout", "offset")
    )
    hidden = cell = np.zeros((len(inputs), from_hidden.shape[1]))
    for step in range(inputs.shape[1]):
        gates = inputs[:, step] @ from_input.T + hidden @ from_hidden.T + bias
        input_gate, forget_gate, candidate, output_gate = np.split(gates, 4, axis=1)
        cell = _sigmoid(forget_gate) * cell + _sigmoid(input_gate) * np.tanh(candidate)
        hidden = _sigmoid(output_gate) * np.tanh(cell)
    return (hidden @ readout.T + offset)[:, 0]


def learn(inputs: Floats, targets: Floats, seed: int) -> Weights:
    """Train on the earlier windows, and keep the weights that did best on the latest fifth."""
    if not can_train():
        raise NotApplicableError("needs the lstm extra: in a clone, pip install '.[lstm]'")
    from almanac.forecasting.models.adam import descend

    split = len(targets) - max(round(HELD_OUT_SHARE * len(targets)), 1)
    draws = np.random.default_rng(seed).integers(split, size=(MAX_ROUNDS, STEPS_A_ROUND, BATCH))
    rounds = descend(((inputs[rows], targets[rows]) for rows in draws), seed)
    best: Weights = {}
    least, waited = np.inf, 0
    for weights in rounds:
        error = float(np.mean((run(weights, inputs[split:]) - targets[split:]) ** 2))
        waited += 1
        if error < least or not best:
            best, least, waited = weights, error, 0
        if waited == PATIENCE_ROUNDS:
            break
    return best


def _sigmoid(values: Floats) -> Floats:
    return 0.5 * (1 + np.tanh(values / 2))
