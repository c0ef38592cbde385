"""Finds the scenarios, in the warehouse or in a file, and puts the stage's results together."""

import json
from dataclasses import replace
from pathlib import Path

import polars as pl

from almanac.errors import InputError, MissingDataError
from almanac.notes import Notes
from almanac.queries import query
from schemas.outcome import Outcome
from schemas.run import Run
from schemas.settings.oprisk import OpriskSettings
from tasks.inputs.readers import read_file, read_table
from tasks.stages.oprisk.exposure import measure_exposure
from tasks.stages.oprisk.scores import score_scenarios
from tasks.stages.oprisk.sheet import Row, Sheet, by_scenario, key_of, require_one_currency
from tasks.store import warehouse


def assess(run: Run) -> Outcome:
    """The workspace's scenarios. One that cannot be scored is a finding, and keeps its exposure."""
    with warehouse.connect(run.workspace) as connection:
        rows = query(connection, "loss_scenarios")
        refused = query(connection, "quarantined_scenarios")
    if rows.is_empty():
        raise MissingDataError(
            "No loss scenarios are loaded. Put a sheet in the inbox with the columns scenario, "
            "loss_low, loss_likely, loss_high, years_between_low, years_between_likely and "
            "years_between_high."
        )
    outcome = _assess(run.settings.oprisk, run.settings.currency, _sheet(rows), strict=False)
    notes = Notes()
    for file, line, why in refused.rows():
        notes.warn("scenario_left_out", f"The exposure leaves out {file}, line {line}: {why}", 1)
    return Outcome("oprisk").noting(notes) + outcome


def assess_file(run: Run, path: Path) -> Outcome:
    """The scenarios of one sheet. Any bad row is an error."""
    read = read_file(path, run.settings, "loss_scenarios")
    rows = read.accepted()
    if rows.is_empty():
        raise InputError(f"{path.name} has no scenarios. Add a row for each under the header.")
    outcome = _assess(
        run.settings.oprisk,
        run.settings.currency,
        _sheet(rows.with_columns(file=pl.lit(path.name))),
        strict=True,
    )
    return replace(outcome, findings=(*read.findings, *outcome.findings))


def score_file(run: Run, path: Path) -> Outcome:
    """Scores alone, for a table with a name in its first column and a column for each input."""
    table = read_table(path, run.settings)
    name = next(column for column in table.columns if column != "line")
    if key_of(name) in map(key_of, run.settings.oprisk.matrix.build().inputs):
        name = ""  # The first column is an input, so the cases have no names.
    rows = [
        Row.of(path.name, cells | {"scenario": cells.get(name) or f"line {cells['line']}"})
        for cells in table.iter_rows(named=True)
    ]
    if not rows:
        raise InputError(f"{path.name} has no cases. Add a row for each under the header.")
    return score_scenarios(by_scenario(rows), run.settings.oprisk, strict=True)


def _sheet(rows: pl.DataFrame) -> Sheet:
    cells = [json.loads(row["other_columns"] or "{}") | row for row in rows.iter_rows(named=True)]
    return by_scenario([Row.of(row["file"], row) for row in cells])


def _assess(settings: OpriskSettings, currency: str | None, sheet: Sheet, strict: bool) -> Outcome:
    require_one_currency(sheet, currency)
    exposure = measure_exposure(sheet, settings)
    scores = score_scenarios(sheet, settings, strict)
    return replace(exposure + scores, findings=scores.findings + exposure.findings)
