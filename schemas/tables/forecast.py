"""Forecasts, how their models scored, and how earlier ones turned out."""

import datetime

import pandera.polars as pa

from schemas.tables.base import Table

STATUSES = ["scored", "not_run", "failed"]


class Forecasts(Table, key="series date"):
    """The chosen model's forecast. A level is the value on `date`; a flow, the period's sum."""

    series: str
    date: datetime.date
    forecast: float
    low: float = pa.Field(nullable=True)
    high: float = pa.Field(nullable=True)
    interval_pct: float = pa.Field(gt=0, lt=100)
    model: str
    step: int = pa.Field(ge=1)
    origin: datetime.date
    last_value: float
    frequency: str
    kind: str = pa.Field(isin=["level", "flow"], nullable=True)
    currency: str = pa.Field(nullable=True)


class ForecastScores(Table, key="series model"):
    """A row a series and candidate. One that was not run, or failed, says why in `note`."""

    series: str
    model: str
    rmse: float = pa.Field(ge=0, nullable=True)
    mase: float = pa.Field(ge=0, nullable=True)
    coverage_pct: float = pa.Field(ge=0, le=100, nullable=True)
    chosen: bool
    beats_naive: bool = pa.Field(nullable=True)
    origins: int = pa.Field(ge=1, nullable=True)
    status: str = pa.Field(isin=STATUSES)
    note: str


class ForecastHistory(Table, key="series date"):
    """The latest periods of each series, as the models saw them."""

    series: str
    date: datetime.date
    value: float


class ForecastOutturns(Table, key="series origin date"):
    """Each forecast of an earlier night whose date has come."""

    series: str
    model: str
    origin: datetime.date
    step: int = pa.Field(ge=1)
    date: datetime.date
    forecast: float
    low: float = pa.Field(nullable=True)
    high: float = pa.Field(nullable=True)
    actual: float
    error: float
    naive_error: float
    covered: bool = pa.Field(nullable=True)


class ForecastTrackRecord(Table, key="series"):
    """The outturns summed up by series."""

    series: str
    forecasts: int = pa.Field(ge=1)
    rmse: float = pa.Field(ge=0)
    naive_rmse: float = pa.Field(ge=0)
    mean_error: float
    coverage_pct: float = pa.Field(ge=0, le=100, nullable=True)


class NowcastScores(Table, key="series model"):
    """Errors in a day's close, given that day's open, high and low."""

    series: str
    model: str
    rmse: float = pa.Field(ge=0, nullable=True)
    mase: float = pa.Field(ge=0, nullable=True)
    chosen: bool
    days: int = pa.Field(ge=1, nullable=True)
    status: str = pa.Field(isin=STATUSES)
    note: str


class Nowcasts(Table, key="series date model"):
    """Each model's estimate of each scored day's close."""

    series: str
    date: datetime.date
    close: float = pa.Field(nullable=True)
    model: str
    estimate: float
