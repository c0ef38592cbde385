"""The value of calls and puts under Hull-White, stepping back from one exercise date to the next.

Values are held over the model's numeraire, against a state y that is a plain Gaussian random
walk. A step back is then an average with normal weights, and a payment of 1 at T is worth
D(T) exp(-H y - H^2 v / 2) on a date when y has variance v, with H = (1 - exp(-a T)) / a less any
constant. Each date has a grid of its own, as fine as the steps on either side of it need.
Scenarios differ only in D, so they run side by side in lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from almanac.amounts import Floats
from almanac.cashflows.compiled import compiled, inlined
from almanac.cashflows.lanes import WIDTH, Number, larger, read, repeat, write

_REACH = 5.0
"""Standard deviations on either side, of a grid and of a step."""
_POINTS_A_STEP, _POINTS_A_DEVIATION = 1.3, 5.0


class Dates(NamedTuple):
    """Dates of several contracts, in order. A contract's run from `first[i]` to the next's."""

    first: np.ndarray
    days: np.ndarray
    amounts: Floats
    """Present values by date and lane. Exercises have two: what a put and a call pay."""


@compiled
def option_values(
    payments: Dates, exercises: Dates, loadings: Floats, variances: Floats, values: Floats
) -> None:
    """Set `values[contract, lane]` to what the options add to the holder's value.

    An exercise takes the place of every later day's payments. The other arrays are by day.
    """
    for i in range(len(values)):
        paid = slice(payments.first[i], payments.first[i + 1])
        used = slice(exercises.first[i], exercises.first[i + 1])
        days = exercises.days[used]
        if len(days):
            grids = _grids(variances[days])
            work = np.empty((4, 2 * int(grids[:, 2].max()) + 1, WIDTH))
            flows = payments.days[paid], payments.amounts[paid]
            value = _step_back(flows, days, exercises.amounts[used], grids, loadings, work)
            write(values, i, value)


@compiled
def first_exercises(payments: Dates, exercises: Dates, chosen: np.ndarray) -> None:
    """Set `chosen[contract]` to the exercise that ends it if rates keep to one path, or -1.

    Here `amounts` have no lanes.
    """
    for i in range(len(chosen)):
        k, value, chosen[i] = payments.first[i + 1] - 1, 0.0, -1
        for e in range(exercises.first[i + 1] - 1, exercises.first[i] - 1, -1):
            while k >= payments.first[i] and payments.days[k] > exercises.days[e]:
                k, value = k - 1, value + payments.amounts[k]
            held, value = value, min(max(value, exercises.amounts[e, 0]), exercises.amounts[e, 1])
            if abs(value - held) > 1e-9 * abs(held):
                chosen[i] = e


@compiled
def _grids(variances: Floats) -> Floats:
    """For each date: the variance of the state, the spacing, and the points on either side."""
    grids, count = np.empty((len(variances), 3)), len(variances)
    for e, variance in enumerate(variances):
        before = variance - (variances[e - 1] if e else 0.0)
        after = variances[e + 1] - variance if e + 1 < count else before
        step = math.sqrt(min(before, after)) / _POINTS_A_STEP
        spacing = min(step, math.sqrt(variance) / _POINTS_A_DEVIATION)
        grids[e] = variance, spacing, np.ceil(_REACH * math.sqrt(variance) / spacing)
    return grids


@inlined
def _step_back(
    flows: tuple[np.ndarray, Floats],
    days: np.ndarray,
    strikes: Floats,
    grids: Floats,
    loadings: Floats,
    work: Floats,
) -> Number:
    """The contract without options and the options are kept apart, so unused ones come to 0."""
    plain, option, next_plain, next_option = work[0], work[1], work[2], work[3]
    k = len(flows[0]) - 1
    centre = loadings[flows[0][k]] / 2
    for e in range(len(days) - 1, -1, -1):
        variance, spacing, side = grids[e, 0], grids[e, 1], int(grids[e, 2])
        for j in range(2 * side + 1):
            one = other = repeat(0.0)
            if e + 1 < len(days):
                state = (j - side) * spacing
                one, other = _average(next_plain, next_option, grids[e + 1], state, variance)
            write(plain, j, one)
            write(option, j, other)
        while k >= 0 and flows[0][k] > days[e]:
            factor, ratio = _bond(loadings[flows[0][k]] - centre, grids[e])
            for j in range(2 * side + 1):
                write(plain, j, read(plain[j]) + factor * read(flows[1][k]))
                factor *= ratio
            k -= 1
        factor, ratio = _bond(loadings[days[e]] - centre, grids[e])
        for right, sign in ((0, 1.0), (1, -1.0)):
            if math.isfinite(strikes[e, right, 0]):
                strike = factor * read(strikes[e, right])
                _exercise(plain, option, 2 * side + 1, strike, ratio, sign)
        plain, option, next_plain, next_option = next_plain, next_option, plain, option
    return _average(next_plain, next_option, grids[0], 0.0, 0.0)[1]


@inlined
def _bond(loading: float, grid: Floats) -> tuple[float, float]:
    """A payment's value at the lowest point over its present value, and from point to point."""
    variance, spacing, side = grid[0], grid[1], grid[2]
    lowest = math.exp(loading * (side * spacing - loading * variance / 2))
    return lowest, math.exp(-loading * spacing)


@inlined
def _average(
    plain: Floats, option: Floats, grid: Floats, state: float, variance: float
) -> tuple[Number, Number]:
    """The expected values on a later date's grid, from a state on a date with that variance."""
    side, spread = int(grid[2]), (grid[0] - variance) / grid[1] ** 2
    middle, reach = side + state / grid[1], _REACH * math.sqrt(spread)
    first = min(max(math.ceil(middle - reach), 0), 2 * side)
    weight, total, narrowing = 1.0, 0.0, math.exp(-1 / spread)
    ratio = math.exp((middle - first - 0.5) / spread)
    one = other = repeat(0.0)
    for j in range(first, min(max(int(middle + reach), first), 2 * side) + 1):
        one, other = one + weight * read(plain[j]), other + weight * read(option[j])
        total, weight, ratio = total + weight, weight * ratio, ratio * narrowing
    return one * (1 / total), other * (1 / total)


@inlined
def _exercise(
    plain: Floats, option: Floats, points: int, strike: Number, ratio: float, sign: float
) -> None:
    """Add the gain from exercising: the holder's put with sign 1, the borrower's call with -1.

    Near the boundary the gain is averaged over the cells around, less the bias of that average.
    Value is then smooth in the curve, so that a basis point either way measures convexity.
    """
    gain = before = sign * (strike - read(plain[0]) - read(option[0]))
    for j in range(points):
        strike, after = strike * ratio, gain
        if j + 1 < points:
            after = sign * (strike - read(plain[j + 1]) - read(option[j + 1]))
        slope = larger(0.5 * larger(after - before, before - after), 1e-200)
        cells = larger(gain, 0.0 - gain) / slope
        near, wide, narrow = (
            larger(1.0 - cells, 0.0),
            larger(1.5 - cells, 0.0),
            larger(0.5 - cells, 0.0),
        )
        bias = (wide * wide - 3.0 * narrow * narrow) * (1 / 24)
        smooth = larger(gain, 0.0) + slope * (near * near * near * (1 / 6) - bias)
        write(option, j, read(option[j]) + sign * smooth)
        before, gain = gain, after
