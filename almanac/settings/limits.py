"""The committee's limits."""

import difflib
from collections.abc import Mapping
from math import isclose
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from almanac.settings.base import Strict

Kind = Literal["minimum", "maximum", "absolute"]
BREACH, INDICATIVE, AMBER, NOT_MEASURED, WITHIN, NOT_APPLICABLE = STATUSES = (
    "breach",
    "indicative",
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
    "ncua_nev_ratio_pct": "minimum",
    "ncua_nev_loss_pct": "maximum",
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
    "on_hand_liquidity_pct": "minimum",
    "uninsured_deposits_pct": "maximum",
    "uninsured_cover_pct": "minimum",
    "largest_depositors_pct": "maximum",
    "loans_to_deposits_pct": "maximum",
    "wholesale_funding_pct": "maximum",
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

BASEL_LIMITS = {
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


def in_force(
    limits: Mapping[str, Limit], defaults: Mapping[str, Limit] = BASEL_LIMITS
) -> dict[str, Limit]:
    """The bank's limits and the rule set's that they leave standing, each with its kind.

    A Basel limit that the bank names has Basel's levels, whatever the rule set.
    """
    levels = {**BASEL_LIMITS, **defaults}
    return {
        name: _completed(limit, usual_kind(name), levels.get(name, Limit()))
        for name, limit in {**defaults, **limits}.items()
        if limit.enabled
    }


def usual_kind(name: str) -> Kind:
    """Of a headline, or of a figure of the policy grid such as `up_200.nii_year_1_loss_pct`."""
    return HEADLINES.get(name.rpartition(".")[2], "maximum")


def _completed(limit: Limit, usual: Kind, default: Limit) -> Limit:
    kind = limit.kind or usual
    default = default if kind == usual else Limit()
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
    return _with_sound_levels(limits)


def _with_sound_levels(limits: dict[str, Limit]) -> dict[str, Limit]:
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
_Level = Annotated[
    Limit | None,
    BeforeValidator(lambda given: {"red": given} if isinstance(given, int | float) else given),
]


class ScenarioLimits(Strict):
    """The board's limits in one scenario. Each is a red level, or `amber` and `red`."""

    nii_year_1_loss_pct: _Level = None
    """The most that net interest income may fall in year one, in percent of the base case."""
    nii_year_2_loss_pct: _Level = None
    """The same in year two."""
    market_value_loss_pct: _Level = None
    """The most that the market value of equity may fall, in percent of today's."""
    market_value_ratio_pct: _Level = None
    """The least that it may be, in percent of the market value of assets."""

    @model_validator(mode="after")
    def _sound(self) -> Self:
        for name, limit in _with_sound_levels(self.by_figure).items():
            if "loss" in name and min(limit.amber or 0, limit.red or 0) < 0:
                raise ValueError(f"{name} is the largest loss allowed. Write it without a sign.")
            if limit.kind not in (None, usual_kind(name)):
                raise ValueError(f"{name} is always a {usual_kind(name)}. Remove its kind.")
        return self

    @property
    def by_figure(self) -> dict[str, Limit]:
        return {name: limit for name, limit in self if limit}


def with_scenarios(
    limits: Mapping[str, Limit], by_scenario: Mapping[str, ScenarioLimits]
) -> dict[str, Limit]:
    """All of a bank's own limits, by name."""
    own = {
        f"{s}.{name}": x for s, each in by_scenario.items() for name, x in each.by_figure.items()
    }
    return {**limits, **own}
