"""What a model aims at, and the limits it must respect."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

from almanac.settings.optimisation import Method

METHODS: tuple[Method, ...] = get_args(Method)


@dataclass(frozen=True, eq=False)
class Objective:
    """A linear Pyomo expression to maximise or minimise."""

    name: str
    expression: Any
    sense: Literal["maximise", "minimise"]
    per: Any = None
    """A positive linear expression to divide by. A ratio is minimised no further than zero."""

    @property
    def sign(self) -> int:
        return 1 if self.sense == "maximise" else -1


@dataclass(frozen=True, eq=False)
class Limit:
    """A constraint of the model that someone chose, and so could relax.

    Limits are named in diagnoses and get shadow prices. Other constraints are taken as facts.
    """

    name: str
    constraint: Any
    """A Pyomo constraint. An indexed one is relaxed as a whole, by the same amount in each row."""
    tolerance: float = 0.0
    """Above zero the limit is soft: satisfaction falls from 1 at the limit to 0 this far past it.
    A soft limit is a single inequality."""
    per: Any = 1.0
    """The denominator of a ratio that was multiplied out: a positive number or linear expression.
    The tolerance and the shadow price are then in units of the ratio."""

    @property
    def rows(self) -> list[Any]:
        rows = self.constraint.values() if self.constraint.is_indexed() else [self.constraint]
        return [row for row in rows if row.active]
