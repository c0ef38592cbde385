"""The compiled entry points. All of them build the same calendar and make the same payments."""

import numpy as np

from almanac.cashflows.calendar import build_calendar, last_by, nth_date, principal_cycle
from almanac.cashflows.compiled import compiled, inlined
from almanac.cashflows.conventions import rolled
from almanac.cashflows.lanes import (
    WIDTH,
    Number,
    add_to,
    fill_nan,
    first_lane,
    lane_sum,
    read,
    repeat,
)
from almanac.cashflows.records import (
    ANNUITY,
    EARNED,
    EVENT,
    INTEREST,
    KNOWN_INTEREST,
    PRINCIPAL,
    REPRICING,
)
from almanac.cashflows.walk import (
    compound,
    forward_rate,
    instalment_and_balloon,
    pay,
    recast,
    repriced,
    reset_rate,
)

SPARE_DAYS = 16
"""Room after the last maturity for weekend rolls, and in a calendar for dates just past."""
LOWEST_RATE, HIGHEST_RATE = -0.05, 2.0
"""The range within which a rate is implied from an instalment."""


@compiled
def add_fixed(
    timings: np.ndarray, amounts: np.ndarray, rows: np.ndarray, today: int, totals: np.ndarray
) -> None:
    """Add fixed-rate contracts to `totals[day, row, 0]`, a lane for each that shares a calendar."""
    events, dates = np.empty(len(totals), EVENT), np.empty((3, len(totals)), np.int32)
    keys, terms = timings.view(np.int32).reshape(len(timings), -1), np.empty((4, WIDTH))
    first = count = 0
    while first < len(rows):
        timing = timings[rows[first]]
        if first == 0 or not _equal(keys, rows[first - 1], rows[first]):
            count = build_calendar(events, dates, timing, today)
        first += _fill_lanes(terms, keys, amounts, rows[first:])
        balance, rate = read(terms[0]), read(terms[1])
        instalment, _ = instalment_and_balloon(
            balance, rate, read(terms[2]), read(terms[3]), events[:count], timing.amortization
        )
        _add_fixed(totals, events[:count], balance, rate, instalment)


@compiled
def add_floating(
    timings: np.ndarray,
    amounts: np.ndarray,
    rows: np.ndarray,
    today: int,
    discounts: np.ndarray,
    totals: np.ndarray,
    fixed_part: np.ndarray,
) -> None:
    """Add floating-rate contracts to `totals[day, row, scenario]`, a lane for each scenario.

    `fixed_part[day]` gets the principal that reprices and the interest that no scenario changes:
    all of it up to the first reset, and the spread after that.
    """
    events, dates = np.empty(len(totals), EVENT), np.empty((3, len(totals)), np.int32)
    keys, count = timings.view(np.int32).reshape(len(timings), -1), 0
    for i, row in enumerate(rows):
        if i == 0 or not _equal(keys, rows[i - 1], row):
            count = build_calendar(events, dates, timings[row], today)
        amortization = timings[row].amortization
        _add_floating(totals, fixed_part, events[:count], amounts[row], amortization, discounts)


@compiled
def list_payments(
    timings: np.ndarray,
    amounts: np.ndarray,
    first: int,
    today: int,
    discounts: np.ndarray,
    fixings: np.ndarray,
    payments: np.ndarray,
) -> tuple[int, int]:
    """List events from row `first` until `payments` is full: return the next row and the count."""
    events, dates = np.empty(len(fixings), EVENT), np.empty((3, len(fixings)), np.int32)
    written = 0
    for row in range(first, len(timings)):
        contract, amortization = amounts[row], timings[row].amortization
        count = build_calendar(events, dates, timings[row], today)
        if written + count > len(payments):
            return row, written
        balance, rate, accrued, floats = contract.balance, contract.rate, 0.0, False
        instalment, balloon = instalment_and_balloon(
            balance, rate, contract.instalment, contract.balloon, events[:count], amortization
        )
        for k in range(count):
            event, payment = events[k], payments[written + k]
            principal, interest, earned, balance, accrued = pay(
                balance, accrued, rate, instalment, event
            )
            payment.row, payment.start, payment.day = row, event.start, event.day
            payment.principal, payment.interest, payment.earned = principal, interest, earned
            payment.balance, payment.repricing = (
                balance,
                repriced(principal, balance, event, floats),
            )
            if event.resets:
                index = forward_rate(discounts[event.day], discounts[event.index_end], event)
                rate, floats = reset_rate(fill_nan(fixings[event.day], index), contract), True
                if amortization == ANNUITY:
                    instalment = recast(balance, rate, balloon, event)
        written += count
    return len(timings), written


