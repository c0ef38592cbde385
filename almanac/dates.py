"""Calendar arithmetic on Python dates."""

import re
from calendar import monthrange
from datetime import date
from functools import lru_cache
from itertools import pairwise

__all__ = ["DAYS_A_YEAR", "add_months", "days_ahead", "spelt_years"]

DAYS_A_YEAR = 365
"""Curves, shocks and durations all measure time as actual days over 365."""
_EDGE = re.compile(r"([1-9]\d{0,3})([DWMY])")
_MEAN_DAYS = {"D": 1, "W": 7, "M": 365 / 12, "Y": 365}


def add_months(day: date, months: int) -> date:
    """The same day `months` later. A month's last day goes to a month's last day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    length = monthrange(year, month + 1)[1]
    at_end = day.day == monthrange(day.year, day.month)[1]
    return date(year, month + 1, length if at_end else min(day.day, length))


def days_ahead(day: date, months: int) -> int:
    """The number of days in the `months` months after `day`."""
    return _days_ahead(day, months)


@lru_cache(maxsize=8192)  # Every projection asks for the same few hundred.
def _days_ahead(day: date, months: int) -> int:
    return (add_months(day, months) - day).days


def spelt_years(years: float) -> str:
    """A length of time in words: "3 months", "1 year", "4.5 years"."""
    count, unit = (round(12 * years, 2), "month") if years < 1 else (round(years, 2), "year")
    return f"{count:g} {unit}{'' if count == 1 else 's'}"


def check_edges(edges: tuple[str, ...]) -> tuple[str, ...]:
    """Refuse edges that are misspelt or out of order."""
    if not edges or not all(_EDGE.fullmatch(edge) for edge in edges):
        raise ValueError("write each edge as a number and D, W, M or Y, such as 14D or 3M")
    lengths = [int(edge[:-1]) * _MEAN_DAYS[edge[-1]] for edge in edges]
    if any(round(a) >= round(b) for a, b in pairwise(lengths)) or lengths[-1] > 36500:
        raise ValueError("put the edges in rising order, none beyond 100 years")
    return edges
