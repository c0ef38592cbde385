"""The compiled entry points. All of them build the same calendar and make the same payments."""

from typing import NamedTuple

import numpy as np

from almanac.cashflows.calendar import (
    build_calendar,
    last_by,
    nth_date,
    principal_cycle,
    surely_past,
)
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
    TIME_VALUE,
)
from almanac.cashflows.resets import Market, reset
from almanac.cashflows.walk import (
    accrued_difference,
    compound,
    instalment_and_balloon,
    pay,
    recast,
    repriced,
)

SPARE_DAYS = 32
"""Room after the last maturity for rolled payments, and in a calendar for dates just past."""
LOWEST_RATE, HIGHEST_RATE = -0.05, 2.0
"""The range within which a rate is implied from an instalment."""
_ROLL_DAYS = 4
"""A coupon step this near to a payment is taken to fall on it."""


class Contracts(NamedTuple):
    """A TIMING and an AMOUNTS record for each contract, on the valuation date."""

    timings: np.ndarray
    amounts: np.ndarray
    today: int
    closed: np.ndarray
    """By calendar and date: whether it is a weekend or a holiday."""


class Steps(NamedTuple):
    """Future changes of coupon, in order. Those of a row run from `first[row]` to the next's."""

    first: np.ndarray
    days: np.ndarray
    rates: np.ndarray


@compiled
def add_fixed(contracts: Contracts, rows: np.ndarray, totals: np.ndarray) -> None:
    """Add fixed-rate contracts to `totals[day, row, 0]`, a lane for each that shares a calendar."""
    timings, amounts, today, closed = contracts
    events, dates = np.empty(len(totals), EVENT), np.empty((3, len(totals)), np.int32)
    keys, terms = timings.view(np.int32).reshape(len(timings), -1), np.empty((5, WIDTH))
    first = count = 0
    while first < len(rows):
        timing = timings[rows[first]]
        if first == 0 or not _equal(keys, rows[first - 1], rows[first]):
            count = build_calendar(events, dates, timing, today, closed)
        first += _fill_lanes(terms, keys, amounts, rows[first:])
        _add_fixed(totals, events[:count], terms, timing.amortization)


@compiled
def add_floating(
    contracts: Contracts,
    rows: np.ndarray,
    market: Market,
    totals: np.ndarray,
    fixed_part: np.ndarray,
) -> None:
    """Add floating-rate contracts to `totals[day, row, scenario]`, a lane for each scenario.

    `fixed_part[day]` gets the principal that reprices and the interest that no scenario changes:
    all of it up to the first reset, and the spread after that.
    """
    timings, amounts, today, closed = contracts
    events, dates = np.empty(len(totals), EVENT), np.empty((3, len(totals)), np.int32)
    keys, count = timings.view(np.int32).reshape(len(timings), -1), 0
    paths = np.empty((market.states.shape[1], WIDTH))
    for i, row in enumerate(rows):
        if i == 0 or not _equal(keys, rows[i - 1], row):
            count = build_calendar(events, dates, timings[row], today, closed)
        amortization = timings[row].amortization
        _add_floating(totals, fixed_part, events[:count], amounts[row], amortization, market, paths)


@compiled
def list_payments(
    contracts: Contracts, rows: np.ndarray, steps: Steps, market: Market, payments: np.ndarray
) -> tuple[int, int]:
    """List events in one scenario until `payments` is full. Counts the rows and events listed."""
    timings, amounts, today, closed = contracts
    length, written = len(market.discounts), 0
    events, dates = np.empty(length, EVENT), np.empty((3, length), np.int32)
    paths = np.empty(market.states.shape[1])
    for done, row in enumerate(rows):
        count = build_calendar(events, dates, timings[row], today, closed)
        if written + count > len(payments):
            return done, written
        own = slice(steps.first[row], steps.first[row + 1])
        changes, listed = (steps.days[own], steps.rates[own]), payments[written : written + count]
        _list(
            listed, events[:count], amounts[row], timings[row].amortization, changes, market, paths
        )
        for k in range(count):
            listed[k].row = done
        written += count
    return len(rows), written


@compiled
def weigh(
    paid: np.ndarray, on_day: np.ndarray, early: np.ndarray, accruing: np.ndarray, out: np.ndarray
) -> None:
    """Put a weight by day on each payment's principal, interest, repricing and cash.

    `early` weighs what was owed by those that ended before the day. `accruing` is its running sum.
    """
    for k in range(len(paid)):
        one, day = paid[k], paid[k].day
        before = paid[k - 1].day if k and paid[k - 1].row == one.row else 0
        prepaid = (one.balance + one.principal) * (early[day] - early[before])
        # Interest can be paid early only on days after it was earned.
        too_soon = (accruing[day] - accruing[max(one.start, 0)]) / (day - one.start)
        out[0, k] = one.principal * on_day[day] + prepaid
        out[1, k] = one.interest * (on_day[day] + early[day]) - one.earned * too_soon
        out[2, k] = one.repricing * (on_day[day] + early[day])
        out[3, k] = out[0, k] + out[1, k] + one.time_value * on_day[day]


