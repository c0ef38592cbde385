"""Training of the LSTM with Adam on mean squared error. The only module that imports JAX.

Every batch has the same shape, whatever the series, so a process compiles once.
"""

import sys
from collections.abc import Iterable, Iterator
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
from absl.logging import get_absl_handler

from almanac.amounts import Floats
from almanac.forecasting.models.base import HIDDEN_UNITS, Weights

# Optax brings in a log handler that holds whatever stream was standard error on import, and closes
# it when logging is next configured. It spares the process's own.
get_absl_handler().python_handler.stream = sys.__stderr__

FEATURES = 2
OPTIMISER = optax.chain(
    optax.clip_by_global_norm(1.0), optax.adam(optax.exponential_decay(0.02, 300, 0.5))
)


class Network(eqx.Module):
    """An LSTM cell read by one linear unit."""

    cell: eqx.nn.LSTMCell
    readout: eqx.nn.Linear

    def __call__(self, window: jax.Array) -> jax.Array:
        empty = jnp.zeros(HIDDEN_UNITS, window.dtype)
        (hidden, _), _ = jax.lax.scan(
            lambda state, row: (self.cell(row, state), None), (empty, empty), window
        )
        return self.readout(hidden)[0]

    def weights(self) -> Weights:
        arrays = {
            "input": self.cell.weight_ih,
            "hidden": self.cell.weight_hh,
            "bias": self.cell.bias,
            "readout": self.readout.weight,
            "offset": self.readout.bias,
        }
        return {name: np.asarray(array, float).round(7).tolist() for name, array in arrays.items()}


def descend(rounds: Iterable[tuple[Floats, Floats]], seed: int) -> Iterator[Weights]:
    """The weights after each round of (steps, batch, window, features) inputs and their targets."""
    network, state = start(seed)
    for inputs, targets in rounds:
        network, state = _round(
            network, state, inputs.astype(np.float32), targets.astype(np.float32)
        )
        yield network.weights()


def start(seed: int) -> tuple[Network, Any]:
    """A network with random weights, and the optimiser's empty state.

    The weights are drawn in NumPy: compiling JAX's generator takes longer than training does.
    """
    generator, bound = np.random.default_rng(seed), HIDDEN_UNITS**-0.5
    shapes = jax.eval_shape(_blank)
    network = jax.tree.map(
        lambda leaf: generator.uniform(-bound, bound, leaf.shape).astype(leaf.dtype), shapes
    )
    moments = jax.eval_shape(OPTIMISER.init, shapes)
    return network, jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), moments)


def _blank() -> Network:
    key = jax.random.key(0)
    return Network(
        eqx.nn.LSTMCell(FEATURES, HIDDEN_UNITS, dtype=jnp.float32, key=key),
        eqx.nn.Linear(HIDDEN_UNITS, 1, dtype=jnp.float32, key=key),
    )


def _loss(network: Network, inputs: jax.Array, targets: jax.Array) -> jax.Array:
    return jnp.mean((jax.vmap(network)(inputs) - targets) ** 2)


@jax.jit
def _round(network: Network, state: Any, inputs: Any, targets: Any) -> tuple[Network, Any]:
    def step(carried: tuple[Network, Any], batch: tuple[Any, Any]) -> tuple[Any, None]:
        current, moments = carried
        updates, moments = OPTIMISER.update(jax.grad(_loss)(current, *batch), moments)
        return (eqx.apply_updates(current, updates), moments), None

    return jax.lax.scan(step, (network, state), (inputs, targets))[0]
