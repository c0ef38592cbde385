"""Pension-fund ALM, on demand."""

from pathlib import Path

from prefect import flow

from flows.lifecycle import finish, start
from schemas.settings import Method
from tasks.runtime.step import step
from tasks.stages.pension import read_study, run_study
from tasks.store.results import Results


@flow(name="pension")
def pension(
    problem: str,
    workspace: str | None = None,
    history: str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    method: Method | None = None,
) -> Results:
    """Matches bonds to a fund's benefits, and simulates its cover ratio.

    Args:
        problem: The fund's problem file.
        workspace: The folder that keeps the results.
        history: Yearly returns, rates, prices and wages, in place of the problem's own.
        first_year: The first year of the history to use.
        last_year: The last year of the history to use.
        method: How to trade initial cash against mismatch. Default: the problem's.
    """
    with start("pension", workspace, on_file=True) as run:
        history_file = Path(history) if history else None
        study = step(read_study)(run.settings, Path(problem), history_file, first_year, last_year)
        return finish(run, [step(run_study)(study, method)], files=study.files)
