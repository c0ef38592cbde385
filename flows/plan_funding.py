"""The funding plan, on demand."""

from datetime import date
from pathlib import Path

from prefect import flow

from flows.lifecycle import finish, start
from flows.measure import measure
from tasks.runtime.step import attempt_with_result, step
from tasks.stages import funding
from tasks.stages.forecast import forecast_bank
from tasks.store.results import Results


@flow(name="plan-funding")
def plan_funding(
    workspace: str | None = None,
    problem: str | None = None,
    alpha: float | None = None,
    as_of: date | None = None,
) -> Results:
    """Plans what to place and raise in each liquidity bucket, and prices each level of safety.

    Args:
        workspace: The bank's folder.
        problem: A problem file. Default: the workspace's bank.
        alpha: How bad a gap to survive, from 0 (the low end of its range) to 1 (the likely one).
        as_of: The date of the book. Default: the latest in the data.
    """
    with start("plan-funding", workspace, as_of, on_file=problem is not None) as run:
        if problem is not None:
            plan = step(funding.plan_funding_file)(Path(problem), run.settings.funding, alpha)
            return finish(run, [plan], files=[Path(problem)])
        measured, outcomes = measure(run)
        outlook, forecasts = attempt_with_result("forecast", forecast_bank, run, measured.book)
        plan = step(funding.plan_funding)(run, measured, outlook, alpha)
        return finish(run, [*outcomes, forecasts, plan])
