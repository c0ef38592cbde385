"""Yearly exposure by scenario and in total, ranked, and set against the appetite."""

from collections.abc import Iterator, Mapping, Sequence

from almanac.errors import InputError
from almanac.fuzzy import FuzzyNumber, Triangle
from almanac.notes import Finding
from almanac.oprisk import combined_exposure
from schemas.outcome import Headline, Outcome
from schemas.settings.oprisk import OpriskSettings
from schemas.tables import checked
from schemas.tables.oprisk import TOTAL
from tasks.stages.oprisk.sheet import Sheet

_CHART_ALPHAS = [step / 20 for step in range(21)]


def measure_exposure(sheet: Sheet, settings: OpriskSettings) -> Outcome:
    if TOTAL in sheet:
        with sheet[TOTAL][0].blamed():
            raise InputError("this name is kept for the sum. Rename the scenario or drop the row.")
    exposures = {
        name: combined_exposure([row.estimate() for row in rows]) for name, rows in sheet.items()
    }
    if settings.arithmetic == "approximate":
        exposures = {name: exposure.triangular() for name, exposure in exposures.items()}
    zero: FuzzyNumber = Triangle(0, 0, 0)
    exposures[TOTAL] = total = sum(exposures.values(), zero)
    possibility = None if settings.appetite is None else total.possibility_above(settings.appetite)
    label = "Possibility of operational loss above appetite"
    return Outcome(
        "oprisk",
        checked(
            operational_risk=_cuts(exposures, list(dict.fromkeys(settings.alphas))),
            oprisk_membership=_cuts(exposures, _CHART_ALPHAS),
            oprisk_ranking=_ranking(exposures, sheet, settings.appetite),
        ),
        headlines=(
            Headline("oprisk_exposure", "Likely operational loss a year", total.likely(), "amount"),
            Headline("oprisk_appetite_possibility", label, possibility, "ratio"),
        ),
        findings=tuple(_disagreements(sheet)),
    )


def _cuts(exposures: Mapping[str, FuzzyNumber], alphas: Sequence[float]) -> list[tuple]:
    likely = {name: exposure.likely() for name, exposure in exposures.items()}
    return [
        (name, float(alpha), low, likely[name], high)
        for alpha in alphas
        for name, exposure in exposures.items()
        for low, high in [exposure.cut(alpha)]
    ]


def _ranking(
    exposures: Mapping[str, FuzzyNumber], sheet: Sheet, appetite: float | None
) -> list[tuple]:
    centroids = {name: exposure.centroid() for name, exposure in exposures.items()}
    names = [*sorted(sheet, key=lambda name: -centroids[name]), TOTAL]
    return [
        (
            None if name == TOTAL else rank,
            name,
            None if name == TOTAL else len(sheet[name]),
            centroids[name],
            appetite,
            None if appetite is None else exposures[name].possibility_above(appetite),
            None if appetite is None else exposures[name].necessity_above(appetite),
        )
        for rank, name in enumerate(names, 1)
    ]


def _disagreements(sheet: Sheet) -> Iterator[Finding]:
    for name, rows in sheet.items():
        lows, highs = zip(*(row.estimate().exposure().cut(0) for row in rows), strict=True)
        if max(lows) > min(highs):
            yield Finding(
                "assessors_disagree",
                "warning",
                f'The assessors of "{name}" give exposures that do not overlap, so their mean '
                "may suit neither. Ask them to reconcile their estimates.",
                len(rows),
            )
