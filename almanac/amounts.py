"""The types of the numbers that formulas take, and sums of named amounts."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Amount = TypeVar("Amount", float, np.ndarray, pl.Expr)
"""A number, a linear figure of the optimiser or a column: one formula serves all three."""
Amounts = dict[str, Floats]
"""Named amounts in the reporting currency, by scenario or also by month. They add up over products.

An axis along which an amount is the same may have a length of 1.
"""
Name = TypeVar("Name")


def added(*parts: Mapping[Name, Floats]) -> dict[Name, Floats]:
    total: dict[Name, Floats] = {}
    for part in parts:
        for name, amount in part.items():
            total[name] = total[name] + amount if name in total else amount
    return total


def times(amounts: Mapping[str, Floats], factor: Floats | float) -> Amounts:
    return {name: amount * factor for name, amount in amounts.items()}


def percent_of(part: float | None, whole: float | None) -> float | None:
    """None where either is unknown, or the whole is not above zero."""
    return None if part is None or whole is None or whole <= 0 else 100 * part / whole + 0.0
