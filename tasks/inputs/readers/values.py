"""Turns a column of text into its type. What cannot be read becomes null."""

import re
from collections.abc import Callable
from decimal import Decimal

import polars as pl

from tasks.inputs.readers import dates, names, numbers
from tasks.inputs.readers.names import plain

IN_DAYS_OR_WEEKS = r"(?i)\d[ _-]*[dw]"
_IN_PERCENT = {"percent": 1, "fraction": 100, "bp": 0.01}
_EXACT = pl.Decimal(38, 10)
_ROUNDED_ID = r"^\d[.,]\d+E\+\d\d$"
_NO_ID = ["-", "N/A", "n/a", "#N/A", "NULL", "null", "\\N", "NaN", "nan"]
"""Fewer than mean no number: NA or ND may well be an id."""


def trimmed(texts: pl.Series) -> pl.Series:
    """Without padding, null where empty, and with one spelling of each accent and space."""
    texts = texts.str.strip_chars()
    sizes = texts.str.len_bytes()
    if sizes.sum() != texts.str.len_chars().sum():
        texts = texts.str.normalize("NFC").str.replace_all("\u00a0", " ").str.strip_chars("\ufeff")
    return texts.set(texts == "", None) if sizes.min() == 0 else texts


def recoded(texts: pl.Series, codes: dict[str, str | None], known: dict[str, str]) -> pl.Series:
    """Each code's meaning: the source entry's, else a known one, else the code itself."""
    stated = {plain(code): meaning for code, meaning in codes.items()}

    def meaning(text: str) -> str | None:
        key = plain(text)
        if key not in stated and key in known:
            return known[key]
        found = stated.get(key, stated.get("*", text))
        return found and known.get(plain(found), found)

    found = each_distinct(texts, meaning, pl.String())
    empty = stated.get("")
    return found.zip_with(texts.is_not_null(), pl.Series([empty])) if empty else found


def each_distinct(texts: pl.Series, read: Callable[[str], object], dtype: pl.DataType) -> pl.Series:
    """Applies a Python function to a column with few distinct values."""
    distinct = texts.unique().drop_nulls()
    found = pl.Series([read(text) for text in distinct], dtype=dtype)
    if distinct.is_empty():
        return texts.cast(dtype)
    if dtype == pl.String and found.equals(distinct):
        return texts
    return texts.replace_strict(distinct, found, default=None, return_dtype=dtype)


def read_dates(texts: pl.Series, form: str) -> pl.Series:
    return each_distinct(texts, lambda text: dates.read_date(text, form), pl.Date())


def read_times(texts: pl.Series) -> pl.Series:
    """The hour and minute, as 21:40. Midnight is what exports write for no time."""

    def minute(text: str) -> str | None:
        hour, minutes = map(int, re.findall(r"\d+", text))
        if text[-1] in "mM":
            hour = hour % 12 + 12 * (text[-2] in "pP")
        return f"{hour:02}:{minutes:02}" if hour or minutes else None

    parts = texts.str.extract_groups(r"(?:^|[ T]|\d{4}:)(\d\d?:\d\d)[:.,\d]*\s?([AaPp][Mm])?")
    written = parts.struct[0] + parts.struct[1].fill_null("")
    return each_distinct(written, minute, pl.String())


def read_money(
    texts: pl.Series, decimal: str, dtype: pl.DataType, scale: float | None
) -> pl.Series:
    if scale is None:
        return numbers.read_numbers(texts, decimal, dtype)
    if dtype.is_float():
        return numbers.read_numbers(texts, decimal, dtype) * scale
    exact = numbers.read_numbers(texts, decimal, _EXACT)
    in_range = (exact.cast(pl.Float64) * scale).abs() < 1e24
    scaled = pl.when(in_range).then(exact) * pl.lit(Decimal(str(scale)), _EXACT)
    return pl.select(scaled.cast(dtype, strict=False)).to_series()


def read_rates_pct(texts: pl.Series, decimal: str, unit: str) -> pl.Series:
    rates = numbers.read_numbers(texts, decimal, pl.Float64())
    if unit == "percent":
        return rates
    return rates.zip_with(texts.str.contains("%"), (rates * _IN_PERCENT[unit]).round(12))


def read_months(texts: pl.Series, unit: str, dtype: pl.DataType, rounds: bool) -> pl.Series:
    """A period with a unit or a name, or a bare number of `unit`.

    With `rounds`, one in days or weeks goes to the nearest whole month.
    """

    def months(text: str) -> float | None:
        found, written = names.tenor_months(text), text
        if re.fullmatch(r"-?\d{1,6}(?:[.,]\d+)?", text):
            found, written = float(text.replace(",", ".")) * names.MONTHS_IN[unit[0]], f"0{unit}"
        if found and found > 0 and rounds and re.search(IN_DAYS_OR_WEEKS, written):
            return max(round(min(found, 1e6)), 1)
        return found if found is None or dtype.is_float() or found % 1 == 0 else None

    return each_distinct(texts, months, pl.Float64()).cast(dtype, strict=False)


def read_indices(texts: pl.Series) -> pl.Series:
    """A fixed-rate row may have "None", "Fixed" or 0 where others name their index."""
    is_none = numbers.is_blank(texts) | texts.str.contains(r"(?i)^(?:0+|fix(?:ed)?(?: rate)?)$")
    return texts.set(is_none.fill_null(True), None)


def read_whole_numbers(texts: pl.Series, dtype: pl.DataType) -> pl.Series:
    return texts.str.replace(r"[.,]0{1,2}$", "").cast(dtype, strict=False)


def read_booleans(texts: pl.Series) -> pl.Series:
    return (
        each_distinct(texts, lambda t: names.codes("boolean").get(plain(t)), pl.String()) == "true"
    )


def read_currencies(texts: pl.Series) -> pl.Series:
    return each_distinct(
        texts, lambda text: None if text.lower() in numbers.NO_VALUE else text.upper(), pl.String()
    )


def read_ids(texts: pl.Series) -> pl.Series:
    """Ids stay text. One that a spreadsheet has rounded to 1.23E+15 is no longer an id."""
    if (absent := texts.is_in(_NO_ID).fill_null(False)).any():
        texts = texts.set(absent, None)
    if not texts.str.contains_any([".", ",", '="']).any():
        return texts
    spoilt = texts.str.contains(_ROUNDED_ID).fill_null(False)
    return texts.set(spoilt, None).str.replace(r'^(\d+)\.0$|^="(.*)"$', "$1$2")
