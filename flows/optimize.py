"""Balance-sheet optimisation on demand."""

from datetime import date
from pathlib import Path

from prefect import flow

from flows.lifecycle import finish, start
from schemas.settings import Method
from tasks.runtime.step import step
from tasks.stages.proposals.problem_file import optimise_file
from tasks.store.results import Results


@flow(name="optimize")
def optimize(
    workspace: str | None = None,
    problem: str | None = None,
    method: Method | None = None,
    return_weight: float | None = None,
    as_of: date | None = None,
) -> Results:
    """Weighs return on equity against interest-rate risk, within limits.

    Args:
        workspace: The bank's folder.
        problem: A problem file. Default: propose trades for the workspace's own bank.
        method: The one method to solve by. Default: all four.
        return_weight: The weight on return, from 0 to 1. The rest is on risk.
        as_of: The date of the book. Default: the latest in the data.
    """
    with start("optimize", workspace, as_of, on_file=problem is not None) as run:
        if problem is not None:
            outcome = step(optimise_file)(run, Path(problem), method, return_weight)
            return finish(run, [outcome], files=[Path(problem)])
        # Slow to import, and of no use on a file.
        from flows.measure import plan

        return finish(run, plan(run, method, return_weight))
