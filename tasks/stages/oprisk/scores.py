"""Each scenario's score on the fuzzy risk matrix, with the rules behind it."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.errors import InputError
from almanac.fuzzy import Mamdani, Score
from almanac.notes import Notes
from almanac.oprisk import rating
from schemas.outcome import Outcome
from schemas.settings.oprisk import OpriskSettings
from schemas.tables import checked
from tasks.stages.oprisk.sheet import Row, Sheet

_GRID_POINTS = 9
_ESTIMATE_BEHIND = {"likelihood": "years_between_likely", "severity": "loss_likely"}

Scales = Mapping[str, Sequence[float]]
"""For an input that can be worked out from an estimate, that estimate at ratings 1, 2, ..."""


def score_scenarios(sheet: Sheet, settings: OpriskSettings, strict: bool) -> Outcome:
    """A scenario that cannot be scored is an error if `strict`, and otherwise a finding."""
    matrix = settings.matrix.build()
    scales = _scales(sheet, settings, matrix)
    scored, faults = {}, []
    for name, rows in sheet.items():
        try:
            scored[name] = _score(rows, matrix, scales)
        except InputError as error:
            faults.append(str(error))
    if strict and faults:
        raise InputError("\n".join(faults))
    notes = Notes()
    _note_scales(sheet, scales, notes)
    _note_repeats(sheet, notes)
    for fault in faults:
        notes.warn("scenario_not_scored", fault, 1)
    return Outcome("oprisk", _tables(scored) | checked(risk_matrix=_grid(matrix))).noting(notes)


def _note_repeats(sheet: Sheet, notes: Notes) -> None:
    for name, rows in sheet.items():
        if len({row.cells.get("assessor") for row in rows}) < len(rows):
            notes.warn(
                "repeated_scenario",
                f'"{name}" has {len(rows)} rows without an assessor of their own, so they were '
                "averaged. Name the assessors, or rename the rows if they are separate risks.",
                len(rows),
            )


def _scales(sheet: Sheet, settings: OpriskSettings, matrix: Mamdani) -> Scales:
    """Only for inputs whose sets run from 1 to the number of steps in the scale."""
    largest = max(row.number("loss_high") or 0 for rows in sheet.values() for row in rows)
    scales = {
        "likelihood": settings.likelihood_years,
        "severity": settings.severity_losses or [(largest or 1) / 3**n for n in range(4, -1, -1)],
    }
    return {
        name: scale
        for name, scale in scales.items()
        if name in matrix.inputs and matrix.span(name) == (1, len(scale))
    }


def _score(rows: Sequence[Row], matrix: Mamdani, scales: Scales) -> tuple[dict[str, float], Score]:
    """Score the weighted mean of the assessors' ratings."""
    values = {name: _mean_rating(rows, name, scales) for name in matrix.inputs}
    for row in rows:  # A mean could hide a rating that is off the scale.
        with row.blamed():
            matrix.score(values | {k: v for k in values if (v := row.number(k)) is not None})
    with rows[0].blamed():
        return values, matrix.score(values)


def _mean_rating(rows: Sequence[Row], name: str, scales: Scales) -> float:
    given = _numbers(rows, name)
    if not given and name in scales:
        estimates = _numbers(rows, _ESTIMATE_BEHIND[name])
        given = [(rating(value, scales[name]), weight) for value, weight in estimates]
    if not given:
        with rows[0].blamed():
            raise InputError(f'the risk matrix needs "{name}". Give it in a column of that name.')
    values, weights = zip(*given, strict=True)
    return float(np.average(values, weights=weights))


def _numbers(rows: Sequence[Row], column: str) -> list[tuple[float, float]]:
    numbers = []
    for row in rows:
        with row.blamed():
            if (value := row.number(column)) is not None:
                numbers.append((value, row.weight))
    return numbers


def _note_scales(sheet: Sheet, scales: Scales, notes: Notes) -> None:
    wording = {
        "likelihood": ("years between events", "oprisk.likelihood_years"),
        "severity": ("lost in one event", "oprisk.severity_losses"),
    }
    for name, scale in scales.items():
        unit, setting = wording[name]
        if unrated := sum(all(r.cells.get(name) is None for r in rows) for rows in sheet.values()):
            steps = fmt.listing(fmt.amount(s) if s >= 100 else f"{s:.3g}" for s in scale)
            notes.assume(
                f"oprisk_{name}",
                f"1 to {len(scale)} at {steps} {unit}",
                f"The sheet gives no {name} for {unrated} of {len(sheet)} scenarios. "
                "This affects their risk scores, and not their exposure.",
                setting,
            )


def _tables(scored: Mapping[str, tuple[dict[str, float], Score]]) -> dict[str, pl.DataFrame]:
    scores = [
        (
            name,
            ", ".join(f"{key} {round(value, 2):,.12g}" for key, value in values.items()),
            score.value,
            score.label,
            "; ".join(f"{rule} ({strength:.2f})" for rule, strength in score.fired),
        )
        for name, (values, score) in sorted(scored.items(), key=lambda item: -item[1][1].value)
    ]
    rules = [
        (name, str(rule), strength)
        for name, (_, score) in scored.items()
        for rule, strength in score.fired
    ]
    return checked(risk_scores=scores, risk_rules=rules)


def _grid(matrix: Mamdani) -> list[tuple]:
    middle = {name: sum(matrix.span(name)) / 2 for name in matrix.inputs}
    names = list(matrix.inputs)[:2]
    axes = [np.unique(np.linspace(*matrix.span(name), _GRID_POINTS)).tolist() for name in names]
    blank = [None] * (2 - len(names))
    rows = []
    for point in product(*axes):
        values = middle | dict(zip(names, point, strict=True))
        score = matrix.score(values).value if matrix.fire(values) else None
        rows.append((*names, *blank, *point, *blank, score))
    return rows
