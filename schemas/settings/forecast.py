"""What is forecast, and how."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from almanac.settings.base import Strict

ModelName = Literal["naive", "seasonal_naive", "ets", "arima", "auto_arima", "lstm"]
BankSeries = Literal["deposits", "withdrawals", "net_flow", "lending", "rates", "prices"]
Lags = Annotated[int, Field(ge=0, le=24)]


class ForecastSettings(Strict):
    """Forecasts of the bank's own history, and of any dated file."""

    models: tuple[ModelName, ...] = get_args(ModelName)
    """The candidates. `naive` (no change) always runs, as the yardstick."""
    series: tuple[BankSeries, ...] = Field(default=get_args(BankSeries), min_length=1)
    """What the nightly run forecasts."""
    rate_tenors_months: tuple[Annotated[float, Field(ge=0, le=600)], ...] = (3, 120)
    """Rates to forecast: the nearest tenors on the reporting currency's curve."""
    frequency: Literal["monthly", "weekly", "daily"] | None = None
    """The period of the bank's series. Default: the longest of which the history holds 24."""
    horizon_months: int = Field(default=6, ge=1, le=60)
    """How far the nightly run looks ahead, up to a quarter of the history's length."""
    interval_pct: float = Field(default=80, ge=50, le=99)
    """The share of outcomes that an interval should hold."""
    backtest_periods: int | None = Field(default=None, ge=4, le=1000)
    """How many of the latest periods are scored. Default: 24 months, 52 weeks or 260 weekdays."""
    refit_months: int = Field(default=1, ge=0, le=12)
    """Orders are searched and models trained at every so many month ends; 0 is every night."""
    arima_order: tuple[Lags, Annotated[int, Field(ge=0, le=2)], Lags] = (1, 1, 1)
    """The (p, d, q) of the model named `arima`."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Fixes the LSTM's starting weights and batches."""
