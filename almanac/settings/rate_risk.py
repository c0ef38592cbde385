"""Curves, behaviour, shocks and buckets."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from almanac.dates import check_edges
from almanac.settings.base import Strict
from almanac.settings.book import Currency

DepositCategory = Literal["retail_transactional", "retail_other", "wholesale"]
Size = Annotated[float, Field(gt=0, le=5000)]
Shift = Annotated[float, Field(ge=-5000, le=5000)]
Speed = Annotated[float, Field(gt=0, le=100)]
Life = Annotated[float, Field(ge=1 / 12, le=30)]
Share = Annotated[float, Field(ge=0, le=100)]
Scale = Annotated[float, Field(ge=0, le=1000)]
Tenor = Annotated[float, Field(ge=0, le=100)]


class SCurve(Strict):
    """The share prepaid in a year, against the loans' rate less the market's mortgage rate."""

    low_pct: float = Field(5.0, ge=0, le=80)
    """When refinancing would cost more."""
    high_pct: float = Field(25.0, ge=0, le=80)
    """When it would save much."""
    midpoint_pct: float = Field(0.45, ge=-10, le=10)
    """The saving, in points, at which the speed is halfway."""
    steepness: float = Field(3.0, ge=0, le=10)
    """k in 1 / (1 + exp(-k x (saving - midpoint)))."""


class Ranges(Strict):
    """The least and the most that an assumption could be. The plan allows for all between."""

    average_life_years: tuple[Life, Life] | None = None
    """Default: two standard errors of an estimate, else from 3/4 to 4/3 of the likely life."""
    pass_through_pct: tuple[Share, Share] | None = None
    """Default: twice the error of a fitted beta, else 10 points either way."""
    prepayment_scale_pct: tuple[Scale, Scale] | None = None
    """In percent of the product's own speed, which is 100. Default: 70 to 140."""

    @field_validator("*")
    @classmethod
    def _in_order(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] > ends[1]:
            raise ValueError(f"{ends[0]:g} is above {ends[1]:g}. Give the least first")
        return ends


class BehaviourTerms(Strict):
    prepayment_pct: float | None = Field(None, ge=0, le=100)
    """A flat share of the balance that is prepaid in a year. Default: none, but for fixed-rate
    mortgages and their securities, which follow `prepayment_curve`."""
    prepayment_psa: float | None = Field(None, ge=0, le=1666)
    """A speed that rises with age, in place of that: 100 reaches 6% a year in month 30."""
    prepayment_curve: SCurve | None = None
    """A speed that answers to rates, for fixed-rate contracts, in place of either."""
    early_redemption_pct: float | None = Field(None, ge=0, le=100)
    """The share of term deposits that is redeemed early, taken as overnight. Default: none."""
    deposit_category: DepositCategory | None = None
    """Decides the supervisor's caps on the core of a deposit without maturity."""
    stable_share_pct: float | None = Field(None, ge=0, le=100)
    """The share of a balance without maturity that stays beyond a day. Overrides the estimate."""
    average_life_years: float | None = Field(None, ge=1 / 12, le=30)
    """The mean time for which that share stays. Overrides the estimate."""
    pass_through_pct: float | None = Field(None, ge=0, le=100)
    """The deposit beta: the share of a move in market rates that reaches the rate of a balance
    without maturity, or in earnings that of new fixed-rate business."""
    lag_months: int | None = Field(None, ge=0, le=36)
    """How long that rate waits before it starts to follow. Default: not at all."""
    speeds_pct: tuple[Speed, Speed] | None = None
    """The share of the way to its target that it goes in a month, up and down. Default: all the
    way if `pass_through_pct` is set, else as fitted or as the industry does."""
    new_business_months: int | None = Field(None, ge=1, le=360)
    """The term of new business. Default: that of the contracts which it replaces."""
    renewal_rate_pct: float | None = Field(None, ge=-20, le=1000)
    """Today's rate on new business, for interest income. Default: the curve plus its spread."""
    discount_spread_bp: float | None = Field(None, ge=-1000, le=5000)
    """Added to the curve when this product is valued. Default: none for `eve`; for market value,
    what its offer rate or its recent deals imply."""
    has_value: bool | None = None
    """false leaves a line out of economic and market value. Default: true, unless its name shows
    goodwill, or what the contracts already carry: accrued interest, a mark, deferred fees."""
    ranges: Ranges = Ranges()
    """How far its life, its beta and its prepayment may lie from their likely values."""


