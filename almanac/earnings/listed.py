"""Contracts taken one by one: those with a premium, a call or a put, or uneven terms."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from almanac.amounts import Floats
from almanac.cashflows.encoding import Encoded
from almanac.cashflows.exercises import Exercises
from almanac.cashflows.listing import list_payments
from almanac.cashflows.parcels import Parcel
from almanac.cashflows.segments import Segment
from almanac.dates import DAYS_A_YEAR
from almanac.earnings.course import Course
from almanac.earnings.lines import Monthly, Shape
from almanac.market.paths import RatePaths

_NEVER = 10**6


def listed_months(segment: Segment, shape: Shape, encoded: Encoded, course: Course) -> Monthly:
    """By scenario, contract and month."""
    parcel, ends = Parcel(segment, encoded, course.outlook), course.ends
    opening = parcel.column("balance")
    if segment.group.kind == "fixed":
        listed = parcel.listed
    else:
        length = max(encoded.length(segment.rows), ends[-1] + 1)
        market = course.market(segment.index, shape.reset_months, -(-length // 3700) * 3700)
        later = ((0, 0), (0, market.discounts.shape[1] - market.levels.shape[1]))
        market = market._replace(levels=np.pad(market.levels, later, mode="edge"))
        listed = [
            list_payments(encoded, segment.rows, market.scenario(row))
            for row in range(len(course.paths.scenarios))
        ]
    each = (_by_month(paid, opening, ends).parts for paid in listed)
    due = Monthly(*map(np.array, zip(*each, strict=True)))
    left, during = (share[:, None] for share in course.survival(segment.group, segment.cohort))
    gains: Floats | float = 0.0
    if parcel.exercises:
        day, gain = _exercised(parcel, parcel.exercises, course)
        left = (day[..., None] > ends).astype(float)
        during = ((day[..., None] - ends[:-1]) / np.diff(ends)).clip(0, 1)
        gains = -np.diff(left) * gain[..., None]
    # A premium leaves with its contract, and all that leaves is taken from income.
    premium = _premiums(parcel, ends) * left
    mean = (premium[..., 1:] + premium[..., :-1]) / 2
    whole = due.surviving(left, during) + Monthly(premium, mean, np.diff(premium) + gains)
    return _never_growing(whole)


def _never_growing(own: Monthly) -> Monthly:
    """On a constant balance sheet, what a contract accretes is taken out and earns nothing more."""
    opening = own.balance[..., :1]

    def kept(amounts: Floats) -> Floats:
        grown = np.divide(amounts, opening, np.ones_like(amounts), where=opening > 0)
        return 1 / np.maximum.accumulate(grown.clip(1), axis=-1)

    return own.surviving(kept(own.balance), kept(own.mean))


def _by_month(paid: np.ndarray, opening: Floats, ends: np.ndarray) -> Monthly:
    paid = paid[paid["start"] < ends[-1]]
    repaid, days_gone = _running(paid, paid["day"], paid["principal"], len(opening), ends)
    mean = opening[:, None] - np.diff(days_gone) / np.diff(ends)
    return Monthly(opening[:, None] - repaid, mean, np.diff(_earned(paid, len(opening), ends)))


def _earned(paid: np.ndarray, count: int, ends: np.ndarray) -> Floats:
    """The interest earned by each end, evenly over the days of each period."""
    daily = paid["earned"] / (paid["day"] - paid["start"])
    begun, ended = (
        _running(paid, days.clip(0), daily, count, ends)[1] for days in (paid["start"], paid["day"])
    )
    return begun - ended


def _running(
    paid: np.ndarray, days: np.ndarray, amounts: Floats, count: int, ends: np.ndarray
) -> tuple[Floats, Floats]:
    """By contract and end: the sum of the amounts dated by then, and of each times its age."""
    cells = paid["row"] * (len(ends) + 1) + ends.searchsorted(days)

    def so_far(values: Floats) -> Floats:
        sums = np.bincount(cells, values, count * (len(ends) + 1))
        return sums.reshape(count, -1).cumsum(axis=1)[:, :-1]

    total = so_far(amounts)
    return total, total * ends - so_far(amounts * days)


def _premiums(parcel: Parcel, ends: np.ndarray) -> Floats:
    """Carrying amount less par at each end, by the effective interest method."""
    carried = parcel.column("carrying_amount")
    premium, count = (carried - parcel.column("balance"))[:, None], len(carried)
    if not premium.any():
        return np.zeros((count, len(ends)))
    paid, yields = parcel.made[0], parcel.book_yields()
    cash, opening = paid["principal"] + paid["interest"], (carried + parcel.accrued)[:, None]
    present = cash * np.exp(-yields[paid["row"]] * paid["day"] / DAYS_A_YEAR)
    received, collected = (_running(paid, paid["day"], x, count, ends)[0] for x in (cash, present))
    held = (opening - collected) * np.exp(np.outer(yields, ends / DAYS_A_YEAR))
    left = premium + held + received - opening - _earned(paid, count, ends)
    last_day = np.zeros(count)
    last_day[paid["row"]] = paid["day"]
    return left.clip(np.minimum(premium, 0), np.maximum(premium, 0)) * (ends < last_day[:, None])


def _exercised(parcel: Parcel, dates: Exercises, course: Course) -> tuple[np.ndarray, Floats]:
    """By scenario and contract: the day on which an option is used, and what it pays over par.

    That is the first date on which it is in the money, on that day's curve and the contract's
    spread. A floating coupon moves with the curve, so the forward curve decides for it.
    """
    paid, paths = parcel.listed[0], course.paths
    if parcel.segment.group.kind == "floating":
        paths = replace(paths.today(), forward=True)
    shape = len(paths.scenarios), len(parcel.segment.rows)
    day, gain = np.full(shape, _NEVER), np.zeros(shape)
    spreads = (parcel.usual_spread_bp / 1e4 + parcel.own_spreads) / DAYS_A_YEAR
    strikes, months = dates.strikes(paid), course.ends.searchsorted(dates.day)
    owed = paid["balance"][dates.following] + paid["principal"][dates.following]
    for month in np.unique(months[months < len(course.ends)]):
        due = np.flatnonzero((months == month) & (day == _NEVER).any(axis=0)[dates.row])
        if len(due):
            worth = _worth(paid, dates, due, spreads, paths, course.ends[month - 1])
            for right, pays in enumerate((worth < strikes[due, 0], worth > strikes[due, 1])):
                scenario, place = pays.nonzero()
                n = due[place]
                np.minimum.at(day, (scenario, dates.row[n]), dates.day[n])
                first = day[scenario, dates.row[n]] == dates.day[n]
                scenario, n = scenario[first], n[first]
                gain[scenario, dates.row[n]] = (dates.prices[n, right] - 1) * owed[n]
    return day, gain


def _worth(
    paid: np.ndarray, dates: Exercises, due: np.ndarray, spreads: Floats, paths: RatePaths, now: int
) -> Floats:
    """By scenario, what the later payments are worth on some dates of a month that starts `now`."""
    rows, days = dates.row[due], dates.day[due]
    counts = dates.first_payments[rows + 1] - dates.following[due]
    owner = np.repeat(np.arange(len(due)), counts)
    places = np.arange(counts.sum()) + (dates.following[due] - counts.cumsum() + counts)[owner]
    later = paid[places]
    cash = later["principal"] + later["interest"]
    cash *= np.exp(-spreads[rows][owner] * (later["day"] - days[owner]))
    paydays, columns = np.unique(later["day"], return_inverse=True)
    flows = csr_array((cash, (owner, columns)), shape=(len(due), len(paydays)))
    start = np.array([now])
    return (flows @ paths.discounts(start, paydays).T).T / paths.discounts(start, days)
