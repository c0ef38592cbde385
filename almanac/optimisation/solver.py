"""Fuzzy multi-objective programming for any linear or mixed-integer Pyomo model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from almanac.errors import InputError
from almanac.optimisation import methods
from almanac.optimisation.criteria import Criterion, converge, expressions_of, share_used
from almanac.optimisation.diagnosis import explain_infeasible, explain_unbounded
from almanac.optimisation.goals import Limit, Objective
from almanac.optimisation.matrices import compile_model
from almanac.optimisation.methods import Membership
from almanac.optimisation.programme import TOLERANCE, Programme, Terms
from almanac.settings.optimisation import Method


@dataclass(frozen=True, eq=False)
class Solution:
    """One Pareto-optimal decision."""

    objectives: dict[str, float]
    satisfaction: dict[str, float]
    """From 0 to 1, for each objective and each soft limit."""
    _values: np.ndarray = field(repr=False)
    _column_of: Mapping[int, int] = field(repr=False)

    def of(self, variable: Any) -> np.ndarray:
        """The values of a Pyomo variable, in the order of its index."""
        return self._values[[self._column_of[id(element)] for element in variable.values()]]


class FuzzySolver:
    """Compiles a model once, works out its pay-off table, and then finds compromises.

    `tie_break` is an expression minimised last, among decisions that are otherwise as good.
    Raises `InfeasibleError` or `UnboundedError`, each with its remedy.
    """

    def __init__(
        self,
        model: Any,
        objectives: Sequence[Objective],
        limits: Sequence[Limit] = (),
        tie_break: Any = None,
        highs_options: Mapping[str, Any] = {},
    ) -> None:
        self._model, self._limits = model, tuple(limits)
        soft = [limit for limit in limits if limit.tolerance > 0]
        goals = [*objectives, *map(share_used, soft)]
        if not objectives or len({goal.name for goal in goals}) < len(goals):
            raise InputError("Give at least one objective, and each a name of its own.")
        last = {} if tie_break is None else {"tie break": tie_break}
        programme = Programme(compile_model(model, expressions_of(goals) | last), highs_options)
        self._programme = programme
        self._column_of = {id(v): column for column, v in enumerate(programme.matrices.variables)}
        self._criteria = [Criterion.of(programme, goal) for goal in goals]
        self._objectives = self._criteria[: len(objectives)]
        self._soft = self._criteria[len(objectives) :]
        self._last_aims = [{programme.column(name): -1.0} for name in last]
        self._level = programme.add_column(1.0)
        for limit, used in zip(soft, self._soft, strict=True):
            programme.widen(programme.rows(limit), np.inf)
            used.require(programme, 1.0)
        self._corners = self._find_corners()
        self.payoff = {name: self._levels(values) for name, values in self._corners.items()}
        """Every objective's value when each is put first, and when the soft limits are."""
        self.best = {o.name: self.payoff[o.name][o.name] for o in self._objectives}
        self.worst = {
            o.name: o.sign * min(o.sign * row[o.name] for row in self.payoff.values())
            for o in self._objectives
        }
        self._memberships = self._find_memberships()
        self.conflict = any(o.name in self._memberships for o in self._objectives)
        """False where one decision is best for every objective at once."""

    @property
    def highs_seconds(self) -> float:
        """Time spent inside HiGHS so far."""
        return self._programme.highs.getRunTime()

    @property
    def precision(self) -> float:
        """Differences in a variable below this are rounding."""
        programme = self._programme
        return 100 * TOLERANCE * programme.column_scale[: len(self._column_of)].max()

    def satisfaction(self, objective: str, level: float) -> float:
        """How a value of an objective rates, from 0 at its worst to 1 at its best."""
        if objective in self._memberships:
            return self._memberships[objective].rate(level)
        return float(np.isclose(level, self.best[objective]))

    def alone(self, objective: str) -> Solution:
        """The best for one objective, and then for the others: a row of the pay-off table."""
        return self._deliver(self._corners[objective])

    def solve(self, method: Method = "max-min", weights: Sequence[float] | None = None) -> Solution:
        """The compromise by one method, also left in the model's variables.

        Weights follow the order of the objectives and are equal by default.
        """
        shares = methods.normalised(method, weights, len(self._objectives))
        total = methods.additive(dict.fromkeys(self._memberships.values(), 1.0))

        def solve() -> None:
            self._in_turn([self._pose(method, shares), total, *self._last_aims])

        # A sum that holds a ratio can have more than one peak, so it is climbed from each corner.
        peaked = not method.startswith("max-min") and any(o.per for o in self._objectives)
        starts = list(self._corners.values())[: None if peaked else 1]
        found = [self._converge(solve, start) for start in starts]
        return self._deliver(max(found, key=lambda values: self._score(method, shares, values)))

    def frontier(self, points: int = 20) -> list[Solution]:
        """Efficient decisions in even steps of the second objective, from its best to its worst.

        Soft limits may use their whole tolerance. Without a conflict there is one point.
        """
        first, *others = self._objectives
        found = [self._corners[first.name]]
        if others and self.conflict:
            stepped = others[0]
            levels = np.linspace(stepped.value(found[0]), self.best[stepped.name], points)
            # With two objectives the step binds, so the first solve is already efficient.
            aims = [o.aim for o in (self._objectives if len(others) > 1 else [first])]
            with self._programme.trial():
                for level in levels[1:-1]:
                    stepped.require(self._programme, level)
                    found.append(self._converge(lambda: self._in_turn(aims), found[-1], aims))
            found.append(self._corners[stepped.name])
        return [self._solution(values) for values in reversed(found)]

    def model_file(self, method: Method, weights: Sequence[float] | None = None) -> str:
        """A method's programme, before its Pareto solve, in the LP format."""
        shares = methods.normalised(method, weights, len(self._objectives))
        ratios = [criterion for criterion in self._criteria if criterion.per is not None]
        with self._programme.trial():
            if ratios:
                values = self.solve(method, weights)._values
                for ratio in ratios:
                    ratio.require_tangent(self._programme, values, np.inf)
            added = [*(f"{ratio.name} ratio" for ratio in ratios), "lambda"]
            return self._programme.lp_text(self._pose(method, shares), added)

    def _find_corners(self) -> dict[str, np.ndarray]:
        programme, first = self._programme, self._objectives[0]
        status = programme.maximise(first.aim if first.per is None else {})
        if status == "infeasible":
            raise explain_infeasible(self._model, self._limits)
        if status == "unbounded":
            raise explain_unbounded(programme)
        orders = {
            o.name: [o.aim, *(other.aim for other in self._objectives if other is not o)]
            for o in self._objectives
        }
        if self._soft:
            orders = {name: [*aims, self._soft_aim] for name, aims in orders.items()}
            orders["soft limits"] = [self._soft_aim, *(o.aim for o in self._objectives)]
        return {name: self._corner([*aims, *self._last_aims]) for name, aims in orders.items()}

    def _corner(self, aims: list[Terms]) -> np.ndarray:
        return self._converge(lambda: self._in_turn(aims), self._programme.values)

    @property
    def _soft_aim(self) -> Terms:
        return {used.column: -1.0 for used in self._soft}

    def _find_memberships(self) -> dict[str, Membership]:
        """An objective that is at its best throughout the pay-off table has none: it is held."""
        memberships = {}
        for objective in self._objectives:
            worst, best = self.worst[objective.name], self.best[objective.name]
            if abs(best - worst) > objective.noise(self._programme) + TOLERANCE * abs(best):
                memberships[objective.name] = Membership(objective, worst, best)
        return memberships | {used.name: Membership(used, 1.0, 0.0) for used in self._soft}

    def _weights(self, shares: list[float]) -> dict[Membership, float]:
        """A soft limit weighs as much as the average objective."""
        given = {o.name: share for o, share in zip(self._objectives, shares, strict=True)}
        return {each: given.get(name, 1 / len(shares)) for name, each in self._memberships.items()}

    def _pose(self, method: Method, shares: list[float]) -> Terms:
        """Add a method's constraints, and return what it maximises."""
        if method == "weighted-sum":
            # Raw objectives put no price on a soft limit, so it is met as nearly as it can be.
            self._in_turn([self._soft_aim] if self._soft else [])
            return {o.column: o.sign * w for o, w in zip(self._objectives, shares, strict=True)}
        for objective in self._objectives:
            objective.require(self._programme, self.worst[objective.name])
        weights = self._weights(shares)
        if method == "additive":
            return methods.additive(weights)
        if method == "max-min-inverse":
            weights = methods.inverted(weights)
        return methods.max_min(self._programme, self._level, weights)

    def _score(self, method: Method, shares: list[float], values: np.ndarray) -> float:
        if method == "weighted-sum":
            pairs = zip(self._objectives, shares, strict=True)
            return sum(o.sign * share * o.value(values) for o, share in pairs)
        return sum(w * each.satisfaction(values) for each, w in self._weights(shares).items())

    def _in_turn(self, aims: Iterable[Terms]) -> None:
        if self._programme.maximise_in_turn(aims) == "unbounded":
            raise explain_unbounded(self._programme)

    def _converge(
        self, solve: Callable[[], None], start: np.ndarray, aims: Sequence[Terms] | None = None
    ) -> np.ndarray:
        """Where the aims are given, ratios outside them need no tangent."""
        involved = [c for c in self._criteria if aims is None or c.aim in aims]
        return converge(self._programme, involved, solve, start)

    def _levels(self, values: np.ndarray) -> dict[str, float]:
        return {objective.name: objective.value(values) for objective in self._objectives}

    def _solution(self, values: np.ndarray) -> Solution:
        levels = self._levels(values)
        graded = {name: each.satisfaction(values) for name, each in self._memberships.items()}
        return Solution(levels, dict.fromkeys(levels, 1.0) | graded, values, self._column_of)

    def _deliver(self, values: np.ndarray) -> Solution:
        self._programme.matrices.assign(values)
        return self._solution(values)


def solve(model: Any, objective: Objective, limits: Sequence[Limit] = ()) -> Solution:
    """Optimise one objective, and leave the solution in the model's variables."""
    solver = FuzzySolver(model, [objective], limits)
    return solver.solve() if solver.conflict else solver.alone(objective.name)
