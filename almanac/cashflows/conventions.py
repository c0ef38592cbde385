"""Day counts, month ends and rolls to business days, on dates held as days since `ORIGIN`."""

from datetime import date

import numpy as np

from almanac.cashflows.compiled import inlined

ORIGIN = date(1781, 1, 1)  # a Monday

# Codes follow the order of `contracts.CHOICES`.
ACT_360, ACT_365F, ACT_ACT, THIRTY_E_360, THIRTY_360, EQUAL_PERIODS = range(6)
UNROLLED, FOLLOWING, MODIFIED_FOLLOWING, PRECEDING, MODIFIED_PRECEDING = range(5)

_months = np.arange("1781-01", "2350-02", dtype="datetime64[M]")
_MONTH_STARTS = (_months.astype("datetime64[D]") - np.datetime64(ORIGIN)).astype(np.int32)
_MONTHS = np.repeat(np.arange(len(_months) - 1, dtype=np.int16), np.diff(_MONTH_STARTS))
WEEKENDS = np.arange(len(_MONTHS)) % 7 >= 5


@inlined
def month_of(day: int) -> int:
    """Months since `ORIGIN`."""
    return _MONTHS[day]


@inlined
def day_of_month(day: int) -> int:
    return day - _MONTH_STARTS[_MONTHS[day]] + 1


@inlined
def date_in_month(month: int, roll_day: int) -> int:
    """That day of the month, or its last if it is too short."""
    return min(_MONTH_STARTS[month] + roll_day, _MONTH_STARTS[month + 1]) - 1


@inlined
def is_roll_date(day: int, roll_day: int) -> bool:
    return day == date_in_month(month_of(day), roll_day)


@inlined
def rolled(day: int, rule: int, closed: np.ndarray) -> int:
    """Move a day on which banks are closed. Modified rules stay within the month."""
    if rule == UNROLLED or not closed[day]:
        return day
    later = earlier = day
    while closed[later]:
        later += 1
    while closed[earlier]:
        earlier -= 1
    if rule == MODIFIED_FOLLOWING:
        return later if month_of(later) == month_of(day) else earlier
    if rule == MODIFIED_PRECEDING:
        return earlier if month_of(earlier) == month_of(day) else later
    return later if rule == FOLLOWING else earlier


@inlined
def year_fraction(start: int, end: int, day_count: int, roll_day: int) -> float:
    """The time between two dates. `roll_day` matters only to equal periods."""
    if day_count == ACT_360:
        return (end - start) / 360
    if day_count == ACT_365F:
        return (end - start) / 365
    if day_count == ACT_ACT:
        years = month_of(end) // 12 - month_of(start) // 12
        return years + _part_of_year(end) - _part_of_year(start)
    first, last = day_of_month(start), day_of_month(end)
    if day_count == THIRTY_360:
        first, last = _us_days(start, end)
    elif day_count == THIRTY_E_360:
        first, last = min(first, 30), min(last, 30)
    else:
        first = min(roll_day if is_roll_date(start, roll_day) else first, 30)
        last = min(roll_day if is_roll_date(end, roll_day) else last, 30)
    return (30 * (month_of(end) - month_of(start)) + last - first) / 360


@inlined
def _part_of_year(day: int) -> float:
    january = month_of(day) // 12 * 12
    return (day - _MONTH_STARTS[january]) / (_MONTH_STARTS[january + 12] - _MONTH_STARTS[january])


@inlined
def _us_days(start: int, end: int) -> tuple[int, int]:
    """The days of the month under 30/360 US, where the end of February counts as the 30th."""
    first, last = day_of_month(start), day_of_month(end)
    if _ends_february(start):
        first, last = 30, 30 if _ends_february(end) else last
    return min(first, 30), min(last, 30) if first >= 30 else last


@inlined
def _ends_february(day: int) -> bool:
    return month_of(day) % 12 == 1 and month_of(day + 1) != month_of(day)
