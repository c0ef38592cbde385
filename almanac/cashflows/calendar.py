"""Turn a contract's cycles of interest, principal and resets into one list of future events."""

from typing import Any

import numpy as np

from almanac.cashflows.compiled import inlined
from almanac.cashflows.conventions import (
    date_in_month,
    day_of_month,
    is_roll_date,
    month_of,
    rolled,
    year_fraction,
)
from almanac.cashflows.records import ANNUITY, BULLET, HALF_MONTH, NEVER

LONGEST_CLOSURE = 12
Cycle = tuple[Any, ...]
"""An anchor date, its roll day, and a length in months or else in days."""


@inlined
def nth_date(cycle: Cycle, n: int) -> int:
    """Always counted from the anchor, so that a short month does not shift later dates."""
    anchor, roll_day, months, days = cycle
    if days == HALF_MONTH:
        half = 2 * month_of(anchor) + (roll_day > 15) + n
        early = min(roll_day - 15, 15) if roll_day > 15 else roll_day
        return date_in_month(half // 2, max(early + 15, roll_day) if half % 2 else early)
    return anchor + n * days if days else date_in_month(month_of(anchor) + n * months, roll_day)


@inlined
def last_by(cycle: Cycle, day: int) -> int:
    """The number of the cycle's last date on or before `day`."""
    anchor, _, months, days = cycle
    if days == HALF_MONTH:
        n = 2 * (month_of(day) - month_of(anchor)) + 1
    else:
        n = (day - anchor) // days if days else (month_of(day) - month_of(anchor)) // months
    while nth_date(cycle, n) > day:
        n -= 1
    return n


@inlined
def surely_past(timing: np.record, today: int) -> int:
    """The last day that no weekend or holiday can roll beyond today."""
    return today - (LONGEST_CLOSURE if timing.calendar else 3)


@inlined
def interest_cycle(timing: np.record) -> Cycle:
    return timing.anchor, timing.roll_day, timing.months, timing.days


@inlined
def principal_cycle(timing: np.record) -> Cycle:
    if not timing.principal_months:
        return interest_cycle(timing)
    anchor = timing.first_principal if timing.first_principal else timing.anchor
    return _monthly_cycle(timing, anchor, timing.principal_months)


@inlined
def _monthly_cycle(timing: np.record, anchor: int, months: int) -> Cycle:
    """A further cycle. If its anchor fits the roll day of the interest, it keeps to that day."""
    roll_day = timing.roll_day if is_roll_date(anchor, timing.roll_day) else day_of_month(anchor)
    return anchor, np.int32(roll_day), months, np.int32(0)


@inlined
def _list_dates(
    dates: np.ndarray, cycle: Cycle, first: int, long_stub: bool, timing: np.record, today: int
) -> None:
    """List a cycle's dates from the last that is surely past, and end with the maturity."""
    count = 0
    if cycle[2] or cycle[3]:
        n = last_by(cycle, max(surely_past(timing, today), first - 1)) - long_stub
        day = nth_date(cycle, n)
        while day < timing.maturity:
            following = nth_date(cycle, n + 1)
            merged = long_stub and (following > timing.maturity or _ends_stub(cycle, n, timing))
            if day >= first and not merged:
                dates[count] = day
                count += 1
            n, day = n + 1, following
    dates[count] = timing.maturity


@inlined
def _ends_stub(cycle: Cycle, n: int, timing: np.record) -> bool:
    """Whether rolling back from maturity leaves a short first period, ending on the nth date."""
    return timing.anchor == timing.maturity and nth_date(cycle, n - 1) < timing.start


@inlined
def _list_cycles(dates: np.ndarray, timing: np.record, today: int) -> None:
    """Fill the three rows of `dates`: interest, principal and resets."""
    first = timing.first_payment if timing.first_payment else timing.start + 1
    long_stub = timing.long_stub != 0
    _list_dates(dates[0], interest_cycle(timing), first, long_stub, timing, today)
    dates[1, 0] = dates[2, 0] = timing.maturity
    if timing.amortization != BULLET and timing.principal_months:
        first = timing.first_principal if timing.first_principal else first
        _list_dates(dates[1], principal_cycle(timing), first, long_stub, timing, today)
    if timing.reset_anchor and timing.reset_months:
        cycle = _monthly_cycle(timing, timing.reset_anchor, timing.reset_months)
        in_step = long_stub and timing.reset_months == timing.months
        _list_dates(dates[2], cycle, timing.first_reset, in_step, timing, today)
    elif NEVER < timing.reset_anchor < timing.maturity:
        dates[2, 0], dates[2, 1] = timing.reset_anchor, timing.maturity


@inlined
def build_calendar(
    events: np.ndarray, dates: np.ndarray, timing: np.record, today: int, closed: np.ndarray
) -> int:
    """Fill `events` with those after `today`, and count them. `dates` is working space."""
    _list_cycles(dates, timing, today)
    accrued_to = paid_on = np.int64(timing.start)
    capitalise_on = timing.capitalise_until
    i = p = r = count = 0
    while True:
        day = min(dates[0, i], dates[1, p], dates[2, r])
        day = capitalise_on if NEVER < capitalise_on < day else day
        final = day == timing.maturity
        interest, principal, resets = day == dates[0, i], day == dates[1, p], day == dates[2, r]
        i, p, r = i + interest, p + principal, r + resets
        pays_interest, repays, nets = _actions(timing, day, interest, principal)
        capitalise_on = NEVER if day >= capitalise_on else capitalise_on
        pay_day = rolled(day, timing.weekend_roll, closed[timing.calendar])
        accrual_end = pay_day if timing.adjust_accrual else day
        if pay_day > today or final:
            event = events[count]
            event.day = max(pay_day - today, 1)
            event.start = min(paid_on - today, event.day - 1)
            event.fraction = _fraction(timing, accrued_to, max(accrual_end, accrued_to))
            event.pays_interest, event.repays, event.nets = pays_interest, repays, nets
            event.resets, event.final = resets and not final, final
            count += 1
        if final:
            break
        if pay_day > today or pays_interest:
            accrued_to, paid_on = max(accrual_end, accrued_to), pay_day
    if timing.reset_anchor:
        _describe_resets(events[:count], timing, today)
    return count


@inlined
def _actions(
    timing: np.record, day: int, interest: bool, principal: bool
) -> tuple[bool, bool, bool]:
    """Whether an event pays interest, repays principal, and nets the one from the other."""
    if not timing.principal_months:
        principal = interest and day >= timing.first_principal
    capitalises = (
        day <= timing.capitalise_until
        and day < timing.maturity
        and (interest or day == timing.capitalise_until)
    )
    repays = (principal or day == timing.maturity) and timing.amortization != BULLET
    repays = repays and not capitalises
    nets = capitalises or (repays and timing.amortization == ANNUITY)
    return interest or nets, repays, nets


@inlined
def _fraction(timing: np.record, start: int, end: int) -> float:
    return year_fraction(start, end, timing.day_count, timing.roll_day)


@inlined
def _describe_resets(events: np.ndarray, timing: np.record, today: int) -> None:
    """Give each reset the period it fixes and the instalments it leaves to be recomputed."""
    end, left, years, in_instalment = events[-1].day, 0, 0.0, False
    for k in range(len(events) - 1, -1, -1):
        event = events[k]
        if event.resets:
            event.index_end = max(end, event.day + 1)
            fraction = _fraction(timing, today + event.day, today + event.index_end)
            event.index_fraction = fraction if fraction > 0 else 1 / 360
            event.left, event.period = left, years / left if left else 0.0
            end = event.day
        in_instalment = event.repays if event.pays_interest else in_instalment
        left += event.repays
        years += event.fraction if in_instalment else 0.0
