"""Numbers and names as a reader wants them. Notes, the report and the terminal use these."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

Unit = Literal["amount", "pct", "bp", "years", "days", "count", "ratio"]

UNDEFINED = "n/a"

Number = float | Decimal | None

_SUFFIXES: dict[str, Unit] = {
    "pct": "pct",
    "bp": "bp",
    "years": "years",
    "months": "count",
    "days": "days",
}
_RATIO_WORDS = {
    "alpha", "beta", "convexity", "factor", "likelihood", "mase", "membership", "multiplier",
    "necessity", "possibility", "probability", "ratio", "satisfaction", "score", "seconds",
    "severity", "share", "strength", "weight",
}  # fmt: skip
_UNGROUPED = {"id", "line", "load_id", "year"}
_ACRONYMS = """AFS ALCO ARIMA ASF DV01 ETS EU EVE FX HQLA LCR LSTM MASE NCUA NEV NII NSFR RBI RMSE
ROE RSF Tier US"""
_SPELLINGS = {word.lower(): word for word in _ACRONYMS.split()} | {"tier1": "Tier 1"}
_UNIT_LABELS = {"pct": "%", "bp": "bp", "years": "years", "months": "months", "days": "days"}


@dataclass(frozen=True)
class Scale:
    """The unit in which a group of amounts is written."""

    divisor: float = 1.0
    suffix: str = ""
    word: str = ""
    decimals: int = 2


_SCALES = (
    Scale(1e12, "tn", "trillions"),
    Scale(1e9, "bn", "billions"),
    Scale(1e6, "m", "millions"),
    Scale(1e3, "k", "thousands"),
)


def scale_for(largest: float) -> Scale:
    """The largest scale in which an amount of this size is at least one."""
    return next((scale for scale in _SCALES if abs(largest) >= scale.divisor), Scale())


def table_scale(amounts: Iterable[Number]) -> Scale:
    """One scale for a table, in which its largest amount keeps four or five digits."""
    largest = max((abs(float(x)) for x in amounts if x is not None and math.isfinite(x)), default=0)
    scale = scale_for(largest / 10) if largest >= 1e5 else Scale()
    size = largest / scale.divisor
    decimals = 2 if size < 500 else 1 if size < 10_000 else 0
    return Scale(scale.divisor, scale.suffix, scale.word, decimals)


def number(value: Number, decimals: int = 2) -> str:
    """1,234.57. Never `-0.00`, `nan` or an exponent."""
    if value is None or not math.isfinite(value):
        return UNDEFINED
    return f"{value:z,.{decimals}f}"


def amount(value: Number, currency: str | None = None) -> str:
    """Three significant digits with scale and currency: `USD -1.25bn`."""
    if value is None or not math.isfinite(value):
        return UNDEFINED
    rounded = float(f"{value:.3g}")
    scale = scale_for(rounded)
    size = abs(rounded) / scale.divisor
    decimals = 0 if size >= 100 or size < 0.005 else 1 if size >= 10 else 2
    text = number(rounded / scale.divisor, decimals) + scale.suffix
    return f"{unit_of_money(currency)} {text}".lstrip()


def unit_of_money(currency: str | None, scale: Scale | None = None) -> str:
    """`EUR millions`. XXX, the code for data that names no currency, is left out."""
    parts = (None if currency == "XXX" else currency, scale.word if scale else None)
    return " ".join(filter(None, parts))


def percent(value_pct: Number, decimals: int = 1) -> str:
    """12.3% from 12.34."""
    text = number(value_pct, decimals)
    return text if text == UNDEFINED else f"{text}%"


def quantity(value: Number, unit: str, currency: str | None = None) -> str:
    """A headline's value, with its unit."""
    if value is None or not math.isfinite(value):
        return UNDEFINED
    match unit:
        case "amount":
            return amount(value, currency)
        case "pct":
            return percent(value)
        case "bp":
            return f"{number(value, 0)} bp"
        case "years":
            return f"{number(value)} years"
        case "days":
            return plural(round(value), "day")
        case "count":
            return number(value, 0)
    return number(value)


