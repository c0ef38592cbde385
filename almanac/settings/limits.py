"""The committee's limits."""

import difflib
from math import isclose
from typing import Annotated, Literal

from pydantic import AfterValidator

from almanac.settings.base import Strict

Kind = Literal["minimum", "maximum", "absolute"]
BREACH, AMBER, NOT_MEASURED, WITHIN, NOT_APPLICABLE = STATUSES = (
    "breach",
    "amber",
    "not measured",
    "within",
    "not applicable",
)


class Limit(Strict):
    """Amber and red levels of one headline, in its unit. A level left out keeps its default."""

    amber: float | None = None
    """The early warning."""
    red: float | None = None
    """The limit itself. A figure beyond it is a breach."""
    kind: Kind | None = None
    """minimum, maximum, or absolute (a maximum either way). Default: the headline's usual kind."""
    enabled: bool = True
    """False turns a default limit off."""


HEADLINES: dict[str, Kind] = {
    "total_assets": "minimum",
    "total_deposits": "minimum",
    "total_loans": "maximum",
    "capital": "minimum",
    "leverage_ratio_pct": "minimum",
    "ledger_difference": "maximum",
    "duration_gap_years": "absolute",
    "market_value": "minimum",
    "market_value_ratio_pct": "minimum",
    "worst_market_value_change": "absolute",
    "eve": "minimum",
    "worst_eve_change": "absolute",
    "worst_eve_loss_pct": "maximum",
    "nii": "minimum",
    "worst_nii_loss_pct": "maximum",
    "nii_year_1": "minimum",
    "nii_year_2": "minimum",
    "net_interest_margin_pct": "minimum",
    "worst_nii_change_year_1_pct": "absolute",
    "worst_nii_change_year_2_pct": "absolute",
    "earnings_at_risk": "maximum",
    "net_income": "minimum",
    "return_on_equity_pct": "minimum",
    "backtest_nii_error_pct": "maximum",
    "backtest_interest_income_error_pct": "maximum",
    "backtest_interest_expense_error_pct": "maximum",
    "backtest_forecast_nii_error_pct": "maximum",
    "backtest_last_quarter_nii_error_pct": "maximum",
    "backtest_last_year_nii_error_pct": "maximum",
    "cumulative_gap_30d_pct": "minimum",
    "securities_gain": "minimum",
    "lcr_pct": "minimum",
    "nsfr_pct": "minimum",
    "liquid_assets": "minimum",
    "survival_days": "minimum",
    "unclassified_pct": "maximum",
    "rbi_breaches": "maximum",
    "breaking_run_pct": "minimum",
    "breaking_shock_bp": "minimum",
    "proposed_roe_pct": "minimum",
    "proposed_nii_change": "minimum",
    "proposed_worst_eve_loss_pct": "maximum",
    "deposits_forecast": "minimum",
    "peak_funding": "maximum",
    "funding_shortfall": "maximum",
    "oprisk_exposure": "maximum",
    "oprisk_appetite_possibility": "maximum",
}
"""Every headline of a nightly run, and the kind of limit that usually goes with it."""

DEFAULTS = {
    "worst_eve_loss_pct": Limit(amber=12, red=15),
    "lcr_pct": Limit(amber=110, red=100),
    "nsfr_pct": Limit(amber=105, red=100),
    "leverage_ratio_pct": Limit(amber=4, red=3),
}
"""Red is the Basel level. Amber is a margin of our own."""


def is_beyond(value: float, level: float | None, kind: Kind | None) -> bool:
    """Whether a figure is on the wrong side of a level. One on it, but for rounding, is not."""
    value = abs(value) if kind == "absolute" else value
    if level is None or isclose(value, level):
        return False
    return value < level if kind == "minimum" else value > level


def in_force(limits: dict[str, Limit]) -> dict[str, Limit]:
    """The bank's limits and the defaults that they leave standing, each with its kind."""
    merged = DEFAULTS | limits
    return {name: _completed(name, limit) for name, limit in merged.items() if limit.enabled}


def _completed(name: str, limit: Limit) -> Limit:
    kind = limit.kind or HEADLINES[name]
    default = DEFAULTS.get(name, Limit()) if kind == HEADLINES[name] else Limit()
    red = default.red if limit.red is None else limit.red
    amber = limit.amber
    if amber is None and default.amber is not None and not is_beyond(default.amber, red, kind):
        amber = default.amber
    return Limit(amber=amber, red=red, kind=kind)


def _checked(limits: dict[str, Limit]) -> dict[str, Limit]:
    for name in sorted(limits.keys() - HEADLINES.keys()):
        close = difflib.get_close_matches(name, HEADLINES, n=1, cutoff=0.5)
        remedy = f'Did you mean "{close[0]}"?' if close else f"Use one of {', '.join(HEADLINES)}."
        raise ValueError(f'No headline is named "{name}". {remedy}')
    for name, limit in in_force(limits).items():
        levels = [level for level in (limit.amber, limit.red) if level is not None]
        if not levels:
            raise ValueError(f"{name} has no level. Give it amber, red or both.")
        if limit.kind == "absolute" and min(levels) < 0:
            raise ValueError(f"{name} is limited either way. Write its levels without a sign.")
        if limit.amber is not None and is_beyond(limit.amber, limit.red, limit.kind):
            raise ValueError(
                f"{name} is limited as a {limit.kind}, so amber ({limit.amber:g}) would come "
                f"after red ({limit.red:g}). Swap the levels, or set its kind."
            )
    return limits


Limits = Annotated[dict[str, Limit], AfterValidator(_checked)]
