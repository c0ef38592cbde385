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
    write,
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
    TIMING,
)
from almanac.cashflows.resets import Market, fixing, reset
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
_HASH_WEIGHTS = np.array([pow(48_271, n, 2**27) for n in range(len(TIMING.names or ()))])
_BALANCE, _RATE, _INSTALMENT, _BALLOON, _ACCRUED = range(5)
"""The rows of `terms`, which has a lane for each contract of one calendar."""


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
        _open(terms, events[:count], timing.amortization)
        _add_fixed(totals, events[:count], terms)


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
    keys, terms = timings.view(np.int32).reshape(len(timings), -1), np.empty((5, WIDTH))
    work = np.empty((5, WIDTH, WIDTH)), np.empty((WIDTH, market.states.shape[1], WIDTH))
    first = count = 0
    while first < len(rows):
        timing = timings[rows[first]]
        if first == 0 or not _equal(keys, rows[first - 1], rows[first]):
            count = build_calendar(events, dates, timing, today, closed)
        alike = rows[first : first + _fill_lanes(terms, keys, amounts, rows[first:])]
        _open(terms, events[:count], timing.amortization)
        sums, recasts = (totals, fixed_part), timing.amortization == ANNUITY
        _add_floating(sums, events[:count], amounts, alike, terms, recasts, market, work)
        first += len(alike)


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


@compiled
def calendar_keys(timings: np.ndarray) -> np.ndarray:
    """For each contract, 32 bits: its day of the month, then a hash of its calendar."""
    fields, keys = timings.view(np.int32), np.empty(len(timings), np.uint32)
    for row in range(len(timings)):
        mixed = 0
        for field, weight in enumerate(_HASH_WEIGHTS):
            mixed += weight * fields[row * len(_HASH_WEIGHTS) + field]
        keys[row] = timings[row].roll_day << 27 | mixed % 2**27
    return keys


@inlined
def _equal(keys: np.ndarray, one: int, other: int) -> bool:
    difference = 0
    for field in range(keys.shape[1]):
        difference |= keys[one, field] ^ keys[other, field]
    return difference == 0


@inlined
def _fill_lanes(terms: np.ndarray, keys: np.ndarray, amounts: np.ndarray, rows: np.ndarray) -> int:
    """Put in `terms` the first contracts that share a calendar, and count them."""
    for term in range(len(terms)):
        write(terms, term, repeat(0.0))
    count = 0
    while count < min(len(rows), WIDTH) and _equal(keys, rows[0], rows[count]):
        contract = amounts[rows[count]]
        terms[_BALANCE, count], terms[_RATE, count] = contract.balance, contract.rate
        terms[_INSTALMENT, count], terms[_BALLOON, count] = contract.instalment, contract.balloon
        terms[_ACCRUED, count] = contract.accrued
        count += 1
    return count


@inlined
def _open(terms: np.ndarray, events: np.ndarray, amortization: int) -> None:
    """Work out the instalments, the balloons and what stated accrued interest adds."""
    balance, rate = read(terms[_BALANCE]), read(terms[_RATE])
    instalment, balloon = instalment_and_balloon(
        balance, rate, read(terms[_INSTALMENT]), read(terms[_BALLOON]), events, amortization
    )
    write(terms, _INSTALMENT, instalment)
    write(terms, _BALLOON, balloon)
    write(terms, _ACCRUED, accrued_difference(balance, rate, read(terms[_ACCRUED]), events[0]))


@inlined
def _add_fixed(totals: np.ndarray, events: np.ndarray, terms: np.ndarray) -> None:
    balance, rate = read(terms[_BALANCE]), read(terms[_RATE])
    instalment, accrued = read(terms[_INSTALMENT]), read(terms[_ACCRUED])
    add_to(totals[0, INTEREST], lane_sum(accrued))
    for k in range(len(events)):
        event = events[k]
        principal, interest, earned, balance, accrued = pay(
            balance, accrued, rate, instalment, event
        )
        _add(totals, event, lane_sum(principal), lane_sum(interest), lane_sum(earned))


@inlined
def _add_floating(
    sums: tuple[np.ndarray, np.ndarray],
    events: np.ndarray,
    amounts: np.ndarray,
    rows: np.ndarray,
    terms: np.ndarray,
    recasts: bool,
    market: Market,
    work: tuple[np.ndarray, np.ndarray],
) -> None:
    """Contracts of one calendar pass each event together, so that its totals are touched once."""
    (totals, fixed_part), (state, paths), floats = sums, work, False
    balances, rates, instalments = state[0], state[1], state[2]
    accruals, time_values = state[3], state[4]
    for i in range(len(rows)):
        write(balances, i, repeat(terms[_BALANCE, i]))
        write(rates, i, repeat(terms[_RATE, i]))
        write(instalments, i, repeat(terms[_INSTALMENT, i]))
        write(accruals, i, repeat(terms[_ACCRUED, i]))
        write(time_values, i, repeat(0.0))
        add_to(totals[0, INTEREST], read(accruals[i]))
    for k in range(len(events)):
        event, margin = events[k], 0.0
        principal = interest = earned = time_value = repeat(0.0)
        for i, row in enumerate(rows):
            balance = read(balances[i])
            margin += first_lane(balance) * amounts[row].spread
            time_value = time_value + balance * read(time_values[i])
            repaid, paid, due, balance, accrued = pay(
                balance, read(accruals[i]), read(rates[i]), read(instalments[i]), event
            )
            principal, interest, earned = principal + repaid, interest + paid, earned + due
            write(balances, i, balance)
            write(accruals, i, accrued)
        _add(totals, event, principal, interest, earned)
        add_to(totals[event.day, TIME_VALUE], time_value * event.fraction)
        known = margin * event.fraction if floats else first_lane(interest)
        fixed_part[event.day, KNOWN_INTEREST] += known
        fixed_part[event.day, REPRICING] += 0.0 if floats else first_lane(principal)
        if event.day >= len(market.levels):  # Later rates are not asked for.
            break
        if not event.resets:
            continue
        fixed = fixing(event, market)
        for i, row in enumerate(rows):
            if not floats:
                fixed_part[event.day, KNOWN_INTEREST] += accruals[i, 0]
                fixed_part[event.day, REPRICING] += balances[i, 0]
            rate, value = reset(read(rates[i]), not floats, amounts[row], fixed, market, paths[i])
            write(rates, i, rate)
            write(time_values, i, value)
        for i in range(len(rows) if recasts else 0):
            level = recast(read(balances[i]), read(rates[i]), terms[_BALLOON, i], event)
            write(instalments, i, level)
        floats = True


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
            fixed = fixing(event, market)
            rate, time_value = reset(rate, not floats, contract, fixed, market, paths)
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
