"""The types of the numbers that formulas take."""

from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Amount = TypeVar("Amount", float, np.ndarray, pl.Expr)
"""A number, a linear figure of the optimiser or a column: one formula serves all three."""
