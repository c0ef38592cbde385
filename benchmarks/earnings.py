"""The monthly simulation of the mixed book, against the plain valuation of the same book."""

import tempfile
from pathlib import Path

import numpy as np

from almanac.earnings.costs import Costs
from almanac.earnings.run_off import run_off
from almanac.earnings.simulation import Simulation
from almanac.earnings.statement import statement
from almanac.market.paths import RatePaths
from almanac.market.shocks import Shock
from almanac.sample import sample_positions
from benchmarks.harness import Result, in_process, timed
from benchmarks.rate_risk import AS_OF, SETTINGS, fill, prepare, time_almanac
from schemas.run import Run
from schemas.workspace import Workspace
from tasks.stages.earnings import price_business

MONTHS = 60


def measure(scale: float) -> list[Result]:
    count = max(int(1_000_000 * scale), 2000)
    with tempfile.TemporaryDirectory() as folder:
        book, large = Path(folder, "book"), Path(folder, "large")
        in_process(fill, book, sample_positions, count)
        in_process(fill, large, sample_positions, 10 * count)
        plain_seconds, _ = in_process(time_almanac, book, 4)
        seconds, _ = in_process(time_earnings, book, 12, 3)
        wide_seconds, _ = in_process(time_earnings, book, 120, 1)
        _, widest_gb = in_process(time_earnings, book, 250, 1)
        large_seconds, _ = in_process(time_earnings, large, 12, 1)
    name = f"{count:,} mixed contracts, 12 scenarios, {MONTHS} months, warehouse to net income"
    return [
        Result(name, seconds, "s"),
        Result("  against the plain valuation", seconds / plain_seconds, at_most=4),
        Result("  time for ten times the scenarios", wide_seconds / seconds, at_most=12),
        Result("  time for ten times the contracts", large_seconds / seconds, at_most=12),
        Result("  peak memory with 250 scenarios", widest_gb, "GB", at_most=1),
    ]


def time_earnings(root: Path, scenarios: int, repeats: int) -> float:
    """Build the book, find its spreads and its new business, and simulate the static plan."""
    shocks = {
        str(n): Shock(parallel_bp=shift_bp, short_bp=50 * (n % 3 - 1), ramp_months=12 * (n % 2))
        for n, shift_bp in enumerate(np.linspace(-300, 400, scenarios))
    }

    def work() -> object:
        book, context = prepare(root, market=True)
        run = Run(Workspace(root), SETTINGS, AS_OF, "nightly", "benchmark", root)
        context, _ = price_business(run, book, context)
        paths = {name: RatePaths(context.curve(name), True, shocks) for name in book.fx}
        simulation = Simulation(run_off(book.contracts, context, paths, MONTHS), context, book.fx)
        return statement(simulation, Costs(), book.currency)

    return timed(work, repeats)
