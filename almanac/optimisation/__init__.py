"""Linear and fuzzy multi-objective optimisation of Pyomo models, with HiGHS."""

from almanac.optimisation.diagnosis import InfeasibleError, UnboundedError
from almanac.optimisation.goals import METHODS, Limit, Objective
from almanac.optimisation.prices import shadow_prices
from almanac.optimisation.solver import FuzzySolver, Solution, solve
from almanac.settings.optimisation import Method

__all__ = [
    "METHODS",
    "FuzzySolver",
    "InfeasibleError",
    "Limit",
    "Method",
    "Objective",
    "Solution",
    "UnboundedError",
    "shadow_prices",
    "solve",
]
