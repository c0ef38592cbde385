"""The headings and codes that Almanac knows, and how a file's own are compared with them."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

import polars as pl
import yaml

from schemas.inputs import AMOUNT_COLUMN, CHOICES, SCHEMAS, dtypes
from schemas.settings.ingest import Kind, Source
from tasks.inputs import DATA

_NAMES_FILE = DATA / "input_names.yaml"

_TEXT, _BOOKED, _LARGE = pl.String(), dtypes("transactions")["amount"], dtypes("ledger")["balance"]

HELPERS: dict[str, dict[str, pl.DataType]] = {
    "transactions": dict.fromkeys(["debit", "credit", "fee"], _BOOKED)
    | {"direction": _TEXT, "state": _TEXT},
    "loans": {"term_unit": _TEXT, "rate_per": _TEXT},
    "positions": {"book_value": _LARGE, "direction": _TEXT, "rate_per": _TEXT}
    | {"term_months": pl.Int32(), "term_unit": _TEXT},
    "ledger": dict.fromkeys(
        ["debit", "credit", "opening", "opening_debit", "opening_credit"], _LARGE
    )
    | {"direction": _TEXT},
    "curves": {"term_unit": _TEXT},
    "fx_rates": {"pair": _TEXT, "units": pl.Float64()},
}
"""Columns that are read only to work out others."""

CURRENCY_OF_SIGN = {"€": "EUR", "£": "GBP", "₹": "INR", "Kč": "CZK", "zł": "PLN"}
_CURRENCIES = "EUR|USD|GBP|CHF|INR|CZK|JPY|CAD|AUD|PLN|SEK|NOK|DKK"
_DERIVED = {"transactions": "category", "prices": "series", "positions": "id", "ledger": "account"}
_CODES_OF_HELPERS = {"direction": "direction", "state": "state"} | dict.fromkeys(
    ["term_unit", "rate_per"], "period"
)
MONTHS_IN = {"d": 12 / 365, "w": 84 / 365, "m": 1, "y": 12}
_TENOR = re.compile(
    r"(\d+(?:[.,]\d+)?)[ _-]*(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)"
)


@lru_cache(maxsize=50_000)
def plain(text: str) -> str:
    """The text without case, accents, spaces or punctuation. Bare punctuation is kept."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text))).casefold()
    return letters or text.strip()


def without_unit(heading: str) -> str:
    """ "Amount (EUR)" and "Amount EUR" are both "Amount"."""
    return re.sub(rf"\s*[(\[].*[)\]]$|[ _](?:in )?(?:{_CURRENCIES})$", "", heading)


def is_money(field: str, dtype: pl.DataType) -> bool:
    return dtype.is_decimal() or field.startswith("loss_")


@cache
def fields(kind: Kind) -> dict[str, pl.DataType]:
    """Every column that a file of this kind can supply."""
    columns = dtypes(kind) | HELPERS.get(kind, {})
    if kind in AMOUNT_COLUMN:
        columns["implied_decimals"] = pl.Int32()
    return {name: dtype for name, dtype in columns.items() if name != "other_columns"}


def required(kind: Kind) -> list[str]:
    """The columns that a file, or its source entry, must supply."""
    columns = SCHEMAS[kind].columns
    return [name for name in columns if not columns[name].nullable and name != _DERIVED.get(kind)]


def headings(kind: Kind, field: str) -> list[str]:
    """The headings that stand for a column, best first. A vague one ends in "~"."""
    listed = _names()["headings"].get(kind, {}).get(field, [])
    return listed if f"{field}~" in listed else [field, *listed]


def abbreviations() -> dict[str, str]:
    return _names()["abbreviations"]


@cache
def words(sort: str) -> frozenset[str]:
    return frozenset(_names()["words"][sort].split())


def is_coded(field: str) -> bool:
    return field in CHOICES or field in _CODES_OF_HELPERS


def codes_of(kind: Kind | None, field: str) -> dict[str, str]:
    """The codes that a column of a file may hold: none, if it is not coded."""
    if (kind, field) == ("ledger", "side"):
        return codes("ledger_side")
    if field == "term_unit":
        return codes("period") | {unit[0]: unit for unit in codes("period").values()}
    if field.endswith("day_count"):
        return codes("near_day_count") | codes(field)
    return codes(_CODES_OF_HELPERS.get(field, field)) if is_coded(field) else {}


@cache
def codes(field: str) -> dict[str, str]:
    """The meaning of each plain code of a coded column, of `boolean` or of `months`."""
    known = {choice: [] for choice in CHOICES.get(field, ())} | _names()["codes"].get(field, {})
    others = {plain(code): value for value, spellings in known.items() for code in spellings}
    return others | {plain(value): value for value in known}


def published_series(text: str) -> dict[str, str] | None:
    """The tenor, currency and quote of a publisher's series, such as DGS10 or SR_1Y6M."""
    for series in _names()["series"]:
        if match := re.search(series["pattern"], text, re.IGNORECASE):
            parts = {"years": 12, "months": 1}
            months = sum(int(n or 0) * parts[unit] for unit, n in match.groupdict().items())
            return {"tenor_months": f"{months}M"} | series["says"]
    return None


def published_layout(cells: list[str]) -> tuple[str, Source] | None:
    """The title and the source entry of a published layout with these headings."""
    found = set(map(plain, cells))
    for layout in _names()["layouts"]:
        if found.issuperset(map(plain, layout["headings"])):
            return layout["title"], Source.model_validate(layout["entry"])
    return None


def tenor_months(text: str) -> float | None:
    """The length of a period with a unit or a name, such as "10 Yr" or "quarterly"."""
    text = (published_series(text) or {}).get("tenor_months", text)
    text = without_unit(text).strip(" %").lower()
    if match := _TENOR.fullmatch(text):
        return float(match[1].replace(",", ".")) * MONTHS_IN[match[2][0]]
    named = codes("months").get(plain(text)) if text[:1].isalpha() else None
    return None if named is None else float(named)


@cache
def _names() -> dict[str, Any]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load(_NAMES_FILE.read_text(encoding="utf-8"), loader)
