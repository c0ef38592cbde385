"""Fuzzy numbers, defined by their α-cuts, with exact arithmetic."""

from collections.abc import Callable
from functools import partial
from math import fsum, isfinite

import numpy as np
from numpy.typing import ArrayLike

from almanac.amounts import Floats
from almanac.errors import InputError

Interval = tuple[float, float]
Cuts = Callable[[float], Interval]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


class FuzzyNumber:
    """A quantity known only roughly. Its α-cut holds the values possible to degree α or more.

    Start from a `Triangle` or a `Trapezoid`. The operators `+ - * /` work on α-cuts, so their
    results are exact, and treat their operands as unrelated: `x - x` is not zero.
    """

    def __init__(self, *terms: Cuts) -> None:
        # A sum keeps its terms side by side, so that adding thousands does not nest calls.
        self._terms = terms

    def cut(self, alpha: float) -> Interval:
        """The ends of the α-cut: the whole range at 0, the most likely values at 1."""
        if not 0 <= alpha <= 1:
            raise InputError(
                f"alpha is {alpha:g}. Give a number from 0 (the whole range) to 1 (most likely)."
            )
        lows, highs = zip(*(term(alpha) for term in self._terms), strict=True)
        return fsum(lows), fsum(highs)

    def triangular(self) -> "Triangle":
        """The approximation that joins the exact ends to the peak with straight lines."""
        low, high = self.cut(0)
        return Triangle(low, self.likely(), high)

    def likely(self) -> float:
        """The peak, or the middle of a flat top: defuzzification by the mean of maxima."""
        return sum(self.cut(1)) / 2

    def centroid(self) -> float:
        """The centre of the area under the membership function."""
        lows, highs = np.array([self.cut((node + 1) / 2) for node in _NODES]).T
        areas = _WEIGHTS * (highs - lows)
        if areas.sum() <= 0:
            return self.likely()
        return float(np.average((lows + highs) / 2, weights=areas))

    def possibility_above(self, level: float) -> float:
        """How possible it is to exceed the level: the highest membership of any value above it."""
        if level >= self.cut(0)[1]:
            return 0.0
        if level <= self.cut(1)[1]:
            return 1.0
        return _root(lambda alpha: self.cut(alpha)[1] - level)

    def necessity_above(self, level: float) -> float:
        """How certain it is to exceed the level: 1 less the possibility of not exceeding it."""
        if level >= self.cut(1)[0]:
            return 0.0
        if level <= self.cut(0)[0]:
            return 1.0
        return 1 - _root(lambda alpha: self.cut(alpha)[0] - level)

    def __add__(self, other: "FuzzyNumber | float") -> "FuzzyNumber":
        return FuzzyNumber(*self._terms, *_fuzzy(other)._terms)

    def __mul__(self, other: "FuzzyNumber | float") -> "FuzzyNumber":
        return FuzzyNumber(partial(_product, self, _fuzzy(other)))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "FuzzyNumber":
        return self * -1

    def __sub__(self, other: "FuzzyNumber | float") -> "FuzzyNumber":
        return self + -other

    def __rsub__(self, other: float) -> "FuzzyNumber":
        return -self + other

    def __truediv__(self, other: "FuzzyNumber | float") -> "FuzzyNumber":
        divisor = _fuzzy(other)
        low, high = divisor.cut(0)
        if low <= 0 <= high:
            raise InputError(
                f"Cannot divide by a number from {low:g} to {high:g}. Keep zero out of its range."
            )
        return self * FuzzyNumber(partial(_reciprocal, divisor))

    def __rtruediv__(self, other: float) -> "FuzzyNumber":
        return _fuzzy(other) / self

    def __repr__(self) -> str:
        return f"<FuzzyNumber: range {self.cut(0)}, most likely {self.cut(1)}>"


class Trapezoid(FuzzyNumber):
    """Possible from `low` to `high`, and fully so from `likely_low` to `likely_high`."""

    def __init__(self, low: float, likely_low: float, likely_high: float, high: float) -> None:
        self.corners = (low, likely_low, likely_high, high)
        if not (isfinite(high - low) and low <= likely_low <= likely_high <= high):
            raise InputError(f"{self!r} is out of order. Give finite estimates, lowest first.")
        super().__init__(self._straight_cut)

    def _straight_cut(self, alpha: float) -> Interval:
        low, likely_low, likely_high, high = self.corners
        if alpha == 1:
            return likely_low, likely_high
        return low + alpha * (likely_low - low), high - alpha * (high - likely_high)

    def membership(self, values: ArrayLike) -> Floats:
        """The degree, from 0 to 1, to which each value belongs."""
        low, likely_low, likely_high, high = self.corners
        x = np.asarray(values, dtype=float)
        rising = (x - low) / (likely_low - low) if likely_low > low else 1.0 * (x >= low)
        falling = (high - x) / (high - likely_high) if high > likely_high else 1.0 * (x <= high)
        return np.clip(np.minimum(rising, falling), 0.0, 1.0)

    def __repr__(self) -> str:
        return f"Trapezoid{self.corners}"


class Triangle(Trapezoid):
    """Possible from `low` to `high`, and most likely at one value between them."""

    def __init__(self, low: float, likely: float, high: float) -> None:
        super().__init__(low, likely, likely, high)

    def __repr__(self) -> str:
        low, likely, _, high = self.corners
        return f"Triangle{low, likely, high}"


def _fuzzy(value: FuzzyNumber | float) -> FuzzyNumber:
    return value if isinstance(value, FuzzyNumber) else Triangle(value, value, value)


def _product(left: FuzzyNumber, right: FuzzyNumber, alpha: float) -> Interval:
    (a, b), (c, d) = left.cut(alpha), right.cut(alpha)
    ends = (a * c, a * d, b * c, b * d)
    return min(ends), max(ends)


def _reciprocal(number: FuzzyNumber, alpha: float) -> Interval:
    low, high = number.cut(alpha)
    return 1 / high, 1 / low


def _root(function: Callable[[float], float]) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, 0.0, 1.0))
