"""The headings and codes that Almanac knows, and how a file's own are compared with them."""

import re
import unicodedata
from functools import cache
from typing import Any

import polars as pl
import yaml

from schemas.inputs import CHOICES, SCHEMAS, dtypes
from schemas.settings.ingest import Kind, Source
from tasks.inputs import DATA

_NAMES_FILE = DATA / "input_names.yaml"

HELPERS: dict[str, dict[str, pl.DataType]] = {
    "transactions": {
        "debit": dtypes("transactions")["amount"],
        "credit": dtypes("transactions")["amount"],
        "direction": pl.String(),
    },
    "fx_rates": {"pair": pl.String(), "units": pl.Float64()},
}
"""Columns that are read only to work out others."""

_CURRENCIES = "EUR|USD|GBP|CHF|INR|CZK|JPY|CAD|AUD|PLN|SEK|NOK|DKK"
_DERIVED = {"category", "series", "id"}
_MONTHS_IN = {"d": 12 / 365, "w": 84 / 365, "m": 1, "y": 12}
_TENOR = re.compile(
    r"(\d+(?:[.,]\d+)?)[ _-]*(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)"
)


def plain(text: str) -> str:
    """The text without case, accents, spaces or punctuation. Bare punctuation is kept."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text))).casefold()
    return letters or text.strip()


def without_unit(heading: str) -> str:
    """ "Amount (EUR)" and "Amount EUR" are both "Amount"."""
    return re.sub(rf"\s*[(\[].*[)\]]$|[ _](?:in )?(?:{_CURRENCIES})$", "", heading)


def currency_in(heading: str) -> str | None:
    match = re.search(rf"(?<![A-Z])(?:{_CURRENCIES})(?![A-Z])", heading)
    return match[0] if match else None


def fields(kind: Kind) -> dict[str, pl.DataType]:
    """Every column that a file of this kind can supply."""
    columns = dtypes(kind) | HELPERS.get(kind, {})
    return {name: dtype for name, dtype in columns.items() if name != "other_columns"}


def required(kind: Kind) -> list[str]:
    """The columns that a file, or its source entry, must supply."""
    columns = SCHEMAS[kind].columns
    return [name for name in columns if not columns[name].nullable and name not in _DERIVED]


def headings(kind: Kind, field: str) -> list[str]:
    """The plain headings that stand for a column, best first."""
    return [plain(name) for name in (field, *_names()["headings"].get(kind, {}).get(field, ()))]


def is_coded(field: str) -> bool:
    return field in CHOICES or field == "direction"


@cache
def codes(field: str) -> dict[str, str]:
    """The meaning of each plain code of a coded column, of `boolean` or of `months`."""
    known = {choice: [] for choice in CHOICES.get(field, ())} | _names()["codes"].get(field, {})
    return {plain(code): value for value, others in known.items() for code in (value, *others)}


def published_layout(cells: list[str]) -> tuple[str, Source] | None:
    """The title and the source entry of a published layout with these headings."""
    found = set(map(plain, cells))
    for layout in _names()["layouts"]:
        if found.issuperset(map(plain, layout["headings"])):
            return layout["title"], Source.model_validate(layout["entry"])
    return None


def tenor_months(text: str) -> float | None:
    """The length of a period with a unit or a name, such as "10 Yr" or "quarterly"."""
    text = without_unit(text).strip(" %").lower()
    if match := _TENOR.fullmatch(text):
        return float(match[1].replace(",", ".")) * _MONTHS_IN[match[2][0]]
    named = codes("months").get(plain(text)) if text[:1].isalpha() else None
    return None if named is None else float(named)


@cache
def _names() -> dict[str, Any]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load(_NAMES_FILE.read_text(encoding="utf-8"), loader)
