"""Gaps, durations, economic value and interest income."""

import pandera.polars as pa
import polars as pl

from schemas.tables.base import Table


class Ladder(Table, key="scenario currency side product product_class kind day"):
    """The cash flows that every measure rests on: see `almanac.cashflows.ladder`. Not published."""

    scenario: str
    currency: str
    side: str = pa.Field(isin=["asset", "liability", "equity", "off_balance"])
    product: str
    product_class: str
    kind: str = pa.Field(isin=["fixed", "floating", "open", "undated"])
    day: pl.Int32 = pa.Field(ge=0, nullable=True)
    principal: float
    interest: float
    repricing: float
    valued: float
    slotted: float
    income: float
    yearly_interest: float
    market_value: float


class LiquidityGap(Table, key="currency bucket"):
    """Expected principal and interest by payment date, with the contractual view beside it."""

    bucket: str
    currency: str
    inflows: float
    outflows: float
    gap: float
    cumulative_gap: float
    cumulative_gap_pct: float = pa.Field(nullable=True)
    contractual_inflows: float
    contractual_outflows: float
    contractual_gap: float
    contractual_cumulative_gap: float
    principal_in: float
    principal_out: float
    first_day: int
    last_day: int = pa.Field(nullable=True)


class RepricingGap(Table, key="currency bucket"):
    """Principal by repricing date. `liabilities` includes equity, which is not sensitive."""

    bucket: str
    currency: str
    assets: float
    liabilities: float
    swaps: float
    gap: float
    cumulative_gap: float
    contractual_gap: float
    contractual_cumulative_gap: float
    first_day: int = pa.Field(nullable=True)
    last_day: int = pa.Field(nullable=True)


class Durations(Table, key="currency side product"):
    """`dv01` is the bank's gain from a rise of 1 bp, and `dv01_change` how that rise changes it."""

    side: str = pa.Field(isin=["asset", "liability", "off_balance"])
    product: str
    currency: str
    balance: float
    rate_pct: float = pa.Field(nullable=True)
    value: float
    duration_years: float = pa.Field(nullable=True)
    convexity: float = pa.Field(nullable=True)
    macaulay_years: float = pa.Field(nullable=True)
    dv01: float
    dv01_change: float


class DurationGap(Table, key="currency"):
    """On market values. The gaps include swaps."""

    currency: str
    assets: float
    liabilities: float
    asset_duration_years: float = pa.Field(nullable=True)
    liability_duration_years: float = pa.Field(nullable=True)
    swap_duration_years: float = pa.Field(nullable=True)
    duration_gap_years: float = pa.Field(nullable=True)
    asset_convexity: float = pa.Field(nullable=True)
    liability_convexity: float = pa.Field(nullable=True)
    convexity_gap: float = pa.Field(nullable=True)


class ByScenario(Table, key="scenario currency", names="eve eve_standardised nii"):
    """`change` is shocked less base, so a loss is negative."""

    scenario: str
    currency: str
    value: float
    change: float


class MarketValue(ByScenario, key="scenario currency"):
    """`ratio_pct` is the market value of equity over that of the assets."""

    ratio_pct: float = pa.Field(nullable=True)


class MarketSpreads(Table, key="product currency kind"):
    """What market value adds to the curve, for contracts that have no price."""

    product: str
    currency: str
    kind: str = pa.Field(isin=["fixed", "floating"])
    spread_bp: float
    source: str


class MarketDurations(Table, key="currency side product"):
    """As `durations`, of market value."""

    side: str
    product: str
    currency: str
    balance: float
    rate_pct: float = pa.Field(nullable=True)
    value: float
    duration_years: float = pa.Field(nullable=True)
    convexity: float = pa.Field(nullable=True)
    dv01: float


class PriceChecks(Table, key=""):
    """Each reported price beside the model's at its product's spread: clean, for 100 of par."""

    id: str = pa.Field(nullable=True)
    product: str
    currency: str
    par: float
    price: float
    model_price: float
    spread_bp: float
    far: bool
    file: str = pa.Field(nullable=True)
    line: pl.Int64 = pa.Field(nullable=True)


class ByProduct(
    Table,
    key="scenario currency side product",
    names="eve_by_product nii_by_product market_value_by_product option_values",
):
    """Each product's contribution: a liability's is negative."""

    scenario: str
    currency: str
    side: str
    product: str
    value: float
    change: float


class EveEstimates(Table, key="scenario currency"):
    """First- and second-order estimates of the change in economic value, and the change."""

    scenario: str
    currency: str
    shift_bp: float = pa.Field(nullable=True)
    duration_estimate: float
    convexity_estimate: float
    full_revaluation: float


class KeyRates(Table, key="currency tenor_years"):
    """The rows of a currency add up to its DV01."""

    currency: str
    key_rate: str
    tenor_years: float = pa.Field(nullable=True)
    dv01: float


class OutlierTests(Table, key="test scenario"):
    """In the reporting currency. `outlier` is null where the rules set no limit."""

    test: str = pa.Field(isin=["eve", "nii"])
    scenario: str
    change: float
    loss_pct: float = pa.Field(ge=0, nullable=True)
    limit_pct: float = pa.Field(nullable=True)
    outlier: bool = pa.Field(nullable=True)


class YieldCurves(Table, key="currency scenario tenor_years"):
    """Continuous zero rates."""

    currency: str
    scenario: str
    tenor_years: float
    zero_rate_pct: float


class ProductBehaviour(Table, key="product", names="behaviour"):
    """What was applied to each product that departs from its contracts, after the caps."""

    product: str
    source: str = pa.Field(isin=["measured", "setting", "default"])
    deposit_category: str = pa.Field(nullable=True)
    stable_share_pct: float = pa.Field(nullable=True)
    pass_through_pct: float = pa.Field(nullable=True)
    core_share_pct: float = pa.Field(nullable=True)
    average_life_years: float = pa.Field(nullable=True)
    share_capped: bool = pa.Field(nullable=True)
    life_capped: bool = pa.Field(nullable=True)
    prepayment_pct: float
    early_redemption_pct: float
    prepayment_model: str = pa.Field(nullable=True)
