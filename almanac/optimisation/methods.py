"""The four ways to strike a compromise between objectives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from almanac.errors import InputError
from almanac.optimisation.criteria import Criterion
from almanac.optimisation.goals import METHODS
from almanac.optimisation.programme import Programme, Terms
from almanac.settings.optimisation import Method


@dataclass(frozen=True)
class Membership:
    """Satisfaction, from 0 at a criterion's worst value to 1 at its best."""

    criterion: Criterion
    worst: float
    best: float

    @property
    def slope(self) -> float:
        return 1 / (self.best - self.worst)

    def satisfaction(self, values: np.ndarray) -> float:
        return self.rate(self.criterion.value(values))

    def rate(self, level: float) -> float:
        return min(max(0.0, (level - self.worst) * self.slope), 1.0)


def normalised(method: Method, weights: Sequence[float] | None, count: int) -> list[float]:
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    given = np.ones(count) if weights is None else np.asarray(weights, dtype=float)
    if given.shape != (count,) or not (given.min() >= 0 and 0 < given.sum() < np.inf):
        raise InputError(f"Give {count} weights, none negative and not all zero.")
    return (given / given.sum()).tolist()


def additive(weights: dict[Membership, float]) -> Terms:
    """Σ w μ, less its constant."""
    return {each.criterion.column: weight * each.slope for each, weight in weights.items()}


def max_min(programme: Programme, level: int, weights: dict[Membership, float]) -> Terms:
    """λ, the column `level`, with μ >= w λ."""
    for each, weight in weights.items():
        terms = {each.criterion.column: each.slope, level: -weight}
        programme.require(terms, each.worst * each.slope)
    return {level: 1.0} if any(weights.values()) else {}


def inverted(weights: dict[Membership, float]) -> dict[Membership, float]:
    """w μ >= λ is μ >= λ / w. As a weight nears zero, its objective alone is protected."""
    least = min(weights.values(), default=0.0)
    return {each: least / weight if weight else 1.0 for each, weight in weights.items()}
