"""Files with a column for each tenor, currency or index: what each such heading says."""

import re

import polars as pl

from schemas.settings.ingest import Source
from tasks.inputs.readers import names
from tasks.inputs.readers.choosing import Samples
from tasks.inputs.readers.names import plain

Labels = dict[int, dict[str, str]]

_CURRENCIES = re.compile(r"(?:(\d+) )?([A-Z]{3})(?:[/_ -]?([A-Z]{3}))?")
_SERIES = re.compile(r"[A-Z][A-Z\d]{3,24}|DFF")
_HIGHEST_INDEX_PCT = 30


def tenors(unused: dict[int, str], entry: Source, unit: str | None) -> Labels:
    """Headings such as "10 Yr", a publisher's series, or bare numbers of a known `unit`."""
    stated = {plain(code): tenor for code, tenor in entry.codes.get("tenor_months", {}).items()}
    labels = {}
    for position, heading in unused.items():
        if tenor := stated.get(plain(heading)):
            labels[position] = {"tenor_months": tenor}
        elif series := names.published_series(heading):
            labels[position] = series
        elif unit and re.fullmatch(r"\d+(\.\d+)?", heading):
            labels[position] = {"tenor_months": f"{heading} {unit}"}
        elif names.tenor_months(heading) is not None and len(plain(heading)) > 1:
            labels[position] = {"tenor_months": heading}
    return _evened(labels, entry)


def tenors_and_indices(unused: dict[int, str], entry: Source, samples: Samples) -> Labels:
    """The columns of a path: tenors, and indices that the entry's codes or their capitals mark."""
    stated = {plain(code): index for code, index in entry.codes.get("index", {}).items()}
    labels = tenors(unused, entry, entry.period_unit)
    for position, heading in unused.items():
        if index := stated.get(plain(heading)):
            labels[position] = {"index": index}
        elif position not in labels and is_index(heading, samples[position]):
            labels[position] = {"index": heading}
    return _evened(labels, entry)


def _evened(labels: Labels, entry: Source) -> Labels:
    """Every heading speaks of the same columns, if only to leave one empty."""
    said = {name for one in labels.values() for name in one} - entry.constants.keys()
    return {n: {name: one.get(name, "") for name in sorted(said)} for n, one in labels.items()}


def currencies(unused: dict[int, str], entry: Source) -> Labels:
    """Headings such as EUR/USD, "100 JPY" or USD. The last needs the entry's other currency."""
    labels = {}
    for position, heading in unused.items():
        if not (match := _CURRENCIES.fullmatch(heading)):
            return {}
        units, first, second = match.groups()
        is_pair = {first.lower(), (second or "").lower()} & names.words("currencies")
        if second and not is_pair and heading.isalpha() and not entry.kind:
            return {}  # Six capitals may as well be a series, such as MPRIME.
        if second or units or "currency" in entry.constants:
            labels[position] = {"base": first, "currency": second or "", "units": units or "1"}
        else:
            labels[position] = {"base": "", "currency": first, "units": "1"}
    return labels


def indices(unused: dict[int, str], samples: Samples, is_stated: bool) -> Labels:
    """Series named as FRED names them, with values that could be rates."""
    if not is_stated and not all(is_index(name, samples[n]) for n, name in unused.items()):
        return {}
    return {position: {"index": heading} for position, heading in unused.items()}


def is_index(name: str, sample: list[str]) -> bool:
    rates = pl.Series(sample, dtype=pl.String).str.replace(",", ".").cast(pl.Float64, strict=False)
    is_low = rates.count() > 0 and (rates < _HIGHEST_INDEX_PCT).all()
    return bool(_SERIES.fullmatch(name)) and is_low