@compiled
def imply_maturities(timings: np.ndarray, rows: np.ndarray, today: int, latest: int) -> None:
    """Set each maturity to the date of the last of `payments_left` instalments."""
    for row in rows:
        timing = timings[row]
        cycle = principal_cycle(timing)
        first = max(timing.first_principal, timing.first_payment)
        n = last_by(cycle, max(today - 3, first - 1 if first else timing.start))
        left = timing.payments_left
        while left and nth_date(cycle, n) < latest:
            n += 1
            left -= rolled(nth_date(cycle, n), timing.weekend_roll) > today
        timing.maturity = min(nth_date(cycle, n), latest)


@compiled
def imply_rates(
    timings: np.ndarray, amounts: np.ndarray, rows: np.ndarray, today: int, length: int
) -> None:
    """Set each rate to that at which the instalments repay the balance, or leave it NaN."""
    events, dates = np.empty(length, EVENT), np.empty((3, length), np.int32)
    for row in rows:
        contract = amounts[row]
        calendar = events[: build_calendar(events, dates, timings[row], today)]
        low, high, rate = LOWEST_RATE, HIGHEST_RATE, 0.0
        for _ in range(60):
            contract.rate = rate
            growth, annuity = compound(rate, calendar, ANNUITY)
            repaid = contract.instalment * annuity + fill_nan(contract.balloon, 0.0)
            residue = contract.balance * growth / repaid - 1
            if abs(residue) < 1e-13:
                break
            low, high = (low, rate) if residue > 0 else (rate, high)
            rate = (low + high) / 2
        if not abs(residue) < 1e-9:
            contract.rate = np.nan


@inlined
def _equal(keys: np.ndarray, one: int, other: int) -> bool:
    difference = 0
    for field in range(keys.shape[1]):
        difference |= keys[one, field] ^ keys[other, field]
    return difference == 0


@inlined
def _fill_lanes(terms: np.ndarray, keys: np.ndarray, amounts: np.ndarray, rows: np.ndarray) -> int:
    """Put in `terms` the first contracts that share a calendar, and count them."""
    count = 0
    while count < min(len(rows), WIDTH) and _equal(keys, rows[0], rows[count]):
        contract = amounts[rows[count]]
        terms[0, count], terms[1, count] = contract.balance, contract.rate
        terms[2, count], terms[3, count] = contract.instalment, contract.balloon
        count += 1
    for lane in range(count, WIDTH):
        terms[0, lane] = terms[1, lane] = terms[2, lane] = terms[3, lane] = 0.0
    return count


@inlined
def _add_fixed(
    totals: np.ndarray, events: np.ndarray, balance: Number, rate: Number, instalment: Number
) -> None:
    accrued = repeat(0.0)
    for k in range(len(events)):
        event = events[k]
        principal, interest, earned, balance, accrued = pay(
            balance, accrued, rate, instalment, event
        )
        _add(totals, event, lane_sum(principal), lane_sum(interest), lane_sum(earned))


@inlined
def _add_floating(
    totals: np.ndarray,
    fixed_part: np.ndarray,
    events: np.ndarray,
    contract: np.record,
    amortization: int,
    discounts: np.ndarray,
) -> None:
    level, balloon = instalment_and_balloon(
        contract.balance, contract.rate, contract.instalment, contract.balloon, events, amortization
    )
    balance, rate, instalment = repeat(contract.balance), repeat(contract.rate), repeat(level)
    accrued, floats = repeat(0.0), False
    for k in range(len(events)):
        event = events[k]
        margin = first_lane(balance) * contract.spread * event.fraction
        principal, interest, earned, balance, accrued = pay(
            balance, accrued, rate, instalment, event
        )
        _add(totals, event, principal, interest, earned)
        known = first_lane(interest) + first_lane(accrued) * event.resets
        fixed_part[event.day, KNOWN_INTEREST] += margin if floats else known
        fixed_part[event.day, REPRICING] += repriced(
            first_lane(principal), first_lane(balance), event, floats
        )
        if event.resets:
            index = forward_rate(
                read(discounts[event.day]), read(discounts[event.index_end]), event
            )
            rate, floats = reset_rate(index, contract), True
            if amortization == ANNUITY:
                instalment = recast(balance, rate, balloon, event)


@inlined
def _add(
    totals: np.ndarray, event: np.record, principal: Number, interest: Number, earned: Number
) -> None:
    """Add one event's flows to the totals.

    Interest is earned evenly over the days before the event, so its row holds only the changes
    in the daily amount. On day 0, INTEREST holds what had accrued by the valuation date.
    """
    daily = earned * (1 / (event.day - event.start))
    add_to(totals[event.day, PRINCIPAL], principal)
    add_to(totals[event.day, INTEREST], interest)
    add_to(totals[max(event.start, 0), EARNED], daily)
    add_to(totals[event.day, EARNED], 0.0 - daily)
    if event.start < 0:
        add_to(totals[0, INTEREST], daily * -event.start)
