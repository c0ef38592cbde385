"""Finds a file's header, tells its kind, and says which of its columns is which."""

import difflib
import json
import re
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import get_args

from almanac.errors import InputError
from schemas.settings.ingest import Kind, Source
from tasks.inputs.readers import across, headings, names, trial_balance
from tasks.inputs.readers.choosing import Samples, choose, position
from tasks.inputs.readers.grid import Row
from tasks.inputs.readers.names import plain
from tasks.inputs.readers.sources import has_date

KINDS: tuple[Kind, ...] = get_args(Kind)
FROM_NAME = "from the name"

_CORNERS = ("years:", "months:")
"""What stands before a row of bare tenors in the Bank of England's workbooks."""
_POLICY_RATE = re.compile("policy|discount|repo|bankrate|baserate|keyrate|cashrate|fedfunds")
_SIGNS_OF_ANOTHER_KIND = {
    "transactions": re.compile("^loan(id|no|number)$|^instal|^maturity|^term|^interestrate"),
    "loans": re.compile("deposit|^side$"),
    "ledger": re.compile("^maturity|rate$|^product|^(posting|booking|transaction|value)date"),
    "curves": re.compile("balance|amount|^scenario"),
    "index_rates": re.compile("balance|amount|^scenario"),
    "rate_paths": re.compile("balance|amount"),
    "schedules": re.compile("^maturity|^side$|^product"),
}


@dataclass(frozen=True)
class Layout:
    """How one file's cells become the columns of a kind."""

    kind: Kind
    entry: Source
    """The user's source entry, over that of a published layout."""
    headings: list[str]
    first_line: int
    columns: dict[str, int]
    """Each of Almanac's columns that the file has, with its position."""
    across: dict[int, dict[str, str]]
    """For a file with a column a tenor or a currency: what each such heading says."""
    title: str | None = None
    """Of the published layout."""
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """By column, the others whose headings fit it just as well."""
    samples: Samples = field(default_factory=list)
    row_width: int | None = None
    """The number of cells in the first rows of data, if they agree."""
    titles: list[str] = field(default_factory=list)
    """The lines above the header, and the sheet's name."""

    @property
    def money(self) -> list[int]:
        """The positions of the amounts."""
        fields = names.fields(self.kind)
        return [n for name, n in self.columns.items() if names.is_money(name, fields[name])]

    @property
    def across_field(self) -> str:
        """The column that the cells under the `across` headings fill."""
        return "rate" if self.kind == "fx_rates" else "rate_pct"

    @property
    def missing(self) -> list[str]:
        supplied = {*self.columns, *self.entry.constants}
        if self.across:
            supplied |= {self.across_field, "tenor_months", "index"}
        if {"debit", "credit"} <= supplied:
            supplied |= {"amount", "balance"}
        if self.kind == "fx_rates" and not self.across and not supplied & {"base", "pair"}:
            return [name for name in ("date", "currency", "rate") if name not in supplied]
        needed = names.required(self.kind)
        if self.kind == "rate_paths" and "index" not in supplied:
            needed.append("tenor_months")
        return [name for name in needed if name not in supplied]

    @property
    def unused(self) -> dict[int, str]:
        used = {*self.columns.values(), *self.across}
        return {n: heading for n, heading in enumerate(self.headings) if heading and n not in used}

    @property
    def unmarked(self) -> dict[int, str]:
        """The unused columns, with or without a heading, of which the entry says nothing."""
        marked = [position(at, self.headings) for at in (*self.entry.unused, *self.entry.where)]
        known = {*self.columns.values(), *self.across, *marked}
        return {
            n: heading
            for n, heading in enumerate(self.headings)
            if n not in known and (heading or self.samples[n])
        }

    def label(self, at: int) -> str:
        """A column as a source entry would name it."""
        is_named = self.headings[at] and self.entry.header
        return json.dumps(self.headings[at], ensure_ascii=False) if is_named else str(at + 1)


