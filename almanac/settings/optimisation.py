"""What a proposal may change, and within which limits."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from almanac.settings.base import Strict

Method = Literal["max-min", "max-min-inverse", "additive", "weighted-sum"]
RatioName = Literal[
    "working_capital_ratio",
    "current_ratio",
    "current_liabilities_to_capital",
    "deposits_to_borrowings",
    "loans_to_deposits",
    "leverage_ratio",
    "gap_ratio",
    "repricing_gap_ratio",
    "investment_share",
    "loan_share",
]
RiskLimitName = Literal[
    "lcr_pct",
    "nsfr_pct",
    "worst_eve_loss_pct",
    "worst_nii_loss_pct",
    "leverage_ratio_pct",
    "duration_gap_years",
]
Terms = tuple[Annotated[int, Field(ge=1, le=600)], ...]


class Range(Strict):
    """A minimum, a maximum, or both."""

    min: float | None = None
    """The least allowed."""
    max: float | None = None
    """The most allowed."""
    tolerance: float = Field(0.0, ge=0)
    """Makes the limit soft: satisfaction falls from 1 at the limit to 0 this far past it."""

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("Give a min, a max, or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"The min of {self.min:g} is above the max of {self.max:g}")
        return self


class TradingTerms(Strict):
    """How a proposal may deal in one product."""

    saleable_pct: float | None = Field(None, ge=0, le=100)
    """The share of a security that may be sold, or of cash that may be spent."""
    new_business_pct: float | None = Field(None, ge=0, le=1000)
    """The most that a loan or term deposit may grow. Default: `optimisation.new_business_pct`."""
    new_business_rate_pct: float | None = Field(None, ge=-10, le=200)
    """The rate on new loans or term deposits. Default: from the past year's business."""
    expected_loss_pct: float | None = Field(None, ge=0, le=100)
    """The yearly credit loss on a loan or security. Default: none on the existing book."""
    shift_bp: float | None = Field(None, ge=-1000, le=1000)
    """The move that you expect in its yield, for `rate_view`. Default: `optimisation.shift_bp`."""


class OptimisationSettings(Strict):
    """The plan: what it aims at, what it may trade, and at what cost."""

    method: Method = "max-min"
    """The one to recommend of max-min, max-min-inverse, additive and weighted-sum."""
    return_weight: float = Field(0.5, ge=0, le=1)
    """The weight on return. The rest is on risk."""
    risk: Literal["duration_gap", "worst_eve", "rate_view"] = "duration_gap"
    """The risk to minimise: duration_gap, worst_eve or rate_view."""
    shift_bp: float | None = Field(None, ge=-1000, le=1000)
    """The move in rates that you expect, which `rate_view` needs."""
    risk_may_rise: bool = False
    """Whether a proposal may take more interest-rate risk than the bank runs today."""
    limits: dict[RatioName | RiskLimitName, Range] = {}
    """Limits by name, such as `lcr_pct: {min: 130}`, in place of the committee's `limits`."""
    convexity_gap_non_negative: bool = False
    """Whether assets must be at least as convex as liabilities."""
    current_within_months: int = Field(12, ge=0, le=600)
    """What falls due within this time is current, in the ratios."""
    other_income: float = 0.0
    """Fees and other income in a year, in the reporting currency."""
    operating_cost: float = Field(0.0, ge=0)
    """Operating cost in a year, in the reporting currency."""
    turnover_pct: float = Field(10.0, ge=0, le=200)
    """The most that purchases, sales and new business may add up to, as a share of assets."""
    swap_capacity_pct: float | None = Field(None, ge=0, le=500)
    """The most notional in new swaps, as a share of assets. Default: half of the book's swaps."""
    borrowing_capacity_pct: float | None = Field(None, ge=0, le=100)
    """The most that borrowings may grow, as a share of assets. Default: by half of today's."""
    new_business_pct: float = Field(5.0, ge=0, le=1000)
    """The most that each loan or term deposit product may grow."""
    saleable_pct: float | None = Field(None, ge=0, le=100)
    """The share of each free security that may be sold. Default: 25 of those marked as for sale."""
    least_capacity_pct: float = Field(0.1, ge=0, le=100)
    """Amounts come in tickets: the round sum at or below this share of assets. 0: any amount."""
    cash_floor_pct: float | None = Field(None, ge=0, le=100)
    """The least cash to hold, as a share of assets. With `funding.buffer_pct`, the larger holds."""
    bond_terms_months: Terms = (12, 24, 60, 120)
    """The terms of government bonds that may be bought."""
    borrowing_terms_months: Terms = (12, 24, 60)
    """The terms at which the bank may borrow."""
    swap_terms_months: Terms = (24, 60, 120)
    """The terms of swaps that may be entered into."""
    dealing_cost_bp: float = Field(15.0, ge=0, le=1000)
    """The cost of buying or selling a security, on its price."""
    swap_cost_bp: float = Field(3.0, ge=0, le=1000)
    """How much worse than the curve a swap's fixed rate is."""
    borrowing_spread_bp: float = Field(75.0, ge=0, le=5000)
    """What the bank pays over the curve to borrow."""
    deposit_spread_bp: float = Field(25.0, ge=-1000, le=5000)
    """Extra term deposits cost at least this much over the curve."""
    new_loan_loss_pct: float = Field(0.5, ge=0, le=100)
    """The yearly credit loss on new loans of a product that has no `expected_loss_pct`."""
    new_loan_margin_pct: float = Field(2.0, ge=0, le=100)
    """The most such loans earn over the curve after losses: any more is taken to pay for risk."""

    @field_validator("limits")
    @classmethod
    def _face_the_right_way(cls, limits: dict[str, Range]) -> dict[str, Range]:
        for name, limit in limits.items():
            if name in ("lcr_pct", "nsfr_pct") and limit.max is not None:
                raise ValueError(f"{name} takes only a min")
            if name.startswith(("worst_", "duration_")) and limit.min is not None:
                raise ValueError(f"{name} takes only a max, which holds in both directions")
        return limits

    @model_validator(mode="after")
    def _view_has_a_shift(self) -> Self:
        if self.risk == "rate_view" and not self.shift_bp:
            raise ValueError("rate_view needs shift_bp, the move in rates that you expect")
        return self
