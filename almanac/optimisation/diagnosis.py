"""Why a model has no optimum, and the least that would give it one."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.core import Constraint, value

from almanac.errors import InputError
from almanac.optimisation.goals import Limit
from almanac.optimisation.matrices import Matrices, compile_model
from almanac.optimisation.programme import TOLERANCE, Programme


class InfeasibleError(InputError):
    """No decision meets every limit."""

    def __init__(
        self, message: str, conflict: Sequence[str] = (), relaxations: Mapping[str, float] = {}
    ) -> None:
        super().__init__(message)
        self.conflict = tuple(conflict)
        """Limits that cannot hold together, though without any one of them the rest can."""
        self.relaxations = dict(relaxations)
        """The smallest easing of limits, in their own units, that makes the model feasible."""


class UnboundedError(InputError):
    """An objective can improve without end."""

    def __init__(self, message: str, variables: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.variables = tuple(variables)
        """The Pyomo names of the variables that run away, the fastest first."""


def explain_infeasible(model: Any, limits: Sequence[Limit]) -> InfeasibleError:
    """Blame the limits if dropping them would help, else the model's other constraints."""
    matrices = compile_model(model, {})
    everything = [Limit(rows.name, rows) for rows in model.component_objects(Constraint, True)]
    for suspects in (limits, everything):
        relaxations = smallest_relaxation(model, suspects)
        if relaxations:
            conflict = _conflict(matrices, suspects)
            easing = " and ".join(f"{name} by {by:,.6g}" for name, by in relaxations.items())
            return InfeasibleError(
                f"No solution meets {' together with '.join(conflict)}. "
                f"The smallest change that gives one is to relax {easing}.",
                conflict,
                relaxations,
            )
    crossed = [matrices.variables[i].name for i in np.flatnonzero(matrices.lower > matrices.upper)]
    return InfeasibleError(
        f"No solution lies within the bounds of {', '.join(crossed) or 'the variables'}. "
        "Widen them.",
        crossed,
    )


def explain_unbounded(programme: Programme) -> UnboundedError:
    variables = programme.matrices.variables
    _, found, ray = programme.highs.getPrimalRay()
    speed = np.abs(ray[: len(variables)]) if found else np.zeros(0)
    fastest = np.argsort(-speed, kind="stable")
    names = [variables[i].name for i in fastest if speed[i] > 1e-6 * speed.max()]
    return UnboundedError(
        f"The objective can improve without end. Put a cap on {' or '.join(names[:5]) or 'it'}.",
        names,
    )


def smallest_relaxation(model: Any, limits: Sequence[Limit]) -> dict[str, float]:
    """How far to ease these limits, with the least sum in their own units, to admit a solution.

    Empty where none is needed or none would do. The nearest solution is left in the model.
    """
    matrices = compile_model(model, {})
    programme = Programme(matrices)
    easing = {limit: _make_elastic(programme, limit) for limit in limits if limit.rows}
    cost = {column: -1 / _denominator(limit) for limit, column in easing.items()}
    if programme.maximise(cost) != "optimal":
        return {}
    matrices.assign(programme.values)
    return {
        limit.name: float(programme.values[column]) / _denominator(limit)
        for limit, column in easing.items()
        if programme.values[column] > TOLERANCE * programme.column_scale[column]
    }


def _denominator(limit: Limit) -> float:
    """At the variables' present values; 1 until they have some."""
    return abs(value(limit.per, exception=False) or 1.0)


def _make_elastic(programme: Programme, limit: Limit) -> int:
    """Replace the limit's rows by ones that a new column eases, and return that column."""
    model, rows = programme.matrices, programme.rows(limit)
    easing = programme.add_column(float(programme.row_scale[rows].max()))
    programme.widen(rows, np.inf)
    for row in rows:
        span = slice(model.starts[row], model.starts[row + 1])
        for sign, bound in ((1, model.row_lower[row]), (-1, model.row_upper[row])):
            if np.isfinite(bound):
                terms = zip(model.columns[span], sign * model.coefficients[span], strict=True)
                programme.require({**dict(terms), easing: 1.0}, sign * bound)
    return easing


def _conflict(matrices: Matrices, limits: Sequence[Limit]) -> list[str]:
    """Drop each limit in turn, and put it back only if the model was feasible without it."""
    programme, needed = Programme(matrices), []
    for limit in limits:
        programme.widen(programme.rows(limit), np.inf)
        if programme.maximise({}) == "optimal":
            programme.widen(programme.rows(limit), 0.0)
            needed.append(limit.name)
    return needed