def candidates(head: list[Row], entry: Source, name: str = "") -> list[Layout]:
    """Every way to read the top of a file called `name`. Those that lack nothing come first."""
    kinds = [entry.kind] if entry.kind else [k for k in KINDS if not _strangers(k, entry)]
    if entry.header:
        headers = [_header(head, number) for number in range(len(head))]
    else:
        widest = max(len(row.cells) for row in head)
        headers = [([f"column {n + 1}" for n in range(widest)], head[0].line, [])]
    layouts: list[Layout] = []
    for cells, first_line, titles in headers:
        rows = [row.cells for row in head if row.line >= first_line]
        samples = [[r[n] for r in rows if n < len(r) and r[n]] for n in range(len(cells))]
        blank = Layout(kinds[0], entry, cells, first_line, {}, {}, samples=samples, titles=titles)
        width = len(rows[0]) if len(rows) > 1 and len(set(map(len, rows))) == 1 else None
        layouts += [_layout(replace(blank, kind=kind, row_width=width), name) for kind in kinds]
        if any(map(fits, layouts[-len(kinds) :])):
            break

    def rank(one: Layout) -> tuple[bool, bool, int]:
        is_fit = fits(one)
        return (
            not is_fit,
            not (is_fit and one.kind in ("ledger", "rate_paths")),
            -len(one.columns) - len(one.across),
        )

    return sorted(layouts, key=rank)


def _header(head: list[Row], number: int) -> tuple[list[str], int, list[str]]:
    """A row as headings, with any row of units under it; the line after them; the lines before."""
    row, cells = head[number], [" ".join(cell.split()) for cell in head[number].cells]
    for below in head[number + 1 : number + 2]:
        if len(below.cells) <= len(cells) and all(map(headings.is_unit, filter(None, below.cells))):
            pairs = zip_longest(cells, (cell.strip("()[] ") for cell in below.cells))
            row, cells = below, [f"{name} ({unit})" if unit else name for name, unit in pairs]
    titles = [" ".join(filter(None, above.cells))[:500] for above in head[:number]]
    return cells, row.line + row.lines, titles


def fits(layout: Layout) -> bool:
    """Whether the file can be read this way. A guessed kind must also not look like another."""
    if layout.missing or not layout.columns or absent_headings(layout):
        return False
    return not is_ruled_out(layout)


def is_ruled_out(layout: Layout) -> bool:
    """Whether a kind that no entry states is denied by the file's other columns, or its rows."""
    if layout.entry.kind:
        return False
    if layout.kind == "ledger" and not _is_trial_balance(layout):
        return True
    doubt = _SIGNS_OF_ANOTHER_KIND.get(layout.kind)
    return bool(doubt and any(doubt.search(plain(name)) for name in layout.unused.values()))


def absent_headings(layout: Layout) -> list[str]:
    """Headings and positions that the source entry names and the file lacks."""
    stated = layout.entry.columns
    named = [*filter(None, stated.values()), *layout.entry.where]
    return [str(at) for at in named if position(at, layout.headings) is None]


def check_entry(file: str, entry: Source) -> None:
    """Refuses a source entry that names a column which its kind does not have."""
    kind = entry.kind or min(KINDS, key=lambda kind: len(_strangers(kind, entry)))
    for name in _strangers(kind, entry):
        close = difflib.get_close_matches(name, names.fields(kind), n=1)
        remedy = f'Did you mean "{close[0]}"?' if close else "Almanac's name goes on the left."
        raise InputError(
            f'The source entry for {file} names "{name}", which is not a column of {kind}: '
            f"{', '.join(names.fields(kind))}. {remedy}"
        )


def _is_trial_balance(layout: Layout) -> bool:
    def sample(name: str) -> list[str]:
        return layout.samples[layout.columns[name]] if name in layout.columns else []

    accounts = sample("account") or sample("name")
    branches = len(set(sample("branch"))) * max(len(set(sample("currency"))), 1)
    return trial_balance.looks_like_one(accounts, sample("name"), set(sample("as_of")), branches)


def _strangers(kind: Kind, entry: Source) -> list[str]:
    return sorted({*entry.columns, *entry.codes, *entry.constants} - set(names.fields(kind)))


def _layout(blank: Layout, name: str) -> Layout:
    kind, entry = blank.kind, blank.entry
    title, published = names.published_layout(blank.headings) or (None, Source())
    if published.kind == kind:
        entry = _merged(entry, published)
    columns, rivals = choose(kind, entry, blank.headings, blank.samples)
    layout = replace(blank, entry=entry, columns=columns, rivals=rivals)
    layout = replace(layout, title=title if published.kind == kind else None)
    supplied = {*columns, *entry.constants}
    if kind == "curves":
        has_tenor = "tenor_months" in supplied and blank.headings[0].lower() not in _CORNERS
        return _curve(layout, name) if has_tenor else _curve_without_tenor_column(layout)
    if kind == "ledger" and "name" not in supplied and "account" in columns:
        return _named_by_account(layout)
    if kind == "fx_rates" and "rate" not in columns:
        return replace(layout, across=across.currencies(layout.unused, entry))
    if kind == "index_rates" and "index" not in supplied:
        return _series_of_indices(layout, name)
    if kind == "rate_paths":
        return _rate_path(layout, name)
    return layout


