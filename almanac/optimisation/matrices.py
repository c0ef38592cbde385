"""A linear Pyomo model as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, Var
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from almanac.errors import InputError


@dataclass(frozen=True)
class Matrices:
    """`row_lower <= A x <= row_upper` and `lower <= x <= upper`, with A in compressed rows.

    After the model's own variables and constraints, each named expression has a free column and
    a row that ties the column to it. Objectives can then change without touching A.
    """

    variables: list[Any]
    constraints: list[Any]
    expressions: list[str]
    starts: np.ndarray
    columns: np.ndarray
    coefficients: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray

    @classmethod
    def of(
        cls, rows: np.ndarray, is_equation: np.ndarray, lower: np.ndarray, upper: np.ndarray
    ) -> "Matrices":
        """From linear figures that are at most zero, or zero, without a Pyomo model."""
        matrix, ends = csr_array(rows[:, :-1]), -rows[:, -1]
        return cls(
            list(range(len(lower))),
            list(range(len(rows))),
            [],
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            np.where(is_equation, ends, -np.inf),
            ends,
            lower,
            upper,
            np.zeros(len(lower), bool),
        )

    @property
    def rows(self) -> np.ndarray:
        """The row of each coefficient."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.starts))

    def assign(self, values: np.ndarray) -> None:
        """Put a solution into the Pyomo variables."""
        for variable, amount in zip(self.variables, values.tolist(), strict=False):
            variable.set_value(amount, skip_validation=True)

    def room(self) -> np.ndarray:
        """How far each constraint is from its nearer bound, at the Pyomo variables' values."""
        values = np.zeros(len(self.lower))
        values[: len(self.variables)] = [variable.value or 0.0 for variable in self.variables]
        terms = self.coefficients * values[self.columns]
        activity = np.bincount(self.rows, terms, minlength=len(self.row_lower))
        room = np.minimum(activity - self.row_lower, self.row_upper - activity)
        return room[: len(self.constraints)]

    def scales(self) -> tuple[np.ndarray, np.ndarray]:
        """Column and row sizes that bring the numbers near 1, whatever the unit of money.

        HiGHS's tolerances are absolute, so a balance sheet in cents and one in billions give the
        same answer only if it sees the same numbers for both.
        """
        own, facts = len(self.variables), len(self.constraints)
        magnitudes = np.abs(self.coefficients) * (self.columns < own)
        largest = self._largest_in_row(magnitudes)[:facts]
        largest[np.diff(self.starts)[:facts] == 0] = np.inf
        bounds = (self.row_lower[:facts], self.row_upper[:facts])
        implied = [ends[np.isfinite(ends)] / largest[np.isfinite(ends)] for ends in bounds]
        sizes = np.abs(np.concatenate([*implied, self.lower, self.upper]))
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        # Rounding residue, such as a right-hand side of 1e-12, says nothing about the unit.
        sizes = sizes[sizes >= 1e-9 * np.quantile(sizes, 0.75)] if sizes.size else np.ones(1)
        # Nor does a cap of 1e15 that stands for none, beside amounts that are known.
        unit = min(np.median(sizes), 10 * self.lower.max(initial=0.0) or np.inf)
        column_scale = np.where(self.integer, 1.0, unit)
        row_scale = self._largest_in_row(magnitudes * column_scale[self.columns])
        column_scale[own:] = row_scale[facts:]
        return column_scale, row_scale

    def _largest_in_row(self, magnitudes: np.ndarray) -> np.ndarray:
        """A row without variables is as large as its constant."""
        largest = np.zeros(len(self.row_lower))
        np.maximum.at(largest, self.rows, magnitudes)
        constant = np.abs(np.where(np.isfinite(self.row_lower), self.row_lower, self.row_upper))
        constant = np.where(np.isfinite(constant) & (constant > 0), constant, 1.0)
        return np.where(largest > 0, largest, constant)


def compile_model(model: Any, expressions: Mapping[str, Any]) -> Matrices:
    """Walk the model once. Its own Pyomo objectives, if it has any, are ignored.

    Pyomo's standard-form compiler drops or refuses a row with no variable, as a limit may be.
    """
    variables = list(model.component_data_objects(Var))
    constraints = list(model.component_data_objects(Constraint, active=True))
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    starts, columns, coefficients, constants = [0], [], [], []

    def append(name: Any, expression: Any) -> None:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"{name} is not linear. Multiply it out, or approximate it in pieces.")
        columns.extend([column_of[id(variable)] for variable in terms.linear_vars])
        coefficients.extend(terms.linear_coefs)
        constants.append(terms.constant)

    row_bounds = []
    with PauseGC():
        for constraint in constraints:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            append(constraint, body)
            starts.append(len(columns))
            row_bounds.append((lower, upper))
        for column, (name, expression) in enumerate(expressions.items(), start=len(variables)):
            append(name, expression)
            columns.append(column)
            coefficients.append(-1.0)
            starts.append(len(columns))
            row_bounds.append((0.0, 0.0))
    if not (np.isfinite(coefficients).all() and np.isfinite(constants).all()):
        raise InputError("The model holds a coefficient that is not a finite number.")
    row_lower, row_upper = _ends(row_bounds)
    bounds = [(v.value, v.value) if v.fixed else v.bounds for v in variables]
    lower, upper = _ends(bounds + [(None, None)] * len(expressions))
    return Matrices(
        variables,
        constraints,
        list(expressions),
        np.array(starts, dtype=np.int32),
        np.array(columns, dtype=np.int32),
        np.array(coefficients, dtype=float),
        row_lower - constants,
        row_upper - constants,
        lower,
        upper,
        np.array([v.is_integer() for v in variables] + [False] * len(expressions)),
    )


def _ends(bounds: list[tuple[Any, Any]]) -> tuple[np.ndarray, np.ndarray]:
    lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
