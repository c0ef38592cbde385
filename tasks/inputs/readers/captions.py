"""What the text around the rows says of them: titles, a sheet's name, sections and footnotes."""

import datetime
import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import PurePath

import polars as pl

from almanac.errors import InputError
from tasks.inputs.readers import headings, names
from tasks.inputs.readers.grid import Cells, Notes, to_set
from tasks.inputs.readers.layout import Layout
from tasks.inputs.readers.sources import dates_in, dates_in_name, one_date

_AS_OF = re.compile(
    r"(?i)\b(?:as[ _-]?(?:of|at|on)(?: date)?|(?:period|month|year|quarter) end(?:ed|ing)?"
    r"|(?:balance|position|reporting|business) date|(?:balances?|positions?|contracts) (?:at|on)"
    r"|stichtag|per|zum)\b\W*(?=(.{6,22}))"
)
_FIGURES = r"(?:amounts?|figures|balances|values|beträge|montants|importes)"
_MOST_CELLS = 2
"""A line with more filled cells is a row of data, whatever it lacks."""
_MOST_CAPTIONS = 1000
_EXPORT_DAYS = 4
"""A file may be written this long after the day that it describes."""


@dataclass
class Captions:
    """`add` every batch, and then ask. Titles stand at line 0."""

    layout: Layout
    notes: Notes
    lines: list[int] = field(default_factory=list)
    """Those among the rows that name a currency, and so are no data."""
    _currencies: dict[int, str] = field(default_factory=dict)
    _first_row: int | None = None
    _last_row: int = 0

    def __post_init__(self) -> None:
        for text in self.layout.titles if self.layout.money else ():
            self._refuse_scale(text, "")
            if code := _stated_currency(text, is_title=True):
                self._currencies.setdefault(0, code)

    def add(self, cells: Cells) -> None:
        """Reads the lines that have words where the amounts should be."""
        money = [str(position) for position in self.layout.money]
        if not money or cells.frame.is_empty():
            return
        has_figure = pl.any_horizontal(pl.col(money).str.len_bytes().fill_null(0) > 0)
        if "0" in money:  # Where a line of words would stand.
            has_figure &= ~pl.col("0").str.contains(r"\pL{4}").fill_null(False)
        is_row = cells.frame.select(has_figure & pl.col("fault").is_null()).to_series()
        if is_row.any():
            rows = cells.frame["line"].filter(is_row)
            self._first_row, self._last_row = self._first_row or rows[0], rows[-1]
        if is_row.all():
            return
        texts = pl.exclude("line", "fault").str.strip_chars().replace("", None)
        asides = cells.frame.filter(~is_row).select(
            "line", texts=pl.concat_list(texts).list.drop_nulls()
        )
        asides = asides.filter(pl.col("texts").list.len().is_between(1, _MOST_CELLS))
        for line, parts in asides.head(_MOST_CAPTIONS).rows():
            text = " ".join(parts)[:500]
            if not re.fullmatch(r"[\d\W]+", parts[0]):  # An account with no balance.
                self._refuse_scale(text, f", line {line}")
            if code := _stated_currency(text, is_title=False):
                self._currencies[line] = code
                self.lines.append(line)

    def currency(self) -> pl.Expr | None:
        """Each row's: the only one named above or below them all, or else that of its section."""
        named, first = sorted(self._currencies.items()), self._first_row or 0
        if not named:
            self._note_mention()
            return None
        codes = {code for _, code in named}
        is_outside = named[0][0] <= first or named[-1][0] > self._last_row
        if len(codes) == 1 and is_outside:
            self.notes.add("layout", "info", f"its amounts are in {named[0][1]}, as its text says.")
            return pl.lit(named[0][1])
        if named[0][0] > first or named[-1][0] > self._last_row:
            line = named[0][0] if named[0][0] > first else named[-1][0]
            raise InputError(
                f"{self.notes.file}, line {line}: it is not clear which rows are in "
                f"{self._currencies[line]}.\nGive the file a currency column. "
                + to_set("constants: {currency: ...}, if all are in one,")
            )
        self.notes.add("layout", "info", "each section is in the currency that is named above it.")
        starts = pl.Series([line for line, _ in named])
        section = pl.lit(starts).search_sorted(pl.col("line"), "right").cast(pl.Int64) - 1
        return section.replace_strict(dict(enumerate(code for _, code in named)), default=None)

    def check_currencies(self, currencies: pl.Series) -> None:
        """For rows that have their currency from elsewhere."""
        named = set(self._currencies.values())
        if named and (taken := set(currencies.drop_nulls().unique())) - named:
            message = (
                f"its text says {' and '.join(sorted(named))}, but its amounts count as "
                f"{' and '.join(sorted(taken))}. "
            )
            remedy = to_set("constants: {currency: ...} and columns: {currency: null}, if wrongly,")
            self.notes.add("formats", "warning", message + remedy)

    def date(self, path: PurePath, form: str | None) -> datetime.date | None:
        """A title's "As of" date, else that in the file's name, which may be the day of export."""
        said = (found[1] for text in self.layout.titles for found in _AS_OF.finditer(text))
        titled, named = next(filter(None, map(dates_in, said)), {}), dates_in_name(path)
        agreed = {order: day for order, day in titled.items() if day in named.values()}
        where = "title" if titled else "name"
        day = one_date(
            agreed or titled or named, f"{self.notes.file}: the date in its {where}", form
        )
        if day and titled and named and not agreed:
            other = min(named.values(), key=lambda other: abs(other - day))
            is_export = 0 < (other - day).days <= _EXPORT_DAYS
            message = f"dated {day}, as its title says, though its name says {other}."
            self.notes.add("layout", "info" if is_export else "warning", message)
        elif day:
            self.notes.add("layout", "info", f"dated {day}, from its {where}.")
        return day

    def _refuse_scale(self, text: str, where: str) -> None:
        if self.layout.entry.scale is None and is_scaled(text):
            raise unstated_scale(self.notes.file + where, text)

    def _note_mention(self) -> None:
        for code in re.findall(_code(), " ".join(self.layout.titles))[:1]:
            remedy = to_set("constants: {currency: ...}")
            message = f"its title mentions {code}, but its amounts count in the reporting currency."
            self.notes.add("formats", "warning", f"{message} {remedy}")


