"""The problem file of `almanac pension`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from almanac.pension.cover import Policy
from almanac.pension.fund import Fund
from almanac.settings.base import Strict
from almanac.settings.optimisation import Method


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Name = Annotated[str, Field(coerce_numbers_to_str=True)]
Change = Annotated[float, Field(gt=-100, le=1000)]
Share = Annotated[float, Field(ge=0, le=100)]
Yearly = Annotated[tuple[Change, ...], BeforeValidator(_as_list), Field(min_length=1)]
"""Percentages for years 1, 2, ... The last one goes on, so one number serves for all years."""

SET_BY_MATCHING = ("cover_pct", "payout_pct", "duration_years", "market_rate_pct")
"""The keys of `cover.fund` that a start from the matched portfolio has no use for."""


class HistoryColumns(Strict):
    """The headings in the history file. The defaults are those of the Macrohistory database."""

    year: str = "year"
    equity_return: str = "eq_tr"
    bond_return: str = "bond_tr"
    long_rate_pct: str = "ltrate"
    price_index: str = "cpi"
    wage_index: str = "wage"


class HistoryFile(Strict):
    file: Path | None = None
    """Relative to the problem file. One row a year."""
    first_year: int | None = None
    """Default: the second in the file, as growth needs the year before."""
    last_year: int | None = None
    returns: Literal["fraction", "percent"] = "fraction"
    columns: HistoryColumns = HistoryColumns()


class BondEntry(Strict):
    name: Name
    maturity_years: int = Field(ge=1, le=200)
    coupon_pct: Share = 0
    price: float | None = Field(None, gt=0)
    """For 100 of face value. Default: its value at today's rate."""
    held: NonNegativeFloat = 0
    available: NonNegativeFloat | None = None


class ScenarioEntry(Strict):
    name: Name
    possibility: float = Field(1, ge=0, le=1)
    rate_pct: Yearly | None = None
    """Default: today's rate."""
    prices: Literal["down", "flat", "up"] = "flat"
    benefits: tuple[NonNegativeFloat, ...] | None = None
    """Default: the fund's."""
    benefit_growth_pct: Change = 0
    """Yearly growth on top of the benefits, from year 2."""


class GeneratedScenarios(Strict):
    count: int = Field(100, ge=1, le=10_000)
    seed: int = Field(1, ge=0)
    reversion_pct: Share = 15
    indexed_pct: Share = 50


class Matching(Strict):
    benefits: tuple[NonNegativeFloat, ...] = Field(min_length=1, max_length=200)
    """Paid at the end of years 1, 2, ..."""
    rate_pct: Change
    """Today's rate, compounded yearly."""
    bonds: tuple[BondEntry, ...] = Field(min_length=1)
    scenarios: tuple[ScenarioEntry, ...] = ()
    generate: GeneratedScenarios | None = None
    """Scenarios drawn from the history, besides those given."""
    price_move_pct: float = Field(2, ge=0, lt=100)
    transaction_cost_bp: float = Field(0, ge=0, lt=10_000)
    equity_pct: float = Field(0, ge=0, lt=100)
    borrowing_spread_bp: NonNegativeFloat = 100
    borrowing_limit: NonNegativeFloat = 0
    target_pct: float = Field(100, gt=0)
    downside_pct: Share = 10
    min_possibility: float = Field(0.5, ge=0, le=1)
    method: Method = "max-min"
    cash_weight: float = Field(0.5, ge=0, le=1)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for what, entries in (("bonds", self.bonds), ("scenarios", self.scenarios)):
            for name, count in Counter(entry.name for entry in entries).items():
                if count > 1:
                    raise ValueError(f'{count} {what} are named "{name}". Rename all but one')
        years = len(self.benefits)
        for entry in self.scenarios:
            own = entry.benefits
            if (own is not None and len(own) != years) or len(entry.rate_pct or ()) > years:
                raise ValueError(
                    f'Scenario "{entry.name}" does not fit the {years} years of benefits. '
                    "Give it one benefit, and at most one rate, for each year"
                )
        return self


