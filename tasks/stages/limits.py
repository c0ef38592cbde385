"""Holds the headlines of a run against the committee's limits."""

from collections.abc import Sequence
from typing import Any

from almanac import formatting as fmt
from almanac.settings.limits import (
    AMBER,
    BREACH,
    NOT_APPLICABLE,
    NOT_MEASURED,
    STATUSES,
    WITHIN,
    Limit,
    in_force,
    is_beyond,
)
from schemas.outcome import Headline, Outcome
from schemas.tables import checked

_UNBOUNDED = {"lcr_pct", "nsfr_pct", "survival_days", "breaking_run_pct", "breaking_shock_bp"}
"""These have no value when there is nothing to cover, or nothing that breaks the bank."""


def check_limits(limits: dict[str, Limit], outcomes: Sequence[Outcome]) -> Outcome:
    """The `limits` table, worst first."""
    headlines = {one.name: one for outcome in outcomes for one in outcome.headlines}
    rows = [
        _check(name, limit, headlines.get(name))
        | {"source": "setting" if name in limits else "default"}
        for name, limit in in_force(limits).items()
    ]
    rows.sort(key=lambda row: STATUSES.index(row["status"]))
    return Outcome("limits", checked(limits=rows))


def _check(name: str, limit: Limit, headline: Headline | None) -> dict[str, Any]:
    unit = fmt.column_unit(name)
    figure = headline or Headline(name, fmt.label(name.removesuffix(f"_{unit}")), None, unit)
    return vars(figure) | limit.model_dump() | {"status": limit_status(limit, headline)}


def limit_status(limit: Limit, headline: Headline | None) -> str:
    if headline is None:
        return NOT_MEASURED
    if headline.value is None:
        return NOT_APPLICABLE if headline.name in _UNBOUNDED else NOT_MEASURED
    if is_beyond(headline.value, limit.red, limit.kind):
        return BREACH
    return AMBER if is_beyond(headline.value, limit.amber, limit.kind) else WITHIN
