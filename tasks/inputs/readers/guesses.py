"""Guesses, for a draft only, which unused column fills which of Almanac's. None beats a bad one."""

import difflib
import re
from functools import lru_cache
from pathlib import PurePath

import polars as pl

from tasks.inputs.readers import dates, headings, names
from tasks.inputs.readers.layout import Layout
from tasks.inputs.readers.names import plain
from tasks.inputs.readers.sources import dates_in_name

_FREE_TEXT = re.compile("descr|memo|narrat|detail|particular|payee|remark")
_NO_MONEY = {"score", "fico", "count", "number", "id", "code", "rate", "days", "growth", "zip"}
_NEAR_RATES = ("yield", "bookyield", "apy", "apr")
"""Often a contract's rate, but not always: suggested, and never taken unasked."""
_USUAL = (
    "id", "account_id", "product", "currency", "rate_pct", "start_date", "maturity_date",
    "instalment", "balance", "status", "amortization", "rate_type", "day_count", "direction",
)  # fmt: skip
"""The optional columns that are worth a guess."""
_CLOSE = 0.6
_MOST_COLUMNS = 200


def guesses(layout: Layout) -> dict[str, tuple[int, float]]:
    """A position and its likeness for each column that the headings or the values suggest."""
    taken = {*layout.columns, *layout.entry.constants}
    fields = [f for f in names.fields(layout.kind) if f in (*layout.missing, *_USUAL)]
    fields = [field for field in fields if field not in taken]
    pairs = [(_likeness(layout, f, n), f, n) for f in fields for n in _columns(layout)]
    found: dict[str, tuple[int, float]] = {}
    tied: set[str] = set()
    for likeness, field, position in sorted(pairs, key=lambda pair: -pair[0]):
        if likeness < _CLOSE or field in {*found, *tied} or position in dict(found.values()):
            continue
        equals = [n for other, name, n in pairs if (other, name) == (likeness, field)]
        is_figure = names.fields(layout.kind)[field].is_numeric()
        best = _latest(layout, equals) if is_figure and len(equals) > 1 else position
        if best is None:
            tied.add(field)
        else:
            found[field] = best, likeness
    for field in (field for field in layout.missing if field not in {*found, *tied}):
        free = [n for n in fitting(layout, field) if n not in dict(found.values())]
        if names.fields(layout.kind)[field].is_decimal():  # Money mostly has cents.
            free = [n for n in free if sort_of(layout.samples[n]) == "number"]
        if len(free) == 1 and names.fields(layout.kind)[field] != pl.String:
            found[field] = free[0], 0.3
    return {field: found[field] for field in fields if field in found}


def is_priced_in_base(layout: Layout) -> bool:
    """Whether exchange rates list several currencies beside one and the same base."""
    base, currency = (
        set(layout.samples[layout.columns[name]]) if name in layout.columns else set()
        for name in ("base", "currency")
    )
    return len(base) == 1 < len(currency)


def _latest(layout: Layout, positions: list[int]) -> int | None:
    """Of figures that fit alike, that under the latest date. With no dates, none."""
    days = [dates_in_name(PurePath(layout.headings[n].replace("/", "."))) for n in positions]
    orders = set.intersection(*map(set, days))
    latest = {max(zip((d[order] for d in days), positions, strict=True))[1] for order in orders}
    return latest.pop() if len(latest) == 1 else None


def fitting(layout: Layout, field: str) -> list[int]:
    """The unused columns whose values could be this one's."""
    return [n for n in _columns(layout) if could_hold(layout, field, n)]


def _columns(layout: Layout) -> list[int]:
    return list(layout.unmarked)[:_MOST_COLUMNS]


def sort_of(cells: list[str]) -> str:
    return _sort_of(tuple(cells))


@lru_cache(maxsize=4 * _MOST_COLUMNS)
def _sort_of(cells: tuple[str, ...]) -> str:
    """What a column holds: dates, whole numbers, numbers or text."""

    def sort(cell: str) -> str:
        if set(dates.readings(cell[:10] if ":" in cell else cell)) - {dates.EXCEL, "ym"}:
            return "date"
        if cell.isdigit():
            return "whole number"
        return "number" if re.fullmatch(r"\W*\d[\d\s.,']*\W*", cell[:60]) else "text"

    sorts = [sort(cell) for cell in cells] or ["empty"]
    if "date" in sorts and "whole number" in sorts:
        return "whole number"
    return "number" if "number" in sorts else max(sorts, key=sorts.count)


def could_hold(layout: Layout, field: str, position: int) -> bool:
    sample, dtype = layout.samples[position], names.fields(layout.kind)[field]
    sort, said = sort_of(sample), headings.words(layout.headings[position])
    if known := names.codes_of(layout.kind, field):
        return bool(sample) and sum(plain(text) in known for text in sample) >= 0.9 * len(sample)
    if dtype == pl.Date:
        return sort == "date" or ("date" in said and bool(sample and dates.readings(sample[0])))
    if field == "currency":
        return bool(sample) and {text.lower() for text in sample} <= names.words("currencies")
    if not dtype.is_numeric():
        is_id = field.endswith("id")
        is_free_text = is_id and _FREE_TEXT.search(plain(layout.headings[position]))
        repeats = field == "id" and len(set(sample)) < len(sample)
        return sort in ("text", "whole number") and not is_free_text and not repeats
    is_converted = "currency" in layout.columns and said & names.words("converted")
    if dtype.is_decimal() and (said & _NO_MONEY or is_converted):
        return False
    sizes = [len(re.split(r"[.,]", text.strip("-% "))[0]) for text in sample]
    is_small = not field.endswith(("_pct", "_months")) or max(sizes, default=0) <= 3
    return is_small and sort in ("whole number", *["number"] * (not dtype.is_integer()))


def _likeness(layout: Layout, field: str, position: int) -> float:
    """0 for a column of the wrong sort, and up to 1 by its codes or its heading's words."""
    if not could_hold(layout, field, position):
        return 0
    if names.codes_of(layout.kind, field) or field == "currency":
        return 1.0 if max(map(len, layout.samples[position])) > 1 or field in layout.missing else 0
    heading = names.without_unit(layout.headings[position])
    if field == "rate_pct" and plain(heading) in _NEAR_RATES:
        return _CLOSE
    said, best = headings.words(heading), 0.0
    if "currency" in layout.columns:  # Then a foreign amount is in the row's currency.
        said -= {"fcy", "foreign"}
    if said & names.words("another_figure") and field in ("balance", "rate_pct", "maturity_date"):
        return 0
    said = frozenset(word for word in said if not word.isdigit())
    for name in names.headings(layout.kind, field):
        spelt = headings.words(name)
        is_close = difflib.get_close_matches(plain(heading), [plain(name)], cutoff=0.85)
        if spelt <= said or is_close:
            best = max(best, _CLOSE + 0.4 * min(len(spelt) / max(len(said), 1), 1))
    return best
