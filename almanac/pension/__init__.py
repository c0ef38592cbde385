"""A pension fund's bond portfolio, matched to its benefits, and its cover ratio over time."""

from almanac.pension.cover import CoverPaths, Policy, simulate_cover
from almanac.pension.economy import History, Lognormal, Paths
from almanac.pension.fund import Fund
from almanac.pension.matched import MatchedPortfolio
from almanac.pension.matching import Match, Matcher
from almanac.pension.portfolio import Bond, MatchingProblem
from almanac.pension.scenarios import Scenario, scenarios_from_history

__all__ = [
    "Bond",
    "CoverPaths",
    "Fund",
    "History",
    "Lognormal",
    "Match",
    "MatchedPortfolio",
    "Matcher",
    "MatchingProblem",
    "Paths",
    "Policy",
    "Scenario",
    "scenarios_from_history",
    "simulate_cover",
]
