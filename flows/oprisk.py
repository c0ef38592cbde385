"""Operational risk, on demand."""

from datetime import date
from pathlib import Path

from prefect import flow

from flows.lifecycle import finish, start
from schemas.errors import InputError
from schemas.settings.oprisk import Arithmetic, RiskMatrix
from tasks.runtime.step import step
from tasks.stages.oprisk import assess, assess_file, score_file
from tasks.store.config import read_model
from tasks.store.results import Results


@flow(name="oprisk")
def oprisk(
    workspace: str | None = None,
    file: str | None = None,
    alphas: list[float] | None = None,
    appetite: float | None = None,
    arithmetic: Arithmetic | None = None,
    matrix: str | None = None,
    scores_only: bool = False,
    as_of: date | None = None,
) -> Results:
    """Gives the yearly exposure and the risk score of each operational loss scenario.

    Args:
        workspace: The bank's folder.
        file: A scenario sheet. Default: the scenarios loaded in the workspace.
        alphas: Levels from 0 (the whole range) to 1 (the most likely value).
        appetite: The most loss a year that the board accepts.
        arithmetic: The exact product, or its triangular approximation.
        matrix: A YAML file of sets and rules, in place of those in the settings.
        scores_only: Score the file's rows on the matrix; it needs no loss estimates.
        as_of: The date to file the run under.
    """
    if scores_only and file is None:
        raise InputError("--scores-only needs a file of cases to score. Name one.")
    if appetite is not None and not 0 <= appetite < float("inf"):
        raise InputError(f"--appetite is {appetite:g}. Give a loss a year, of zero or more.")
    # Scenarios carry no date, so a workspace may hold nothing else.
    with start("oprisk", workspace, as_of, on_file=True) as run:
        rules = read_model(Path(matrix), RiskMatrix) if matrix else None
        levels = tuple(alphas) if alphas else None
        run = run.with_options(
            "oprisk", alphas=levels, appetite=appetite, arithmetic=arithmetic, matrix=rules
        )
        if file is None:
            outcome = step(assess)(run)
        else:
            outcome = step(score_file if scores_only else assess_file)(run, Path(file))
        return finish(run, [outcome], files=[Path(path) for path in (file, matrix) if path])
