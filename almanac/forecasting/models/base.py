"""What every model is: a way to fit parameters, and a way to forecast with them."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from almanac.amounts import Floats
from almanac.forecasting.options import Options

Parameters = dict[str, Any]
"""Plain JSON values. `label` describes the fit to a reader."""
Weights = dict[str, list]
HIDDEN_UNITS = 16
Origins = NDArray[np.int64]
"""Each origin is the number of values known when the forecast is made, in rising order."""


class NotApplicableError(Exception):
    """The model cannot be tried on this series. The message says why."""


class FitError(Exception):
    """The model was tried and gave nothing usable."""


@dataclass(frozen=True)
class Model:
    """`fit(values, season, options)` and `predict(parameters, values, origins, horizon)`.

    `predict` gives one row an origin and one column a step. A row depends on `values[:origin]`
    alone.
    """

    fit: Callable[[Floats, int, Options], Parameters]
    predict: Callable[[Parameters, Floats, Origins, int], Floats]


def require(values: Floats, count: int) -> None:
    """Refuse a history that is too short, or too still, to estimate anything from."""
    if len(values) < count:
        raise NotApplicableError(
            f"needs {count} periods before the first backtest origin, and has {len(values)}"
        )
    if np.ptp(values) == 0:
        raise NotApplicableError("the series is constant up to the first backtest origin")


def aicc(log_likelihood: float, parameters: int, observations: int) -> float:
    """Akaike's criterion, corrected for small samples. Infinite where nothing is left over."""
    spare = observations - parameters - 1
    if spare <= 0 or np.isnan(log_likelihood):
        return np.inf
    return -2 * log_likelihood + 2 * parameters * observations / spare


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the optimisers' warnings. Convergence and finiteness are checked on their results."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
