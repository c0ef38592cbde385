"""A pension fund's matching portfolio and cover ratio."""

import pandera.polars as pa

from schemas.tables.base import Table


class PensionMatching(Table, key="portfolio"):
    """The compromise, between the best portfolio for each objective alone."""

    portfolio: str
    chosen: bool
    initial_cash: float
    equities: float = pa.Field(ge=0)
    mismatch: float = pa.Field(ge=0)
    borrowing_charge: float = pa.Field(ge=0)
    cash_satisfaction: float = pa.Field(ge=0, le=1)
    mismatch_satisfaction: float = pa.Field(ge=0, le=1)


class PensionTrades(Table, key="bond"):
    """Face values. The price is for 100 of face value."""

    bond: str
    price: float = pa.Field(gt=0)
    held: float = pa.Field(ge=0)
    bought: float = pa.Field(ge=0)
    sold: float = pa.Field(ge=0)
    holding: float = pa.Field(ge=0)


class PensionYears(Table, key="scenario year"):
    """The chosen portfolio at the end of each year of each scenario."""

    scenario: str
    possibility: float = pa.Field(ge=0, le=1)
    year: int = pa.Field(ge=1)
    rate_pct: float
    bond_income: float
    benefits: float
    borrowing: float = pa.Field(ge=0)
    lending: float = pa.Field(ge=0)
    assets: float
    liabilities: float
    surplus: float = pa.Field(ge=0)
    shortfall: float = pa.Field(ge=0)


class _Simulated(Table):
    simulation: str = pa.Field(isin=["monte_carlo", "historical"])
    mix: str = pa.Field(isin=["fixed", "variable"])


class CoverSummary(_Simulated, key="simulation mix"):
    """Means and shares are over every year of every path."""

    paths: int = pa.Field(ge=1)
    mean_cover_pct: float
    low_cover_pct: float
    mean_premium_pct: float
    high_premium_pct: float
    mean_benefit_cut_pct: float
    below_minimum_pct: float
    recovered_in_plan_pct: float = pa.Field(nullable=True)
    median_recovery_years: int = pa.Field(nullable=True)
    slow_recovery_years: int = pa.Field(nullable=True)
    mean_market_cover_pct: float
    low_market_cover_pct: float
    market_below_minimum_pct: float
    start: str = pa.Field(isin=["fund", "matched"])
    discount: str = pa.Field(isin=["fixed", "market"])


class CoverPercentiles(_Simulated, key="simulation mix year percentile"):
    year: int = pa.Field(ge=0)
    paths: int = pa.Field(ge=1)
    percentile: float = pa.Field(ge=0, le=100)
    nominal_cover_pct: float
    real_cover_pct: float
    premium_pct: float
    benefit_cut_pct: float
    market_cover_pct: float


class CoverRules(_Simulated, key="simulation mix year"):
    """The share of paths that miss each rule in a year, and that have recovered by then."""

    year: int = pa.Field(ge=0)
    paths: int = pa.Field(ge=1)
    below_minimum_pct: float
    below_target_pct: float
    plan_overdue_pct: float
    recovered_pct: float
    market_below_minimum_pct: float
