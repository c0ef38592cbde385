"""The funding plan, on demand."""

from datetime import date
from pathlib import Path

from prefect import flow

from flows.lifecycle import finish, start
from flows.measure import plan
from tasks.runtime.step import step
from tasks.stages import funding
from tasks.store.results import Results


@flow(name="plan-funding")
def plan_funding(
    workspace: str | None = None,
    problem: str | None = None,
    alpha: float | None = None,
    as_of: date | None = None,
) -> Results:
    """Plans what to place and raise month by month, and prices each level of safety.

    Args:
        workspace: The bank's folder.
        problem: A problem file. Default: the workspace's bank.
        alpha: How much doubt to allow for, from 0 (each whole range) to 1 (the likely values).
        as_of: The date of the book. Default: the latest in the data.
    """
    with start("plan-funding", workspace, as_of, on_file=problem is not None) as run:
        if problem is not None:
            solved = step(funding.plan_funding_file)(Path(problem), run.settings.funding, alpha)
            return finish(run, [solved], files=[Path(problem)])
        return finish(run, plan(run, alpha=alpha))
