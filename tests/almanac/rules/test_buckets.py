from datetime import date

import pytest

from almanac.rules.buckets import Scheme


def test_edges_are_calendar_dates_and_the_last_bucket_is_open():
    buckets = Scheme(edges=("1D", "14D", "1M", "3M", "1Y")).buckets(date(2024, 1, 31))
    assert buckets.drop("position").rows() == [
        ("next day", 0, 1),
        ("2-14 days", 2, 14),
        ("15 days to 1 month", 15, 29),
        ("1-3 months", 30, 90),
        ("3 months to 1 year", 91, 366),
        ("over 1 year", 367, None),
    ]


@pytest.mark.parametrize("edges", [(), ("3M", "1M"), ("12M", "1Y"), ("soon",), ("0D",), ("200Y",)])
def test_bad_edges_are_refused(edges):
    with pytest.raises(ValueError, match="edge"):
        Scheme(edges=edges)
