"""Time buckets whose edges are calendar dates."""

from datetime import date
from itertools import pairwise
from typing import Annotated

import polars as pl
from pydantic import AfterValidator

from almanac.dates import check_edges, days_ahead
from almanac.settings.base import Strict

__all__ = ["Scheme"]

_UNITS = {"D": "day", "W": "week", "M": "month", "Y": "year"}


class Scheme(Strict):
    """Upper edges such as `1D, 2W, 3M, 5Y`. Each is included, and a last bucket is left open."""

    edges: Annotated[tuple[str, ...], AfterValidator(check_edges)]

    def buckets(self, as_of: date) -> pl.DataFrame:
        """`position, bucket, first_day, last_day`, in days after `as_of`.

        The first bucket starts on day 0, to hold cash, and the last has no last day. Where a
        short month brings two edges together, the bucket between them is empty.
        """
        last_days = pl.Series([_days(as_of, edge) for edge in self.edges]).cum_max().to_list()
        names = [_between(*pair) for pair in pairwise(("", *self.edges))]
        return pl.DataFrame(
            {
                "position": range(len(self.edges) + 1),
                "bucket": [*names, f"over {_spelt(self.edges[-1])}"],
                "first_day": [0, *(day + 1 for day in last_days)],
                "last_day": [*last_days, None],
            }
        )


def _days(as_of: date, edge: str) -> int:
    count, unit = int(edge[:-1]), edge[-1]
    if unit in "DW":
        return count * (7 if unit == "W" else 1)
    return days_ahead(as_of, count * (12 if unit == "Y" else 1))


def _spelt(edge: str) -> str:
    return f"{edge[:-1]} {_UNITS[edge[-1]]}{'' if edge[:-1] == '1' else 's'}"


def _between(lower: str, upper: str) -> str:
    if not lower:
        return "next day" if upper == "1D" else f"up to {_spelt(upper)}"
    start = f"{int(lower[:-1]) + 1}D" if lower[-1] == "D" else lower
    if start == upper:
        return _spelt(upper)
    if lower[-1] == upper[-1]:
        return f"{start[:-1]}-{_spelt(upper)}"
    return f"{_spelt(start)} to {_spelt(upper)}"
