"""Evenly spaced series, made from dated values."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from almanac.amounts import Floats
from almanac.errors import InputError, MissingDataError
from almanac.forecasting.frequency import FREQUENCIES, Dates, Frequency, infer_frequency, month_end

Kind = Literal["level", "flow"]

MIN_OBSERVATIONS = 6


@dataclass(frozen=True)
class TimeSeries:
    """One value a period, oldest first."""

    dates: Dates
    values: Floats
    observed: NDArray[np.bool_]
    """False where a gap was filled with the value before it. Such periods are never scored."""
    frequency: Frequency
    floor: float = -np.inf
    """No forecast or interval goes below this."""
    notes: tuple[str, ...] = ()
    """What was done to the data to space it evenly."""

    def __len__(self) -> int:
        return len(self.values)

    def next_dates(self, horizon: int) -> Dates:
        """The dates of the next `horizon` periods."""
        last, steps = self.dates[-1], np.arange(1, horizon + 1)
        if self.frequency.unit != "month":
            return self.frequency.shift(last, steps)
        recent = self.dates[self.observed][-MIN_OBSERVATIONS:]
        days = (recent - recent.astype("datetime64[M]")).astype(int)
        following = self.frequency.shift(last, steps)
        if np.ptp(days) == 0 and (recent != month_end(recent)).any():
            first_days = following.astype("datetime64[M]").astype("datetime64[D]")
            return np.minimum(first_days + days[0], month_end(following))
        at_month_ends = (month_end(recent) == recent).all() or (
            np.is_busday(recent).all() and (month_end(recent) - recent).astype(int).max() <= 3
        )
        return month_end(following) if at_month_ends else following


def time_series(dates: ArrayLike, values: ArrayLike) -> TimeSeries:
    """Sort dated values, find their frequency and fill gaps from the past.

    A missing value is NaN. Dates that keep to no frequency, such as those on which a policy rate
    changed, are read as a level that holds until the next date.
    """
    days, numbers = _in_order(dates, values)
    if len(days) < MIN_OBSERVATIONS:
        raise MissingDataError(
            f"A forecast needs at least {MIN_OBSERVATIONS} dated values, and there are {len(days)}."
        )
    frequency = infer_frequency(days)
    slots = frequency.count(days)
    if (np.diff(slots) == 0).any() or len(days) < 0.5 * (slots[-1] + 1):
        return _uneven(days, numbers)
    latest = np.searchsorted(slots, np.arange(slots[-1] + 1), side="right") - 1
    observed = np.isin(np.arange(slots[-1] + 1), slots)
    grid = frequency.shift(days[0], np.arange(slots[-1] + 1))
    grid[slots] = days
    return _filled(grid, numbers[latest], observed, frequency)


def resample(
    dates: ArrayLike, values: ArrayLike, frequency: Frequency, kind: Kind, end: np.datetime64
) -> TimeSeries:
    """Whole periods counted back from `end`: a level at each period's end, or a flow's sum.

    Counting back means that the last period is complete. What is left over at the start is
    dropped.
    """
    days, numbers = np.asarray(dates, "datetime64[D]"), np.asarray(values, float)
    order = np.argsort(days, kind="stable")
    days, numbers = days[order], numbers[order]
    periods = max(int((end - days[0]).astype(int) / frequency.days) + 3, 0)
    ends = frequency.shift(end, np.arange(-periods, 1))
    if kind == "level":
        ends = ends[ends >= days[0]]
        latest = np.searchsorted(days, ends, side="right") - 1
        return _filled(ends, numbers[latest], np.diff(latest, prepend=-1) > 0, frequency)
    edges = ends[ends >= days[0] - 1]
    parts = np.split(numbers, np.searchsorted(days, edges, side="right"))[1:-1]
    sums = np.array([part.sum() for part in parts])
    return TimeSeries(edges[1:], sums, np.ones(len(sums), bool), frequency)


def _in_order(dates: ArrayLike, values: ArrayLike) -> tuple[Dates, Floats]:
    days, numbers = np.asarray(dates, "datetime64[D]"), np.asarray(values, float)
    if days.shape != numbers.shape:
        raise InputError(f"There are {days.size} dates for {numbers.size} values.")
    known = np.isfinite(numbers) & ~np.isnat(days)
    days, numbers = days[known], numbers[known]
    distinct, first, slot = np.unique(days, return_index=True, return_inverse=True)
    clashes = numbers != numbers[first][slot]
    if clashes.any():
        raise InputError(f"{days[clashes][0]} has two different values. Keep one value a date.")
    return distinct, numbers[first]


def _uneven(days: Dates, numbers: Floats) -> TimeSeries:
    waits = np.diff(days).astype(float)
    spacing, longest = waits.mean(), waits.argmax()
    frequency = FREQUENCIES["monthly" if spacing >= 15 else "weekly" if spacing >= 4 else "daily"]
    note = (
        f"The dates are unevenly spaced, so each value is taken to hold until the next and is "
        f"read once a {frequency.period}. The longest wait is from {days[longest]} to "
        f"{days[longest + 1]}."
    )
    held = resample(days, numbers, frequency, "level", days[-1])
    return replace(held, observed=np.ones(len(held), bool), notes=(note,))


def _filled(
    dates: Dates, values: Floats, observed: NDArray[np.bool_], frequency: Frequency
) -> TimeSeries:
    if observed.all():
        return TimeSeries(dates, values, observed, frequency)
    note = (
        f"No value for {np.sum(~observed):,} of {len(dates):,} {frequency.period}s, the first "
        f"being {dates[~observed][0]}. Each takes the value before it and is not scored."
    )
    return TimeSeries(dates, values, observed, frequency, notes=(note,))
