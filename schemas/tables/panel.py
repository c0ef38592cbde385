"""Many banks at once, and backtests. Amounts are in the reporting currency, or in dollars."""

from datetime import date

import pandera.polars as pa

from schemas.tables.base import Table


class Screen(Table, key="institution"):
    """`status` is `ok`, or says why the filing gives no figures."""

    institution: str
    name: str = pa.Field(nullable=True)
    assets: float = pa.Field(nullable=True)
    capital: float = pa.Field(nullable=True)
    nii: float = pa.Field(nullable=True)
    market_value: float = pa.Field(nullable=True)
    worst_eve_loss_pct: float = pa.Field(nullable=True)
    status: str
    warnings: int = pa.Field(ge=0)


class Peers(Table, key="figure"):
    """`percentile` is the share of the peers whose figure is lower."""

    figure: str
    bank_pct: float
    percentile: int = pa.Field(ge=0, le=100)
    lower_quartile_pct: float
    median_pct: float
    upper_quartile_pct: float
    peers: int = pa.Field(ge=1)
    least_assets: float
    most_assets: float


class Backtest(Table, key="institution origin"):
    """The first three amounts are simulated on the rates and the balances that followed.

    `forecast_nii` is the forecast of the time; with the three misses it adds up to `actual_nii`.
    """

    institution: str
    origin: date
    quarters: int = pa.Field(ge=1)
    interest_income: float
    interest_expense: float
    nii: float
    actual_interest_income: float
    actual_interest_expense: float
    actual_nii: float
    forecast_nii: float
    miss_rates: float
    miss_volume: float
    miss_model: float
    last_year_nii: float = pa.Field(nullable=True)
    last_quarter_nii: float = pa.Field(nullable=True)
    securities_loss_pct: float = pa.Field(nullable=True)
    actual_securities_loss_pct: float = pa.Field(nullable=True)
    name: str = pa.Field(nullable=True)
    assets: float
    steady: bool


class BacktestScores(Table, key="figure"):
    """Over the steady banks. One in ten misses by more than `worst_tenth_pct`."""

    figure: str
    cases: int
    median_error_pct: float = pa.Field(nullable=True)
    worst_tenth_pct: float = pa.Field(nullable=True)
    bias_pct: float = pa.Field(nullable=True)
