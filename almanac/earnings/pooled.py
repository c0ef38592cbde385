"""Plain contracts, which the kernel adds up as it goes."""

import numpy as np

from almanac.amounts import Floats
from almanac.cashflows import kernel
from almanac.cashflows.encoding import Encoded
from almanac.cashflows.lanes import WIDTH, aligned_zeros
from almanac.cashflows.records import EARNED, PRINCIPAL
from almanac.cashflows.segments import Segment
from almanac.earnings.course import Course
from almanac.earnings.lines import TERMS_MONTHS, Monthly, Shape


def pooled_months(segment: Segment, shape: Shape, encoded: Encoded, course: Course) -> Monthly:
    """A segment's totals by scenario."""
    rows, ends = segment.rows, course.ends
    length = max(encoded.length(rows), ends[-1] + 1)
    opening = float(encoded.contracts.amounts["balance"][rows].sum())
    if segment.group.kind == "fixed":
        totals = np.zeros((length, 4, 1))
        kernel.add_fixed(encoded.contracts, rows, totals)
        due = _by_month(totals, opening, ends)
    else:
        period = shape.reset_months % TERMS_MONTHS[-1]  # With none, a rate is fixed to maturity.
        reach = ends[-1] + 32 * (period + 2) if period else length
        blocks = []
        for market in course.market(segment.index, shape.reset_months, reach).blocks():
            totals = aligned_zeros((length, 4, WIDTH))
            kernel.add_floating(encoded.contracts, rows, market, totals, np.zeros((length, 2)))
            blocks.append(_by_month(totals, opening, ends).parts)
        count = len(course.paths.scenarios)
        due = Monthly(*(np.vstack(part)[:count] for part in zip(*blocks, strict=True)))
    return due.surviving(*course.survival(segment.group, segment.cohort))


def _by_month(totals: Floats, opening: float, ends: np.ndarray) -> Monthly:
    balance = opening - totals[: ends[-1] + 1, PRINCIPAL].cumsum(axis=0)
    daily = totals[: ends[-1], EARNED].cumsum(axis=0)
    mean = np.add.reduceat(balance[:-1], ends[:-1]).T / np.diff(ends)
    balance[0] = opening
    return Monthly(balance[ends].T, mean, np.add.reduceat(daily, ends[:-1]).T)
