"""Pension matching at full size, and how the cover-ratio simulation grows with its paths."""

import time
from functools import partial

import numpy as np

from almanac.pension import Bond, History, Matcher, MatchingProblem, scenarios_from_history
from benchmarks.harness import Result, in_process, timed
from schemas.problems.pension import Cover
from tasks.stages.pension.cover import simulate

YEARS = 30


def measure(scale: float) -> list[Result]:
    scenarios, paths = max(round(1000 * scale), 10), max(round(100_000 * scale), 10_000)
    (building, solving), memory_gb = in_process(_match, scenarios)
    fewer, _ = in_process(_match, scenarios // 10)
    few, some, many = (
        timed(partial(simulate, Cover(paths=count, years=YEARS), None), repeats=3)
        for count in (1000, paths // 10, paths)
    )
    return [
        Result(f"Matching {scenarios:,} scenarios: building", building, "s"),
        Result(f"Matching {scenarios:,} scenarios: solving", solving, "s"),
        Result("Matching: building against solving", building / solving, at_most=1),
        Result(
            f"Matching: {scenarios:,} scenarios against {scenarios // 10:,}",
            (building + solving) / sum(fewer),
            at_most=15,
        ),
        Result("Matching: peak memory", memory_gb, "GB", at_most=4),
        Result("Cover ratio, 1,000 paths", few, "s"),
        Result(f"Cover ratio, {paths:,} paths", many, "s"),
        Result(
            f"Cover ratio: time a path at {paths:,} paths against 1,000",
            many / paths / (few / 1000),
            at_most=1.25,
        ),
        Result(  # Fixed costs flatter the figure above.
            f"Cover ratio: time a path at {paths:,} paths against {paths // 10:,}",
            many / some / 10,
            at_most=1.5,
        ),
    ]


def _match(count: int) -> tuple[float, float]:
    """CPU seconds to draw and value the scenarios; and for the pay-off table and a compromise."""
    rng = np.random.default_rng(1)
    moments = ((0.07, 0.18), (0.04, 0.06), (0.03, 0.02), (0.025, 0.02), (0.0, 0.008))
    history = History(1960, *(rng.normal(mean, spread, 60) for mean, spread in moments))
    benefits = 1e7 * np.exp(-(((np.arange(YEARS) - 8) / 16) ** 2))
    bonds = [Bond(f"{years}y", years, 100, 2.5 + years / 30) for years in range(1, YEARS + 1)]
    started = time.process_time()
    scenarios = scenarios_from_history(history, benefits, 3.0, count=count)
    problem = MatchingProblem(bonds, scenarios, transaction_cost_bp=10, borrowing_limit=1e7)
    problem.project(np.zeros(len(bonds)))
    built = time.process_time()
    Matcher(problem).solve()
    return built - started, time.process_time() - built
