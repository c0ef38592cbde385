"""A model that stays in HiGHS, so that each solve starts from the one before.

Pyomo's persistent solver does not scale the model, and takes several times as long over a frontier.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import highspy
import numpy as np

from almanac.errors import AlmanacError
from almanac.optimisation.goals import Limit
from almanac.optimisation.matrices import Matrices

Terms = Mapping[int, float]
"""A linear expression: coefficients by column."""
Status = Literal["optimal", "infeasible", "unbounded"]

TOLERANCE = 1e-9
"""HiGHS's feasibility tolerances, on the scaled model."""
_OPTIONS = {
    "output_flag": False,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 0.0,
    "solver": "choose",
    "simplex_strategy": 0,  # Primal after a change of objective, dual after one of bounds.
}
_FALLBACKS: tuple[dict[str, Any], ...] = (
    {"primal_feasibility_tolerance": 10 * TOLERANCE, "solver": "ipm"},
    {"primal_feasibility_tolerance": 100 * TOLERANCE, "solver": "simplex", "simplex_strategy": 4},
)
_STATUS: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


class _NoAnswerError(AlmanacError):
    """HiGHS found neither an optimum nor a reason why there is none."""


class Programme:
    """Callers work in the model's own units; HiGHS sees the scaled model."""

    def __init__(self, matrices: Matrices, options: Mapping[str, Any] = {}) -> None:
        self.matrices = matrices
        self.column_scale, self.row_scale = matrices.scales()
        self.row_lower, self.row_upper = matrices.row_lower.copy(), matrices.row_upper.copy()
        self.requirements: list[tuple[Terms, float]] = []
        """The rows added since: each expression is at least its number."""
        self.values = np.zeros(len(self.column_scale))
        self._cost: Terms = {}
        self._cost_scale = 1.0
        self._row_of = {id(row): number for number, row in enumerate(matrices.constraints)}
        self._options = {**_OPTIONS, **options}
        self.highs = _load(matrices, self.column_scale, self.row_scale, self._options)

    def column(self, expression: str) -> int:
        """The column that holds the value of a named expression."""
        return len(self.matrices.variables) + self.matrices.expressions.index(expression)

    def rows(self, limit: Limit) -> np.ndarray:
        return np.array([self._row_of[id(row)] for row in limit.rows], dtype=np.int32)

    def add_column(self, scale: float, free: bool = False) -> int:
        """Add a variable of about this size, not negative unless it is free."""
        self.highs.addVar(-np.inf if free else 0.0, np.inf)
        self.column_scale = np.append(self.column_scale, scale)
        return len(self.column_scale) - 1

    def widen(self, rows: np.ndarray, by: float | np.ndarray) -> None:
        """Move the bounds of these rows outwards from where the model put them."""
        self.row_lower[rows] = self.matrices.row_lower[rows] - by
        self.row_upper[rows] = self.matrices.row_upper[rows] + by
        scale = self.row_scale[rows]
        self.highs.changeRowsBounds(
            len(rows), rows, self.row_lower[rows] / scale, self.row_upper[rows] / scale
        )

    def require(self, terms: Terms, at_least: float) -> None:
        columns, coefficients, scale = self._scaled(terms)
        self.highs.addRow(at_least / scale, np.inf, len(columns), columns, coefficients)
        self.requirements.append((terms, at_least))

    def ease_requirements(self, slack: float) -> None:
        """Leave room for rounding. The slack is on the scaled model."""
        for row, (terms, at_least) in enumerate(self.requirements, start=len(self.row_scale)):
            self.highs.changeRowBounds(row, at_least / self._scaled(terms)[2] - slack, np.inf)

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Withdraw, on leaving, whatever was required inside."""
        kept, warm_start = len(self.requirements), self.highs.getBasis()
        try:
            yield
        finally:
            added = np.arange(kept, len(self.requirements), dtype=np.int32) + len(self.row_scale)
            if added.size:
                self.highs.deleteRows(len(added), added)
                del self.requirements[kept:]
                if warm_start.valid and not self.highs.getBasis().valid:
                    self.highs.setBasis(warm_start)

    def maximise(self, terms: Terms) -> Status:
        """Solve, and where there is an optimum leave it in `values`."""
        stale = np.array(list(self._cost), dtype=np.int32)
        self.highs.changeColsCost(len(stale), stale, np.zeros(len(stale)))
        columns, coefficients, self._cost_scale = self._scaled(terms)
        self.highs.changeColsCost(len(columns), columns, coefficients)
        self._cost = terms
        status = self._run()
        if status == "optimal":
            self.values = np.array(self.highs.getSolution().col_value) * self.column_scale
        return status

    def maximise_in_turn(self, aims: Iterable[Terms]) -> Status:
        """Each aim with those before it held at their optimum, in a model that has a solution."""
        for aim in aims:
            status = self._maximise_or_lose(aim)
            for slack in (100 * TOLERANCE, 1000 * TOLERANCE):
                if status == "infeasible":
                    self.ease_requirements(slack)
                    status = self._maximise_or_lose(aim)
            if status == "unbounded":
                return status
            if status == "infeasible":
                raise AlmanacError(
                    "HiGHS lost a solution that it had found. Look for amounts or limits that "
                    "differ in size by more than a billion times."
                )
            self.require(aim, self.evaluate(aim))
        return "optimal"

    def evaluate(self, terms: Terms) -> float:
        return float(sum(self.values[column] * factor for column, factor in terms.items()))

    def prices(self) -> np.ndarray:
        """The gain in the last objective for a unit of room in each of the model's rows."""
        duals = np.abs(self.highs.getSolution().row_dual[: len(self.row_scale)])
        return np.where(duals > TOLERANCE, duals, 0.0) * self._cost_scale / self.row_scale

    def lp_text(self, objective: Terms, added_columns: Sequence[str]) -> str:
        """In the LP file format, scaled: solvers lose their way among amounts in billions.

        A comment gives each variable's unit. The objective is in its own units.
        """
        model, units, lp = self.matrices, self.column_scale, self.highs.getLp()
        goals = ["goal"] * len(self.requirements)
        lp.col_names_ = _legal("x", *model.variables, *model.expressions, *added_columns)
        lp.row_names_ = _legal("c", *model.constraints, *model.expressions, *goals)
        lp.col_cost_ = np.array([objective.get(n, 0.0) for n in range(len(units))]) * units
        writer = highspy.Highs()
        _configure(writer, self._options)
        writer.passModel(lp)
        with TemporaryDirectory() as folder:
            path = Path(folder, "model.lp")
            writer.writeModel(str(path))
            comments = map("\\ {} is in units of {:.17g}\n".format, lp.col_names_, units)
            return "".join(comments) + path.read_text(encoding="ascii")

    def _maximise_or_lose(self, aim: Terms) -> Status:
        """With optima held exactly, HiGHS may also give up without a verdict."""
        try:
            return self.maximise(aim)
        except _NoAnswerError:
            return "infeasible"

    def _scaled(self, terms: Terms) -> tuple[np.ndarray, np.ndarray, float]:
        columns = np.array(list(terms), dtype=np.int32)
        coefficients = np.array(list(terms.values())) * self.column_scale[columns]
        scale = float(np.abs(coefficients).max(initial=0.0)) or 1.0
        return columns, coefficients / scale, scale

    def _run(self) -> Status:
        """An optimum held exactly leaves no interior, and rounding can then make the model look
        infeasible. So a failure is believed only once it is repeated afresh by other means.
        """
        self.highs.run()
        status = self.highs.getModelStatus()
        for fallback in _FALLBACKS:
            if status == highspy.HighsModelStatus.kOptimal:
                break
            self.highs.clearSolver()
            _configure(self.highs, fallback)
            self.highs.run()
            again = self.highs.getModelStatus()
            status = again if again in _STATUS or status not in _STATUS else status
            _configure(self.highs, {option: self._options[option] for option in fallback})
        if status == highspy.HighsModelStatus.kUnboundedOrInfeasible and self._cost:
            return "unbounded" if self.maximise({}) == "optimal" else "infeasible"
        if status not in _STATUS:
            raise _NoAnswerError(
                f"HiGHS stopped without an answer ({self.highs.modelStatusToString(status)}). "
                "Look for amounts or limits that differ in size by more than a billion times."
            )
        return _STATUS[status]


def _legal(prefix: str, *names: Any) -> list[str]:
    """Numbered, so that names stay distinct once their odd characters are gone."""
    plain = (re.sub(r"\W+", "_", str(name), flags=re.ASCII).strip("_")[:200] for name in names)
    return [f"{prefix}{number}_{name}" for number, name in enumerate(plain)]


def _configure(highs: Any, options: Mapping[str, Any]) -> None:
    for option, value in options.items():
        highs.setOptionValue(option, value)


def _load(
    model: Matrices, column_scale: np.ndarray, row_scale: np.ndarray, options: Mapping[str, Any]
) -> Any:
    highs = highspy.Highs()
    _configure(highs, options)
    highs.passModel(
        len(column_scale),
        len(row_scale),
        len(model.columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMaximize),
        0.0,
        np.zeros(len(column_scale)),
        model.lower / column_scale,
        model.upper / column_scale,
        model.row_lower / row_scale,
        model.row_upper / row_scale,
        model.starts[:-1],
        model.columns,
        model.coefficients * column_scale[model.columns] / row_scale[model.rows],
        model.integer.astype(np.int32),
    )
    return highs
