"""Holds the figures of a run against the committee's limits, and marks those in doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from almanac import formatting as fmt
from almanac.policy import grid
from almanac.policy.limits import Span, status
from almanac.policy.totals import Totals
from almanac.rules.rate_risk import Rules
from almanac.sensitivity.bank import Sensitivities
from almanac.settings.limits import (
    INDICATIVE,
    NOT_APPLICABLE,
    NOT_MEASURED,
    STATUSES,
    Limit,
    in_force,
)
from schemas.outcome import Headline, Outcome
from schemas.tables import checked

_UNBOUNDED = {"lcr_pct", "nsfr_pct", "survival_days", "breaking_run_pct", "breaking_shock_bp"}
"""These have no value when there is nothing to cover, or nothing that breaks the bank."""
_MARK = " (indicative)"
_MOST_NAMED = 3


def check_limits(
    own: Mapping[str, Limit],
    rules: Rules,
    outcomes: Sequence[Outcome],
    totals: Totals | None = None,
    doubts: Sensitivities | None = None,
) -> list[Outcome]:
    """The outcomes with their headlines marked, then the `limits`, worst first, and the grid."""
    judge = _Judge(in_force(own, rules.limits), doubts)
    figures = {
        one.name: replace(one, label=rules.labels.get(one.name, one.label))
        for outcome in outcomes
        for one in outcome.headlines
    }
    marked = [
        replace(outcome, headlines=tuple(judge.marked(figures[h.name]) for h in outcome.headlines))
        for outcome in outcomes
    ]
    figures |= _of_the_grid(judge.limits, totals)
    rows = {
        name: judge.row(name, figures.get(name))
        | {"source": "setting" if name in own else "default"}
        for name in judge.limits
    }
    tables = checked(limits=sorted(rows.values(), key=lambda row: STATUSES.index(row["status"])))
    if totals:
        levels = ("amber", "red", "status")
        cells = [
            vars(cell) | {key: rows.get(cell.limit, {}).get(key) for key in levels}
            for cell in grid.cells(totals, judge.limits)
        ]
        tables |= checked(policy_grid=cells)
    return [*marked, Outcome("limits", tables)]


@dataclass(frozen=True)
class _Judge:
    limits: Mapping[str, Limit]
    doubts: Sensitivities | None

    def marked(self, headline: Headline) -> Headline:
        """With its range. It is indicative if that has no ends, or decides a limit."""
        span, limit = self._span(headline), self.limits.get(headline.name)
        in_doubt = bool(span and (not span.is_bounded or (limit and span.decides(limit))))
        in_doubt |= headline.indicative
        label = headline.label.removesuffix(_MARK) + _MARK * in_doubt
        return replace(headline, label=label, indicative=in_doubt, **_ends(span))

    def row(self, name: str, headline: Headline | None) -> dict[str, Any]:
        limit, unit = self.limits[name], fmt.column_unit(name)
        figure = headline or Headline(name, _label(name, unit), None, unit)
        likely, span = _status(limit, headline), self._span(figure)
        decided = span.rests_on[:_MOST_NAMED] if span and span.decides(limit) else ()
        return (
            vars(figure)
            | limit.model_dump()
            | _ends(span)
            | {"label": figure.label.removesuffix(_MARK), "likely_status": likely}
            | {"status": INDICATIVE if decided else likely, "rests_on": "; ".join(decided)}
        )

    def _span(self, figure: Headline) -> Span | None:
        return self.doubts.span(figure.name) if self.doubts and figure.value is not None else None


def _of_the_grid(limits: Mapping[str, Limit], totals: Totals | None) -> dict[str, Headline]:
    if totals is None:
        return {}
    sizes = {each.scenario: each.size for each in totals.scenarios}
    return {
        name: Headline(name, f"{grid.LABELS[figure]}, {words}", totals.figures[name], "pct")
        for name in limits
        for scenario, _, figure in [name.rpartition(".")]
        if scenario and name in totals.figures
        for words in [fmt.scenario(scenario, sizes[scenario])]
    }


def _label(name: str, unit: str) -> str:
    scenario, _, figure = name.rpartition(".")
    if scenario:
        return f"{grid.LABELS[figure]}, {fmt.words(scenario)}"
    return fmt.label(name.removesuffix(f"_{unit}"))


def _ends(span: Span | None) -> dict[str, Any]:
    return {"low": span.low, "high": span.high} if span and span.is_bounded else {}


def _status(limit: Limit, headline: Headline | None) -> str:
    if headline is None:
        return NOT_MEASURED
    if headline.value is None:
        return NOT_APPLICABLE if headline.name in _UNBOUNDED else NOT_MEASURED
    return status(headline.value, limit)
