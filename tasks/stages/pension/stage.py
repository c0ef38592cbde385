"""Reads a fund's problem file and its history, and runs the models that the file asks for."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from almanac.errors import InputError
from almanac.notes import Notes
from almanac.pension import History
from almanac.settings.optimisation import Method
from schemas.outcome import Outcome
from schemas.problems.pension import PensionProblem
from schemas.settings import Settings
from tasks.stages.pension.cover import simulate
from tasks.stages.pension.history import read_history
from tasks.stages.pension.matching import match
from tasks.store.config import read_model


@dataclass(frozen=True)
class Study:
    problem: PensionProblem
    history: History | None
    files: tuple[Path, ...]
    """The problem file, and the history file if there is one."""


def read_study(
    settings: Settings,
    path: Path,
    history_file: Path | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
) -> Study:
    """The arguments after `path` replace what the problem file says of the history."""
    problem = read_model(path, PensionProblem)
    years = {"first_year": first_year, "last_year": last_year}
    source = problem.history.model_copy(update={k: v for k, v in years.items() if v is not None})
    if history_file is None and source.file is not None:
        history_file = path.parent / source.file.expanduser()
    if history_file is not None:
        return Study(problem, read_history(history_file, source, settings), (path, history_file))
    if source.first_year or source.last_year or (problem.matching and problem.matching.generate):
        raise InputError(f"{path} needs a history. Set history.file in it, or give --history.")
    return Study(problem, None, (path,))


def run_study(study: Study, method: Method | None = None) -> Outcome:
    problem, notes = study.problem, Notes()
    _note_odd_units(study, notes)
    outcome = Outcome("pension", currency=problem.currency).noting(notes)
    portfolio = None
    try:
        if problem.matching:
            portfolio, matched = match(problem.matching, study.history, method)
            outcome += matched
        if problem.cover:
            outcome += simulate(problem.cover, study.history, problem.matching, portfolio)
    except InputError as error:
        raise InputError(f"{study.files[0]}: {error}") from None
    return outcome


def _note_odd_units(study: Study, notes: Notes) -> None:
    """Values that can be true, but are far more often given in the wrong unit."""
    cover, matching, history = study.problem.cover, study.problem.matching, study.history
    if cover and cover.fund.cover_pct < 3:
        message = f"Cover starts at {cover.fund.cover_pct:g}%. For full cover, write 100."
        notes.warn("cover_unit", message)
    benefits = np.array(matching.benefits if matching else [0])
    if benefits.max() < 1000 and (benefits[1:] > 10 * benefits[:-1]).any():
        notes.warn(
            "benefits_split",
            f"The benefits read as {len(benefits)} yearly amounts, all under 1,000, and they leap. "
            "In a list, a comma starts the next year: write 10400000, not 10,400,000.",
        )
    if history is None:
        return
    for name, growth in ("prices", history.inflation), ("wages", history.wage_growth):
        if np.mean(growth < -0.1) > 0.15:
            notes.warn(
                "history_unit",
                f"In {study.files[1].name}, {name} often fall by over 10% in a year. The column "
                "must hold the level of an index, not its rate of growth.",
            )
    if (cover or (matching and matching.generate)) and np.abs(history.rate_change).max() < 5e-4:
        notes.warn(
            "history_unit",
            f"In {study.files[1].name}, the long rate never moves by 5 bp in a year, so the "
            "results hold next to no rate risk. The column must be in percent.",
        )
