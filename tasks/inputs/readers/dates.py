"""Dates as people write them, and which order a column's dates are in."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

import polars as pl

ANY_ORDER = "any"
"""The reading of a spelling that leaves no doubt, such as 2024-01-31 or 31 Jan 2024."""
EXCEL = "excel"
ORDERS = {
    "dmy": "day first",
    "mdy": "month first",
    "ymd": "year first",
    "ym": "year and month",
    EXCEL: "an Excel serial",
}
NO_DATE = (
    r"^(?:9999-?12-?31|31.12.9999|12.31.9999|9{6,8}|99.99.9{2,4}|0000-00-00|00.00.0{2,4}|0{1,8}"
    r"|0001-01-01|1753-01-01|19000[01]0[01]|01011900|(?:1900|1899)\W\w+\W\d\d?"
    r"|\w+\W\w+\W+(?:1900|1899|0001))(?:[ T].*)?$"
)
"""What core banking systems write for "never"."""

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_TIME = (
    r"(?:T|,?\s+|:)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s?(?i:[ap]m)?"
    r"\s?(?:Z|UTC|GMT|[-+]\d\d:?(?:\d\d)?)?$"
)
_ORNAMENT = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\bof\b")
_EXCEL_EPOCH = date(1899, 12, 30)
_FIRST_YEAR, _LAST_YEAR = 1901, 2199
_PATTERN_WORDS = {"yyyy": "%Y", "yy": "%y", "mmm": "%b", "mm": "%m", "dd": "%d"}


def without_time(texts: pl.Series) -> pl.Series:
    return texts.str.replace(_TIME, "")


def with_quarters_dated(texts: pl.Series) -> pl.Series:
    """ "2022 Q1" or "Q1 2022" is an average, which stands for the middle of its quarter."""
    for quarter in range(1, 5):
        pattern = rf"(?i)^(?:(\d{{4}})\W?Q{quarter}|Q{quarter}\W?(\d{{4}}))$"
        texts = texts.str.replace(pattern, f"${{1}}${{2}}-{3 * quarter - 1:02}-15")
    return texts


@lru_cache(maxsize=100_000)
def readings(text: str) -> dict[str, date]:
    """Every date that the text could be, by the order that reads it so."""
    text = re.sub(r"^(\d{6,8})\.0$", r"\1", text)
    parts = re.findall(r"\d+|[a-z]+", _ORNAMENT.sub("", text.lower()))
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):
        serial = int(parts[0])
        return {EXCEL: _EXCEL_EPOCH + timedelta(serial)} if 10_000 <= serial < 80_000 else {}
    if not re.fullmatch(r"\w[\w\s,./'-]{4,40}", text, re.ASCII):
        return {}
    options = _compact(parts[0]) if len(parts) == 1 else _separated(parts)
    days = {order: _date(*fields) for order, fields in options.items()}
    return {order: day for order, day in days.items() if day}


def lacks_day(text: str) -> bool:
    return len(re.findall(r"\d+|[A-Za-z]+", text)) == 2 and not text[:5].isdigit()


def read_date(text: str, form: str) -> date | None:
    """The date in an order, or in a user's pattern. A spelling beyond doubt always reads."""
    found = readings(text)
    if form in ORDERS or form == ANY_ORDER:
        return found.get(form) or found.get(ANY_ORDER)
    pattern = re.split(r"[ T]*(?:%[HI]|HH|hh)", form)[0]
    if "%" not in pattern:
        pattern = re.sub("yyyy|yy|mmm|mm|dd", lambda m: _PATTERN_WORDS[m[0]], pattern.lower())
    try:
        day = datetime.strptime(text, pattern).date()
    except (ValueError, re.error):
        return found.get(ANY_ORDER)
    return day if _FIRST_YEAR <= day.year <= _LAST_YEAR else None


def _compact(digits: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day of a date written without separators."""
    if len(digits) not in (6, 8):
        return {}
    options = {
        "ymd": (digits[:-4], digits[-4:-2], digits[-2:]),
        "dmy": (digits[4:], digits[2:4], digits[:2]),
        "mdy": (digits[4:], digits[:2], digits[2:4]),
    }
    return options | ({"ym": (digits[:4], digits[4:], "1")} if len(digits) == 6 else {})


def _separated(parts: list[str]) -> dict[str, tuple[str, str, str]]:
    """Year, month and day of a date written in two or three parts."""
    if len(parts) == 2:
        year, month = parts if len(parts[0]) == 4 and parts[0].isdigit() else parts[::-1]
        return {ANY_ORDER: (year, month, "1")} if len(year) == 4 or month in _MONTHS else {}
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if first in _MONTHS:
        return {ANY_ORDER: (third, first, second)}
    if len(first) == 4:
        return {ANY_ORDER: (first, second, third)}
    if second in _MONTHS:
        return {ANY_ORDER: (third, second, first)}
    return {
        "dmy": (third, second, first),
        "mdy": (third, first, second),
        "ymd": (first, second, third),
    }


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        found = date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if _FIRST_YEAR <= found.year <= _LAST_YEAR else None
