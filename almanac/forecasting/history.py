"""Dated values as they were recorded, and the series that they make."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.errors import MissingDataError
from almanac.forecasting.frequency import FREQUENCIES, Dates, Frequency, infer_frequency, month_end
from almanac.forecasting.series import Kind, TimeSeries, resample, time_series

PERIODS_WANTED = 24


@dataclass(frozen=True)
class Recorded:
    """Values in date order, before they are cut into periods."""

    name: str
    kind: Kind
    dates: Dates
    values: Floats
    currency: str | None = None
    floor: float = -np.inf

    def frequency(self, wanted: str | None) -> Frequency:
        """The one wanted, else the longest of which the history holds enough."""
        if wanted:
            return FREQUENCIES[wanted]
        days = (self.dates[-1] - self.dates[0]).astype(int) + 1
        longer = (FREQUENCIES[name] for name in ("monthly", "weekly"))
        fitting = (each for each in longer if days >= int(PERIODS_WANTED * each.days))
        return next(fitting, FREQUENCIES["daily"])

    def series(self, frequency: Frequency, until: date) -> TimeSeries:
        """The series as it stood on a date. Sparser values than that keep their own spacing."""
        end = min(np.datetime64(until), self.dates[-1])
        if len(self.dates) > 1 and infer_frequency(self.dates).days < frequency.days:
            series = resample(self.dates, self.values, frequency, self.kind, end)
        else:
            known = self.dates <= end
            series = time_series(self.dates[known], self.values[known])
        return replace(series, floor=self.floor)

    def actual(self, after: date, day: date) -> float | None:
        """The level on `day`, or the flow from `after` to it. None until the data gets there."""
        if not self.dates[0] <= np.datetime64(after) or np.datetime64(day) > self.dates[-1]:
            return None
        first, last = np.searchsorted(self.dates, np.array([after, day], "M8[D]"), side="right")
        return float(
            self.values[last - 1] if self.kind == "level" else self.values[first:last].sum()
        )


def summed(rows: pl.DataFrame, period: str) -> TimeSeries:
    if rows.is_empty():
        raise MissingDataError("There is no value to add up.")
    dates, values = rows["date"].to_numpy(), rows["value"].to_numpy()
    frequency, end = FREQUENCIES[period], dates.max()
    last_weekday = np.busday_offset(month_end(end), 0, roll="backward")
    if frequency.unit == "month" and end == last_weekday and np.is_busday(dates).all():
        end = month_end(end)[()]  # Periods ending on the 29th would split the month ends unevenly.
    series = resample(dates, values, frequency, "flow", end)
    empty = resample(dates, np.ones(len(dates)), frequency, "flow", end).values == 0
    if not empty.any():
        return series
    note = (
        f"No row falls in {empty.sum():,} of {len(series):,} {frequency.period}s, the first "
        f"ending on {series.dates[empty][0]}. Each counts as zero."
    )
    return replace(series, notes=(note,))