class HullWhite(Strict):
    """The model behind the value of calls, puts, caps, floors and prepayment."""

    volatility_pct: float = Field(1.0, ge=0, le=10)
    """The yearly standard deviation of the short rate, in points. 0: options have no time value."""
    mean_reversion: float = Field(0.03, ge=0.001, le=0.3)
    """The yearly speed at which the short rate returns to its forward path."""
    seed: int = Field(1, ge=0)
    """Picks the paths on which periodic caps are valued."""


class Scenario(Strict):
    """A shift of the zero curve of every currency. Its parts add up."""

    parallel_bp: Shift = 0.0
    """The same at every tenor."""
    short_bp: Shift = 0.0
    """In full overnight, and fading as exp(-years / 4)."""
    long_bp: Shift = 0.0
    """Nothing overnight, and growing as 1 - exp(-years / 4)."""
    points_bp: dict[Tenor, Shift] = {}
    """Shifts by tenor in years, with straight lines between them."""
    indices_bp: dict[str, Shift] = {}
    """Moves of named indices against the curve, for basis risk: {prime: -50}."""
    ramp_months: int = Field(0, ge=0, le=60)
    """In earnings, the shift builds up evenly over this time. Values take all of it at once."""
    prepayment_multiplier: float = Field(1.0, ge=0, le=100)
    """Scales each product's prepayment."""
    redemption_multiplier: float = Field(1.0, ge=0, le=100)
    """Scales each product's early redemption."""


class RateRiskSettings(Strict):
    rules: str = "basel"
    """basel, swiss, eu, eu_simplified, us, ncua, or one in `rules_file`. A filing picks its own."""
    rules_file: Path | None = None
    """Your own rule sets, laid out as the built-in rate_risk_rules.yaml."""
    shock_sizes_bp: dict[Currency, tuple[Size, Size, Size]] = {}
    """Parallel, short and long shock sizes by currency, in place of the rule set's."""
    scenarios: dict[str, Scenario] = {}
    """Your own shocks by name. They are reported, but are no part of the outlier tests."""
    buckets: str | tuple[str, ...] = "standard"
    """standard, basel, rbi_2007, rbi_current, or your own upper edges such as [1D, 1M, 1Y]."""
    key_rates_years: tuple[Tenor, ...] = (0.25, 1, 2, 5, 10, 20, 30)
    """The tenors of key-rate DV01."""
    curve_quote: Literal["zero", "zero_annual", "par", "par_annual"] | None = None
    """What a curve's rates are where its file does not say. Default: continuous zero rates."""
    curve_stale_after_days: int = Field(7, ge=0)
    """The age at which a curve draws a warning. A policy rate may be a year older."""
    flat_rates_pct: dict[Currency, Annotated[float, Field(ge=-20, le=200)]] = {}
    """A flat curve for each currency that has none. Default: from the book's own rates."""
    hull_white: HullWhite = HullWhite()
    """The model of rates under which options are valued."""
    deposit_category: DepositCategory = "retail_other"
    """For deposit products that name no category."""
    deposit_stable_share_pct: float = Field(70.0, ge=0, le=100)
    """For deposit products with no estimate and no setting."""
    deposit_average_life_years: float = Field(3.0, ge=1 / 12, le=30)
    """For deposit products with no estimate and no setting."""
    deposit_pass_through_pct: float = Field(30.0, ge=0, le=100)
    """For deposit products with no setting. Earnings take it only if you set it."""
    deposit_rate_floor_pct: float | None = Field(0.0, ge=-20, le=100)
    """Deposit rates are not cut below this when interest income is projected. null: no floor."""
    overdraft_average_life_years: float = Field(1.0, ge=1 / 12, le=30)
    """The mean time in which loans without maturity are repaid. They reprice overnight."""

    @field_validator("scenarios")
    @classmethod
    def _named_plainly(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        for name in scenarios:
            if name in ("base", "contractual") or not re.match(r"\w", name):
                raise ValueError(
                    f'A scenario cannot be named "{name}". Start its name with a letter or a '
                    'digit, and use neither "base" nor "contractual".'
                )
        return scenarios

    @field_validator("buckets")
    @classmethod
    def _valid_edges(cls, buckets: str | tuple[str, ...]) -> str | tuple[str, ...]:
        if not isinstance(buckets, str):
            check_edges(buckets)
        return buckets

    @field_validator("key_rates_years")
    @classmethod
    def _in_order(cls, tenors: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(tenors)))

    def for_filing(self, form: str | None) -> "RateRiskSettings":
        """With the rules of a call report's supervisor, unless the bank has a set or a file."""
        if form is None or "rules" in self.model_fields_set or self.rules_file:
            return self
        return self.model_copy(update={"rules": "ncua" if form == "ncua" else "us"})
