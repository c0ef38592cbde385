"""A synthetic history of interest rates: a long decline, years near zero, then a sharp rise."""

from datetime import date

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from almanac.amounts import Floats

CURRENCY = "EUR"
AS_OF = date(2025, 12, 31)
HISTORY_MONTHS = 36

_YEARS_AGO = (0.0, 0.6, 1.5, 2.2, 3.0, 4.0, 9.0, 13.0, 17.0, 30.0)
_SHORT_PCT = (2.1, 2.2, 3.6, 3.7, 1.9, 0.1, 0.1, 0.8, 3.8, 4.6)
_LONG_PCT = (3.2, 3.0, 2.8, 3.0, 2.7, 0.9, 1.3, 2.6, 4.4, 6.0)
_TENORS_MONTHS = (1, 3, 6, 12, 24, 36, 60, 84, 120, 240, 360)


def market_rate_pct(years_ago: ArrayLike, tenor_years: ArrayLike) -> Floats:
    """The trend of the zero rate for a tenor, at a time before the sample's last day."""
    short = np.interp(np.asarray(years_ago), _YEARS_AGO, _SHORT_PCT)
    long = np.interp(np.asarray(years_ago), _YEARS_AGO, _LONG_PCT)
    return long + (short - long) * np.exp(-np.asarray(tenor_years) / 5)


def sample_curves(as_of: date = AS_OF, *, seed: int = 0) -> pl.DataFrame:
    """Three years of synthetic zero curves, one a weekday: the trend plus mean-reverting noise."""
    last = np.datetime64(as_of)
    days = np.arange(last - 1095, last + 1)
    days = days[np.is_busday(days) | (days == last)]
    tenor_years = np.array(_TENORS_MONTHS) / 12
    shocks = np.random.default_rng([seed, 1]).normal(size=(2, len(days)))
    memory = 0.98 ** np.arange(len(days))
    short, long = (np.convolve(row, memory)[: len(days), None] for row in shocks)
    near = np.exp(-tenor_years / 5)
    trend = market_rate_pct((last - days).astype(float)[:, None] / 365, tenor_years)
    rates = trend + 0.01 * short * near + 0.03 * long * (1 - near)
    return pl.DataFrame(
        {
            "date": np.repeat(days, len(tenor_years)),
            "currency": CURRENCY,
            "tenor_months": np.tile(_TENORS_MONTHS, len(days)),
            "rate_pct": rates.ravel().round(4),
            "quote": "zero",
        }
    )