def span(low: Number, high: Number, unit: str, currency: str | None = None) -> str:
    """`8.0% to 140.0%`. Empty where the two read the same."""
    first, last = quantity(low, unit, currency), quantity(high, unit, currency)
    stem = first if unit == "amount" else first.split()[0]
    return "" if first == last else f"{stem} to {quantity(high, unit)}"


def plural(count: int, noun: str) -> str:
    """`1 row`, `1,200 rows`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listing(items: Iterable[str]) -> str:
    """`a, b and c`."""
    *others, last = [*items] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def few(items: Sequence[str], noun: str, most: int = 2) -> list[str]:
    """`a`, `b`, `3 more limits`."""
    rest = len(items) - most
    return [*items[:most], *[plural(rest, f"more {noun}")] * (rest > 0)]


def day(value: date) -> str:
    """31 Dec 2024."""
    return f"{value.day} {value:%b %Y}"


def words(name: str) -> str:
    """A snake-case name for use inside a sentence. Any other text is left as it was typed."""
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name):
        return name
    return " ".join(_SPELLINGS.get(word, word) for word in name.split("_"))


def label(name: str) -> str:
    """A column's or a product's name as a heading: `roe_pct` is `ROE (%)`."""
    stem, _, suffix = name.rpartition("_")
    text = words(name)
    if text != name and stem and suffix in _UNIT_LABELS:
        text = f"{words(stem)} ({_UNIT_LABELS[suffix]})"
    return text[:1].upper() + text[1:] if re.fullmatch(r"[a-z0-9_]+", name) else text


def column_unit(column: str) -> Unit:
    """What a column of fractional numbers holds, going by its name. Amounts have no suffix."""
    parts = column.split("_")
    if parts[-1] in _SUFFIXES:
        return _SUFFIXES[parts[-1]]
    if column in {"risk", "rate"} or _RATIO_WORDS.intersection(parts):
        return "ratio"
    return "amount"


def cell(column: str, value: Any, scale: Scale | None = None, unit: Unit | None = None) -> str:
    """One cell, without the unit that its heading carries. With no scale, amounts are in full."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case datetime():
            return f"{value:%Y-%m-%d %H:%M}"
        case date():
            return value.isoformat()
        case int() if unit is None:
            return str(value) if column in _UNGROUPED else f"{value:,}"
        case int() | float() | Decimal():
            return _number_cell(float(value), unit or column_unit(column), scale or Scale())
    return str(value)


def _number_cell(value: float, unit: Unit, scale: Scale) -> str:
    if unit == "amount":
        return number(value / scale.divisor, scale.decimals)
    if unit in {"bp", "days", "count"}:
        return number(value, 0 if value.is_integer() else 1)
    return number(value, 3 if unit == "ratio" and abs(value) < 10 else 2)


def term_words(months: int) -> str:
    return f"{months}-month" if months % 12 else f"{months // 12}-year"


def period_words(months: int) -> str:
    return plural(months, "month") if months % 12 else plural(months // 12, "year")


def limit_name(name: str) -> str:
    """`lcr_pct` is `LCR`."""
    case, _, figure = name.rpartition(".")
    if case:
        return f"{limit_name(figure)} under {_step(case) or words(case)}"
    name = re.sub(r"^nii_year_(\d)_loss", r"year_\1_loss_of_income", name)
    return words(name.removesuffix("_pct").removesuffix("_years"))


def scenario(name: str, size: str) -> str:
    """`parallel up (+200 bp)`. A name that only spells its size gives way to it."""
    return size if _step(name) and size.startswith(("+", "-")) else f"{words(name)} ({size})"


def _step(name: str) -> str:
    """`up_200` is `+200 bp`. Empty for a name of any other form."""
    if not (found := re.fullmatch(r"(ramp_)?(up|down)_(\d+)", name)):
        return ""
    return "a ramp of " * bool(found[1]) + f"{'+' if found[2] == 'up' else '-'}{found[3]} bp"


def capital(text: str) -> str:
    """To open a sentence."""
    return text[:1].upper() + text[1:]


def small(label: str) -> str:
    """A label of our own inside a sentence. An acronym and `Tier 1` stay as they are."""
    return (
        label if label[1:2].isupper() or label.startswith("Tier") else label[:1].lower() + label[1:]
    )