def _named_by_account(layout: Layout) -> Layout:
    """A ledger's "Account" may hold names, and another column then holds the numbers."""
    at = layout.columns["account"]
    if not (layout.entry.kind or re.search(r"[^\W\d]{4}", " ".join(layout.samples[at]))):
        return layout
    numbers = [
        n
        for n, heading in layout.unmarked.items()
        if any(one.field == "account" for one in headings.matches("ledger", heading))
    ]
    number = numbers[0] if numbers and "account" not in layout.entry.columns else at
    return replace(layout, columns=layout.columns | {"name": at, "account": number})


def _merged(entry: Source, published: Source) -> Source:
    settings = published.model_dump(exclude_defaults=True)
    for key, value in entry.model_dump(exclude_defaults=True).items():
        is_merged = isinstance(value, dict) and isinstance(settings.get(key), dict)
        settings[key] = settings[key] | value if is_merged else value
    return Source.model_validate(settings)


def _curve(layout: Layout, name: str) -> Layout:
    """A row a quote. Tenors may be a publisher's codes, and the date in the file's name alone."""
    tenor = layout.columns.get("tenor_months")
    series = [
        names.published_series(text) for text in ([] if tenor is None else layout.samples[tenor])
    ]
    said = {(one["currency"], one["quote"]) for one in series if one}
    if len(said) == 1:
        constants = dict(zip(("currency", "quote"), said.pop(), strict=True))
        layout = _merge(layout, constants=constants, rate_unit="percent")
    elif said and not layout.entry.where:
        return replace(layout, columns={})  # Spot and par rates must not pass for one curve.
    if "rate_pct" in layout.columns and "par" in headings.words(
        layout.headings[layout.columns["rate_pct"]]
    ):
        layout = _merge(layout, constants={"quote": "par"})
    is_dated = "date" in layout.columns or not has_date(name)
    return layout if is_dated else _merge(layout, constants={"date": FROM_NAME})


def _rate_path(layout: Layout, name: str) -> Layout:
    """A row a quote, or a column a tenor. Only an entry can make the file's name its scenario."""
    if layout.entry.kind and "scenario" not in layout.columns:
        layout = _merge(layout, constants={"scenario": layout.entry.name or name})
    if "rate_pct" in layout.columns:
        return layout
    labels = across.tenors_and_indices(layout.unmarked, layout.entry, layout.samples)
    return replace(layout, across=labels)


def _merge(layout: Layout, **defaults: object) -> Layout:
    return replace(layout, entry=_merged(layout.entry, Source.model_validate(defaults)))


def _series_of_indices(layout: Layout, name: str) -> Layout:
    """A column an index, or one column of rates in a file that is named after the series."""
    if "rate_pct" not in layout.columns:
        is_freds = plain(layout.headings[0]) == "observationdate"
        series = {n: text.upper() if is_freds else text for n, text in layout.unmarked.items()}
        is_stated = bool(layout.entry.kind)
        layout = replace(layout, across=across.indices(series, layout.samples, is_stated))
    elif layout.entry.kind or across.is_index(name, layout.samples[layout.columns["rate_pct"]]):
        layout = _merge(layout, constants={"index": layout.entry.name or name})
    return layout if layout.entry.kind else _merge(layout, rate_unit="percent")


def _curve_without_tenor_column(layout: Layout) -> Layout:
    """A column a tenor, or else a single policy rate."""
    corner = layout.headings[0].lower()
    if corner in _CORNERS:
        layout = replace(layout, columns={"date": 0})
        layout = _merge(layout, constants={"currency": "GBP", "quote": "zero"}, rate_unit="percent")
    unit = corner[:-1] if corner in _CORNERS else layout.entry.period_unit
    if tenors := across.tenors(layout.unused, layout.entry, unit):
        is_published = any(names.published_series(layout.headings[n]) for n in tenors)
        layout = replace(layout, across=tenors)
        return _merge(layout, rate_unit="percent") if is_published else layout
    rates = [n for n, heading in layout.unused.items() if _POLICY_RATE.search(plain(heading))]
    if not (layout.entry.kind or len(rates) == len(layout.unused) == 1):
        return layout
    named = {"rate_pct": rates[0]} if len(rates) == 1 else {}
    policy = Source(constants={"tenor_months": "0", "quote": "policy"})
    return replace(layout, columns=named | layout.columns, entry=_merged(layout.entry, policy))
