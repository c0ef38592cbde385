"""The flow of `almanac stress`."""

from datetime import date
from pathlib import Path

from prefect import flow

from flows.lifecycle import finish, start
from flows.measure import measure
from tasks.runtime.step import step
from tasks.stages.liquidity import measure_liquidity
from tasks.stages.stress import stress_bank, stress_file
from tasks.store.results import Results


@flow(name="stress")
def stress(
    workspace: str | None = None, problem: str | None = None, as_of: date | None = None
) -> Results:
    """Follows the balance sheet through scenarios and sweeps, and finds what would break it.

    Args:
        workspace: The bank's folder.
        problem: A problem file. Without one, the model is calibrated from the warehouse.
        as_of: The date of the book. Default: the latest date in the data.
    """
    with start("stress", workspace, as_of, on_file=problem is not None) as run:
        if problem:
            return finish(run, [step(stress_file)(Path(problem))], files=[Path(problem)])
        measured, outcomes = measure(run)
        liquidity = step(measure_liquidity)(run, measured)
        return finish(run, [*outcomes, liquidity, step(stress_bank)(run, measured)])
