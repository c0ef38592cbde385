"""Deposit behaviour and liquidity. Amounts with no currency are in the reporting currency."""

import pandera.polars as pa

from schemas.tables.base import Table


class DepositEstimates(Table, key="product", names="deposit_behaviour"):
    """What history shows, uncapped. Null where it could not be measured."""

    product: str
    balance: float
    source: str = pa.Field(isin=["measured", "setting", "default"])
    months: int = pa.Field(ge=0)
    accounts: int = pa.Field(ge=0, nullable=True)
    stable_share_pct: float = pa.Field(ge=0, le=100, nullable=True)
    runoff_pct: float = pa.Field(ge=0, le=100, nullable=True)
    runoff_error_pct: float = pa.Field(ge=0, nullable=True)
    average_life_years: float = pa.Field(ge=0, nullable=True)
    note: str


class DepositRetention(Table, key="product month"):
    product: str
    month: int = pa.Field(ge=0, le=12)
    all_accounts_pct: float = pa.Field(ge=0)
    cohort_pct: float = pa.Field(ge=0)
    undrawn_pct: float = pa.Field(ge=0, le=100)


class LiquidityLines(Table, key="side product category"):
    """From `level_1` on, the amounts are after their factors and before any cap."""

    side: str = pa.Field(isin=["asset", "liability", "equity", "off_balance"])
    product: str
    category: str
    balance: float
    market_value: float
    level_1: float
    level_2a: float
    level_2b: float
    outflows: float
    inflows: float
    available_funding: float
    required_funding: float


class LiquidityRatios(Table, key="currency"):
    currency: str
    lcr_pct: float = pa.Field(nullable=True)
    nsfr_pct: float = pa.Field(nullable=True)
    liquid_assets: float
    net_outflows: float
    unclassified: float = pa.Field(ge=0)
    level_1: float
    level_2a: float
    level_2b: float
    outflows: float
    inflows: float
    available_funding: float
    required_funding: float


class RbiStatement(Table, key="bucket"):
    bucket: str
    inflows: float
    outflows: float
    gap: float
    cumulative_gap: float
    cumulative_gap_pct: float = pa.Field(nullable=True)
    tolerance_pct: float = pa.Field(ge=0, nullable=True)
    status: str = pa.Field(isin=["within", "breach"], nullable=True)


class SurvivalHorizons(Table, key="scenario", names="survival"):
    """The amounts are those of the first 30 days."""

    scenario: str
    survival_days: int = pa.Field(ge=0)
    cash_days: int = pa.Field(ge=0)
    horizon_days: int = pa.Field(ge=30)
    outflows: float
    sales: float = pa.Field(ge=0)
    sale_loss: float


class SurvivalPaths(Table, key="scenario day"):
    scenario: str
    day: int = pa.Field(ge=0)
    outflows: float
    cash: float
    saleable: float
    liquidity: float
