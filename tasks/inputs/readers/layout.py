"""Finds a file's header, tells its kind, and says which of its columns is which."""

import difflib
import re
from dataclasses import dataclass, replace
from typing import get_args

from almanac.errors import InputError
from schemas.settings.ingest import Kind, Source
from tasks.inputs.readers import names
from tasks.inputs.readers.grid import Row
from tasks.inputs.readers.names import plain

KINDS: tuple[Kind, ...] = get_args(Kind)

_POLICY_RATE = re.compile("policy|discount|repo|bankrate|baserate|keyrate|cashrate|fedfunds")
_CURRENCIES = re.compile(r"(?:(\d+) )?([A-Z]{3})(?:[/_ -]?([A-Z]{3}))?")
_SIGNS_OF_ANOTHER_KIND = {
    "transactions": re.compile("^loan(id|no|number)$|^instal|^maturity|^term|^interestrate"),
    "loans": re.compile("deposit|^side$"),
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

    @property
    def across_field(self) -> str:
        """The column that the cells under the `across` headings fill."""
        return "rate_pct" if self.kind == "curves" else "rate"

    @property
    def missing(self) -> list[str]:
        supplied = {*self.columns, *self.entry.constants}
        if self.across:
            supplied |= {self.across_field, "tenor_months"}
        if {"debit", "credit"} <= supplied:
            supplied.add("amount")
        if self.kind == "fx_rates" and not self.across and not supplied & {"base", "pair"}:
            return [name for name in ("date", "currency", "rate") if name not in supplied]
        return [name for name in names.required(self.kind) if name not in supplied]

    @property
    def unused(self) -> dict[int, str]:
        used = {*self.columns.values(), *self.across}
        return {n: heading for n, heading in enumerate(self.headings) if heading and n not in used}


def candidates(head: list[Row], entry: Source) -> list[Layout]:
    """Every way to read the top of a file, best first. Those that lack nothing come first."""
    kinds = [entry.kind] if entry.kind else [k for k in KINDS if not _strangers(k, entry)]
    if entry.header:
        headers = [
            ([" ".join(cell.split()) for cell in row.cells], row.line + row.lines) for row in head
        ]
    else:
        width = max(len(row.cells) for row in head)
        headers = [([f"column {n + 1}" for n in range(width)], head[0].line)]
    layouts: list[Layout] = []
    for cells, first_line in headers:
        layouts += [_layout(kind, entry, cells, first_line) for kind in kinds]
        if any(map(fits, layouts[-len(kinds) :])):
            break
    return sorted(layouts, key=lambda one: (not fits(one), -len(one.columns) - len(one.across)))


def fits(layout: Layout) -> bool:
    """Whether the file can be read this way. A guessed kind must also not look like another."""
    if layout.missing or not layout.columns or absent_headings(layout):
        return False
    doubt = None if layout.entry.kind else _SIGNS_OF_ANOTHER_KIND.get(layout.kind)
    return not (doubt and any(doubt.search(plain(name)) for name in layout.unused.values()))


def absent_headings(layout: Layout) -> list[str]:
    """Headings and positions that the source entry names and the file lacks."""
    stated = layout.entry.columns
    return [str(at) for field, at in stated.items() if at and field not in layout.columns]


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


def refuse_repeated_headings(file: str, layout: Layout) -> None:
    for field, position in layout.columns.items():
        heading = layout.headings[position]
        twins = [other for other in layout.headings if other.lower() == heading.lower()]
        if len(twins) > 1 and not isinstance(layout.entry.columns.get(field), int):
            raise InputError(
                f'{file}, line {layout.first_line - 1}: two columns are headed "{heading}".'
                f" Rename one, or give the position, as in columns: {{{field}: {position + 1}}}, "
                "for this source in almanac.yaml."
            )


def _strangers(kind: Kind, entry: Source) -> list[str]:
    return sorted({*entry.columns, *entry.codes, *entry.constants} - set(names.fields(kind)))


def _layout(kind: Kind, entry: Source, cells: list[str], first_line: int) -> Layout:
    title, published = names.published_layout(cells) or (None, Source())
    if published.kind == kind:
        entry = _merged(entry, published)
    columns = _columns(kind, entry, cells)
    layout = Layout(
        kind, entry, cells, first_line, columns, {}, title if published.kind == kind else None
    )
    if kind == "curves" and "tenor_months" not in {*columns, *entry.constants}:
        return _curve_without_tenor_column(layout)
    if kind == "fx_rates" and "rate" not in columns:
        return replace(layout, across=_currencies_across(layout))
    return layout


def _merged(entry: Source, published: Source) -> Source:
    settings = published.model_dump(exclude_defaults=True)
    for key, value in entry.model_dump(exclude_defaults=True).items():
        settings[key] = settings.get(key, {}) | value if isinstance(value, dict) else value
    return Source.model_validate(settings)


def _columns(kind: Kind, entry: Source, cells: list[str]) -> dict[str, int]:
    exact = {plain(cell): n for n, cell in reversed(list(enumerate(cells))) if cell}
    known = {plain(names.without_unit(cells[n])): n for n in reversed(exact.values())} | exact
    columns = {}
    for field, stated in entry.columns.items():
        position = stated - 1 if isinstance(stated, int) else known.get(plain(stated or ""))
        if position is not None and position < len(cells):
            columns[field] = position
    for field in names.fields(kind):
        free = [known[name] for name in names.headings(kind, field) if name in known]
        free = [position for position in free if position not in columns.values()]
        if free and field not in entry.columns:
            columns[field] = free[0]
    two_columns = {"debit", "credit"}
    if two_columns <= columns.keys() and not entry.columns.get("amount"):
        return {field: n for field, n in columns.items() if field not in ("amount", "direction")}
    return {field: n for field, n in columns.items() if field not in two_columns}


def _curve_without_tenor_column(layout: Layout) -> Layout:
    """A column a tenor, or else a single policy rate."""
    tenors = {
        position: {"tenor_months": heading}
        for position, heading in layout.unused.items()
        if names.tenor_months(heading) is not None and plain(heading) not in ("m", "q")
    }
    if tenors:
        return replace(layout, across=tenors)
    rates = [n for n, heading in layout.unused.items() if _POLICY_RATE.search(plain(heading))]
    if not (layout.entry.kind or len(rates) == len(layout.unused) == 1):
        return layout
    named = {"rate_pct": rates[0]} if len(rates) == 1 else {}
    policy = Source(constants={"tenor_months": "0", "quote": "policy"})
    return replace(layout, columns=named | layout.columns, entry=_merged(layout.entry, policy))


def _currencies_across(layout: Layout) -> dict[int, dict[str, str]]:
    """Headings such as EUR/USD, "100 JPY" or USD. The last needs the entry's other currency."""
    across = {}
    for position, heading in layout.unused.items():
        if not (match := _CURRENCIES.fullmatch(heading)):
            return {}
        units, first, second = match.groups()
        if second or units or "currency" in layout.entry.constants:
            across[position] = {"base": first, "currency": second or "", "units": units or "1"}
        else:
            across[position] = {"base": "", "currency": first, "units": "1"}
    return across