@compiled
def imply_maturities(contracts: Contracts, rows: np.ndarray, latest: int) -> None:
    """Set each maturity to the date of the last of `payments_left` instalments."""
    timings, _, today, closed = contracts
    for row in rows:
        timing = timings[row]
        cycle = principal_cycle(timing)
        first = max(timing.first_principal, timing.first_payment)
        n = last_by(cycle, max(surely_past(timing, today), first - 1 if first else timing.start))
        left = timing.payments_left
        while left and nth_date(cycle, n) < latest:
            n += 1
            left -= rolled(nth_date(cycle, n), timing.weekend_roll, closed[timing.calendar]) > today
        timing.maturity = min(nth_date(cycle, n), latest)


@compiled
def imply_rates(contracts: Contracts, rows: np.ndarray, length: int) -> None:
    """Set each rate to that at which the instalments repay the balance, or leave it NaN."""
    timings, amounts, today, closed = contracts
    events, dates = np.empty(length, EVENT), np.empty((3, length), np.int32)
    for row in rows:
        contract = amounts[row]
        calendar = events[: build_calendar(events, dates, timings[row], today, closed)]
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
        terms[4, count] = contract.accrued
        count += 1
    for lane in range(count, WIDTH):
        terms[0, lane] = terms[1, lane] = terms[2, lane] = terms[3, lane] = terms[4, lane] = 0.0
    return count


@inlined
def _add_fixed(
    totals: np.ndarray, events: np.ndarray, terms: np.ndarray, amortization: int
) -> None:
    balance, rate = read(terms[0]), read(terms[1])
    instalment, _ = instalment_and_balloon(
        balance, rate, read(terms[2]), read(terms[3]), events, amortization
    )
    accrued = accrued_difference(balance, rate, read(terms[4]), events[0])
    add_to(totals[0, INTEREST], lane_sum(accrued))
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
    market: Market,
    paths: np.ndarray,
) -> None:
    level, balloon = instalment_and_balloon(
        contract.balance, contract.rate, contract.instalment, contract.balloon, events, amortization
    )
    balance, rate, instalment = repeat(contract.balance), repeat(contract.rate), repeat(level)
    accrued = accrued_difference(balance, rate, contract.accrued, events[0])
    time_value, floats = repeat(0.0), False
    add_to(totals[0, INTEREST], accrued)
    for k in range(len(events)):
        event = events[k]
        margin = first_lane(balance) * contract.spread * event.fraction
        add_to(totals[event.day, TIME_VALUE], balance * (time_value * event.fraction))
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
            rate, time_value = reset(rate, not floats, contract, event, market, paths)
            floats = True
            if amortization == ANNUITY:
                instalment = recast(balance, rate, balloon, event)


@inlined
def _list(
    payments: np.ndarray,
    events: np.ndarray,
    contract: np.record,
    amortization: int,
    steps: tuple[np.ndarray, np.ndarray],
    market: Market,
    paths: np.ndarray,
) -> None:
    balance, rate, time_value, floats, step = contract.balance, contract.rate, 0.0, False, 0
    instalment, balloon = instalment_and_balloon(
        balance, rate, contract.instalment, contract.balloon, events, amortization
    )
    accrued = accrued_difference(balance, rate, contract.accrued, events[0])
    for k in range(len(events)):
        event, payment, mean = events[k], payments[k], rate
        while step < len(steps[0]) and steps[0][step] < event.day - _ROLL_DAYS and not floats:
            day, new = steps[0][step], steps[1][step]
            share = (event.day - day) / (event.day - event.start)
            mean += (new - rate) * (1.0 if day <= event.start + _ROLL_DAYS else share)
            rate, step = new, step + 1
            if amortization == ANNUITY:
                instalment, _ = instalment_and_balloon(
                    balance, rate, np.nan, balloon, events[k:], ANNUITY
                )
        margin = balance * contract.spread * event.fraction
        payment.time_value = balance * (time_value * event.fraction)
        principal, interest, earned, balance, accrued = pay(
            balance, accrued, mean, instalment, event
        )
        payment.start, payment.day = event.start, event.day
        payment.principal, payment.interest, payment.earned = principal, interest, earned
        payment.balance, payment.accrued = balance, accrued
        payment.repricing = repriced(principal, balance, event, floats)
        payment.known_interest = margin if floats else interest + accrued * event.resets
        if event.resets:
            rate, time_value = reset(rate, not floats, contract, event, market, paths)
            floats = True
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