class FundEntry(Strict):
    """See `almanac.pension.Fund`."""

    cover_pct: float = Field(Fund.cover_pct, gt=0, le=10_000)
    actuarial_rate_pct: Change = Fund.actuarial_rate_pct
    wages_pct: float = Field(Fund.wages_pct, gt=0, le=10_000)
    accrual_pct: Share = Fund.accrual_pct
    payout_pct: float = Field(Fund.payout_pct, ge=0, lt=100)
    duration_years: float = Field(Fund.duration_years, ge=0, le=100)
    expected_indexation_pct: Share = Fund.expected_indexation_pct
    market_rate_pct: Change | None = None
    """Default: that of `matching`, or else the actuarial rate."""
    reversion_pct: Share = Fund.reversion_pct


class PolicyEntry(Strict):
    """See `almanac.pension.Policy`."""

    target_cover_pct: float = Field(Policy.target_cover_pct, gt=0)
    minimum_cover_pct: NonNegativeFloat = Policy.minimum_cover_pct
    refund_cover_pct: float = Policy.refund_cover_pct
    recovery_years: int = Field(Policy.recovery_years, ge=1)
    premium_pct: Share = Policy.premium_pct
    max_premium_pct: float = Policy.max_premium_pct
    min_premium_pct: float = Policy.min_premium_pct
    indexation: Literal["wages", "prices"] = Policy.indexation
    equity_pct: Share = Policy.equity_pct
    low_equity_pct: Share = Policy.low_equity_pct
    low_cover_pct: NonNegativeFloat = Policy.low_cover_pct
    discount: Literal["fixed", "market"] = Policy.discount

    @model_validator(mode="after")
    def _levels_are_in_order(self) -> Self:
        for lower, higher in (
            ("minimum_cover_pct", "target_cover_pct"),
            ("low_cover_pct", "target_cover_pct"),
            ("target_cover_pct", "refund_cover_pct"),
            ("min_premium_pct", "premium_pct"),
            ("premium_pct", "max_premium_pct"),
        ):
            low, high = getattr(self, lower), getattr(self, higher)
            if low > high:
                raise ValueError(f"{lower} ({low:g}) is above {higher} ({high:g}). Change one")
        return self


class Moments(Strict):
    mean_pct: Change
    volatility_pct: Share


class Economy(Strict):
    """Yearly means and standard deviations for the Monte Carlo paths."""

    equity_return: Moments = Moments(mean_pct=7, volatility_pct=18)
    bond_return: Moments = Moments(mean_pct=3.5, volatility_pct=6)
    wage_growth: Moments = Moments(mean_pct=2.5, volatility_pct=1.5)
    inflation: Moments = Moments(mean_pct=2, volatility_pct=1.5)
    equity_bond_correlation: float = Field(0.1, ge=-1, le=1)
    wage_inflation_correlation: float = Field(0.7, ge=-1, le=1)
    rate_volatility_bp: float = Field(80, ge=0, le=1000)
    """Of a year's move in the long rate."""
    rate_bond_correlation: float = Field(-0.9, ge=-1, le=1)


class Cover(Strict):
    start: Literal["fund", "matched"] = "fund"
    """From the ratios under `fund`, or from the benefits and the portfolio of `matching`."""
    fund: FundEntry = FundEntry()
    policy: PolicyEntry = PolicyEntry()
    economy: Economy | None = None
    """Default: fitted to the history where there is one."""
    paths: int = Field(1000, ge=1, le=200_000)
    years: int = Field(30, ge=1, le=100)
    seed: int = Field(1, ge=0)

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        given = [key for key in SET_BY_MATCHING if key in self.fund.model_fields_set]
        if self.start == "matched" and given:
            raise ValueError(
                f"The matched portfolio sets {', '.join(given)}. Remove that from fund, or "
                "remove start"
            )
        return self


class PensionProblem(Strict):
    name: str = ""
    currency: str = Field("", pattern=r"^([A-Z]{3})?$")
    history: HistoryFile = HistoryFile()
    matching: Matching | None = None
    cover: Cover | None = None

    @model_validator(mode="after")
    def _has_something_to_do(self) -> Self:
        if self.matching is None and self.cover is None:
            raise ValueError("Add a `matching` section, a `cover` section (`cover: {}`), or both")
        if self.cover and self.cover.start == "matched" and self.matching is None:
            raise ValueError("cover.start is matched. Add a `matching` section")
        return self
