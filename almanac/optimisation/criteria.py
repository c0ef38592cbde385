"""Objectives and soft limits as the solver sees them: columns of a programme."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from almanac.errors import InputError
from almanac.optimisation.goals import Limit, Objective
from almanac.optimisation.programme import TOLERANCE, Programme, Terms

FREE_STEPS = 100
"""After this many steps every ratio is reined in, so that the search ends."""


def share_used(limit: Limit) -> Objective:
    """How much of a soft limit's tolerance is used, as a ratio to minimise."""
    row = limit.rows[0] if len(limit.rows) == 1 else None
    if row is None or row.has_lb() == row.has_ub():
        raise InputError(f"{limit.name} has a tolerance, so it must be a single inequality.")
    excess = row.lb - row.body if row.has_lb() else row.body - row.ub
    return Objective(limit.name, excess, "minimise", per=limit.tolerance * limit.per)


def expressions_of(objectives: Sequence[Objective]) -> dict[str, Any]:
    denominators = {f"{o.name} per": o.per for o in objectives if o.per is not None}
    return {o.name: o.expression for o in objectives} | denominators


@dataclass(frozen=True)
class Criterion:
    """A quantity to improve: `numerator`, or `numerator / per`. The fields are columns."""

    name: str
    sign: int
    column: int
    numerator: int
    per: int | None

    @classmethod
    def of(cls, programme: Programme, objective: Objective) -> "Criterion":
        name, numerator = objective.name, programme.column(objective.name)
        if objective.per is None:
            return cls(name, objective.sign, numerator, numerator, None)
        per = programme.column(f"{name} per")
        scale = programme.column_scale[numerator] / programme.column_scale[per]
        column = programme.add_column(scale, free=objective.sense == "maximise")
        return cls(name, objective.sign, column, numerator, per)

    @property
    def aim(self) -> Terms:
        return {self.column: float(self.sign)}

    def value(self, values: np.ndarray) -> float:
        if self.per is None:
            return float(values[self.numerator]) + 0.0
        per = values[self.per]
        ratio = float(values[self.numerator] / per) if per > 0 else 0.0
        return ratio if self.sign > 0 else max(0.0, ratio)

    def noise(self, programme: Programme) -> float:
        """Differences below this are rounding."""
        return 100 * TOLERANCE * programme.column_scale[self.column]

    def require(self, programme: Programme, level: float) -> None:
        """Be no worse than this level. For a ratio too, that is linear and exact."""
        if self.per is None:
            programme.require(self.aim, self.sign * level)
        else:
            programme.require({self.numerator: self.sign, self.per: -self.sign * level}, 0.0)

    def require_tangent(self, programme: Programme, values: np.ndarray, reach: float) -> None:
        """Tie a ratio's column to `column * per = numerator`, linearised at these values."""
        assert self.per is not None
        ratio, sign = self.value(values), self.sign
        per = values[self.per] if values[self.per] > 0 else programme.column_scale[self.per]
        terms = {self.numerator: sign, self.per: -sign * ratio, self.column: -sign * per}
        programme.require(terms, -sign * ratio * per)
        if reach < np.inf:
            programme.require({self.column: 1.0}, ratio - reach)
            programme.require({self.column: -1.0}, -ratio - reach)


def converge(
    programme: Programme,
    criteria: Sequence[Criterion],
    solve: Callable[[], None],
    start: np.ndarray,
) -> np.ndarray:
    """Solve; and with ratios, solve again on their new tangents until they stop moving.

    This is Newton's method. Where the optimum lies inside an edge it would swing between the
    edge's ends, so a ratio that turns back may move only half as far the next time, and
    one that keeps going a little further.
    """
    ratios = [criterion for criterion in criteria if criterion.per is not None]
    noise = np.array([ratio.noise(programme) for ratio in ratios]) / 100
    values, reach, last_step = start, np.full(len(ratios), np.inf), np.zeros(len(ratios))
    for count in range(2 * FREE_STEPS):
        before = np.array([ratio.value(values) for ratio in ratios])
        with programme.trial():
            for ratio, most in zip(ratios, reach, strict=True):
                ratio.require_tangent(programme, values, most)
            solve()
        values = programme.values
        step = np.array([ratio.value(values) for ratio in ratios]) - before
        moving = np.abs(step) > noise
        if not moving.any():
            return values
        turned = moving & ((step * last_step < 0) | (count > FREE_STEPS))
        reach = np.where(turned, np.fmin(reach, np.abs(step)) / 2, reach * np.where(moving, 1.2, 1))
        last_step = np.where(moving, step, last_step)
    raise InputError(
        f"The ratio {' or '.join(ratio.name for ratio in ratios)} does not settle. "
        "Put a cap on its denominator."
    )