def is_scaled(text: str) -> bool:
    """In running text, "MM" or "000" is a scale only beside a currency, unlike "thousands"."""
    money = rf"(?:{_code()}|[$€£₹]|\bRs\b\.?)"
    scale = "|".join(sorted(names.words("scales")))
    beside = rf"{money}[ '’]*(?i:{scale}|k|m)(?![\w.,]\w|\w)|(?<![\w.,])(?i:{scale})\.? ?{money}"
    joined = rf"\b(?!MARS)[kKTtMm](?:{_code()[2:]}|€)"
    alone = r"(?i:\b(?:thousands|millions|billions|lakhs|crores|tsd|mio|mrd|000'?s)\b)"
    found = re.search(f"{beside}|{joined}|{alone}", text.replace("_", " "))
    return bool(found) or headings.title_is_scaled(text)


def unstated_scale(where: str, text: str) -> InputError:
    return InputError(
        f'{where}: "{text[:80]}" suggests that amounts are not in currency units.\n'
        "Set scale for this source in almanac.yaml: 1000 for thousands, or 1 if they are."
    )


def _stated_currency(text: str, is_title: bool) -> str | None:
    """ "Currency: USD" or "Amounts in USD". A title may also say "in USD", "(USD)" or "TEUR"."""
    for sign, code in names.CURRENCY_OF_SIGN.items():
        text = text.replace(sign, code)
    text = re.sub(r"(?i)\beuros?\b", "EUR", re.sub(r"(?i)\bU\.?S\.? ?(dollars?|\$)", "USD", text))
    text = re.sub(rf"\b(?!MARS)[kKTtMm](?={_code()[2:]})", "", text.replace("_", " "))
    says_so = rf"(?i)^\W*(?:currency|ccy|währung|devise)\b|\b{_FIGURES}\b.*\b(?:in|en)\b"
    is_bare = (
        rf"\b(?i:in) (?:\w+ (?:of )?)?{_code()}|[(\[][^)\]]*{_code()}|^\W*{_code()}[^A-Za-z]*s?$"
    )
    codes = set(re.findall(_code(), text))
    is_stated = re.search(says_so, text) or (is_title and re.search(is_bare, text))
    return codes.pop() if is_stated and len(codes) == 1 else None


@cache
def _code() -> str:
    return rf"\b(?:{'|'.join(sorted(names.words('currencies'))).upper()})\b"
