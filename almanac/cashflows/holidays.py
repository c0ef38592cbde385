"""The days on which payments cannot be made, from the holidays library."""

from datetime import date
from functools import lru_cache

import holidays
import numpy as np

from almanac.cashflows.conventions import ORIGIN, WEEKENDS
from almanac.errors import InputError

_ALIASES = {"TARGET": "ECB", "TARGET2": "ECB", "EUR": "ECB", "GB": "GB-ENG", "UK": "GB-ENG"}


@lru_cache(maxsize=32)
def closed_days(name: str, first_year: int, last_year: int) -> np.ndarray:
    """By day since ORIGIN: the weekends and holidays of a country, a region or a market."""
    code, _, region = _ALIASES.get(name.upper(), name.upper()).partition("-")
    markets = holidays.list_supported_financial()
    find = holidays.financial_holidays if code in markets else holidays.country_holidays
    try:
        found = find(code, subdiv=region or None, years=range(first_year, last_year + 1))
    except NotImplementedError:
        raise InputError(
            f'The calendar "{name}" is not known. Use a country such as US, a region such as '
            "DE-BY, or a market such as TARGET or NYSE."
        ) from None
    closed = np.isin(np.arange(len(WEEKENDS)) % 7, list(found.weekend))
    closed[[(day - ORIGIN).days for day in list(found) if isinstance(day, date)]] = True
    return closed
