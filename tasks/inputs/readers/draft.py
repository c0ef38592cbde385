"""The message, with a source entry to paste, for a file that cannot be placed."""

import difflib
import json
import re
from dataclasses import dataclass
from pathlib import PurePath

import polars as pl

from almanac.errors import InputError
from tasks.inputs.readers import dates, names
from tasks.inputs.readers.grid import Row, UnknownKindError
from tasks.inputs.readers.layout import Layout, absent_headings
from tasks.inputs.readers.names import plain

_DATE_IN_NAME = re.compile(r"\d[\d_.-]{3,}\d")
_WORDS_IN_NAME = {
    "transactions": "trans|ledger|statement|posting|movement",
    "loans": "loan|tape",
    "positions": "position|book|deposit|contract|securit|bond|holding|balance",
    "curves": "curve|yield",
    "fx_rates": "fx|exchange",
    "prices": "price",
    "loss_scenarios": "scenario|loss",
}
_HINTS = {"side": "; asset, liability or equity", "amount": "; or name debit and credit columns"}
_FREE_TEXT = re.compile("descr|memo|narrat|detail|particular|payee|remark")
_NEAR_RATES = ("yield", "book yield", "apy")
"""Often a contract's rate, but not always: suggested, and never taken unasked."""
_CLOSE = 0.6
"""The likeness of headings from which an optional column is suggested."""


def cannot_place(file: str, sheet: str, head: list[Row], layouts: list[Layout]) -> InputError:
    """Says what the likeliest kind lacks, and drafts an entry for it."""
    if absent := absent_headings(layouts[0]):
        headings = layouts[0].headings if layouts[0].columns else usual_header(head).cells
        return InputError(
            f'{file} has no column "{absent[0]}", which its source entry names. '
            f"Its columns are: {_listing(headings)}. Mend the entry in almanac.yaml."
        )
    if head[0].cells[0].startswith(("<", '{"', "[{")) or head[0].cells in (["{"], ["["]):
        return UnknownKindError(
            f"{file} is HTML, XML or JSON, which Almanac does not read. Export it as CSV or Excel."
        )
    header = usual_header(head)
    first_line = (
        layouts[0].first_line if len(layouts[0].columns) > 1 else header.line + header.lines
    )
    drafts = [_Draft.of(one, head) for one in layouts if one.first_line == first_line]
    draft = max(drafts or [_Draft.of(layouts[0], head)], key=lambda one: one.score(file))
    layout = draft.layout
    if draft.is_headless:
        problem = "it seems to have no header row"
    elif layout.missing:
        problem = f"as {layout.kind}, it lacks {', '.join(layout.missing)}"
    else:
        problem = f"it has the columns of {layout.kind}, but others suggest another kind"
    return UnknownKindError(
        f"{file} is of no known kind: {problem}.\n"
        "To read it, paste this into almanac.yaml and check the lines marked ?:\n\n"
        + "\n".join(draft.lines(file, sheet))
    )


def usual_header(head: list[Row]) -> Row:
    """The first row that is as full as the rows of data, which a title is not."""
    filled = sorted(sum(map(bool, row.cells)) for row in head)
    usual = filled[len(filled) // 2]
    return next(row for row in head if sum(map(bool, row.cells)) >= usual)


@dataclass(frozen=True)
class _Draft:
    """A file read as one kind, with guesses for the columns that were not recognised."""

    layout: Layout
    samples: dict[int, list[str]]
    """The first values of each unused column."""

    @classmethod
    def of(cls, layout: Layout, head: list[Row]) -> "_Draft":
        rows = [row.cells for row in head if row.line >= layout.first_line]
        samples = {n: [r[n] for r in rows if n < len(r) and r[n]] for n in layout.unused}
        return cls(layout, samples)

    @property
    def is_headless(self) -> bool:
        has_values = any(_sort([cell]) != "text" for cell in self.layout.headings if cell)
        return has_values and len(self.layout.columns) < 2

    def score(self, file: str) -> float:
        guesses = self._guesses()
        likeness = sum(likeness for _, likeness in guesses.values())
        lacking = len(set(self.layout.missing) - set(guesses))
        is_in_name = bool(re.search(_WORDS_IN_NAME[self.layout.kind], PurePath(file).name.lower()))
        return len(self.layout.columns) + likeness + 1.5 * is_in_name - 0.5 * lacking

    def lines(self, file: str, sheet: str) -> list[str]:
        layout, guesses = self.layout, self._guesses()
        lines = [
            "sources:",
            f"  - files: {_quoted(_DATE_IN_NAME.sub('*', PurePath(file).name))}",
            f"    kind: {layout.kind}  # ? if not, run check again with --kind",
            *[f"    sheet: {_quoted(sheet)}"] * bool(sheet),
            *["    header: false"] * (self.is_headless or not layout.entry.header),
            "    columns:",
            *(f"      {field}: {self._label(n)}" for field, n in layout.columns.items()),
            *(f"      {field}: {self._label(n)}  # ?" for field, (n, _) in guesses.items()),
        ]
        if unused := self.samples.keys() - {n for n, _ in guesses.values()}:
            free = [f for f in names.fields(layout.kind) if f not in {*layout.columns, *guesses}]
            listed = [f"{self._label(n)} ({_sort(self.samples[n])})" for n in sorted(unused)]
            lines.append(f"      # Not used: {_listing(listed)}")
            lines.append(f"      # Free: {_listing(free[:15])}")
        absent = [
            f'      {field}: "?"  # ? its value in every row{_HINTS.get(field, "")}'
            for field in layout.missing
            if field not in guesses
        ]
        return lines + (["    constants:", *absent] if absent else [])

    def _label(self, position: int) -> str:
        if self.is_headless or not self.layout.entry.header:
            return str(position + 1)
        return _quoted(self.layout.headings[position])

    def _guesses(self) -> dict[str, tuple[int, float]]:
        """A position and its likeness for each missing column, and for likely optional ones."""
        fields = [f for f in names.fields(self.layout.kind) if f not in self.layout.columns]
        pairs = [(self._likeness(field, n), field, n) for field in fields for n in self.samples]
        guesses: dict[str, tuple[int, float]] = {}
        for likeness, field, position in sorted(pairs, key=lambda pair: -pair[0]):
            is_wanted = likeness >= _CLOSE or (likeness > 0 and field in self.layout.missing)
            if (
                is_wanted
                and field not in guesses
                and all(n != position for n, _ in guesses.values())
            ):
                guesses[field] = position, likeness
        return {field: guesses[field] for field in fields if field in guesses}

    def _likeness(self, field: str, position: int) -> float:
        """0 for a column of the wrong sort, and up to about 1 by its heading or its codes."""
        sample, dtype = self.samples[position], names.fields(self.layout.kind)[field]
        sort = _sort(sample)
        if names.is_coded(field):
            known = sum(plain(value) in names.codes(field) for value in sample)
            return 1.0 if sample and known >= 0.9 * len(sample) else 0
        wanted = {"date"} if dtype == pl.Date else {"text", "whole number"}
        if dtype.is_numeric():
            wanted = {"whole number"} if dtype.is_integer() else {"number", "whole number"}
        if sort not in wanted:
            return 0
        heading = plain(names.without_unit(self.layout.headings[position]))
        if field.endswith("id") and _FREE_TEXT.search(heading):
            return 0
        if field == "rate_pct" and heading in _NEAR_RATES:
            return _CLOSE
        ratio = max(
            difflib.SequenceMatcher(None, heading, name).ratio()
            for name in names.headings(self.layout.kind, field)
        )
        return ratio if ratio >= _CLOSE else 0.2 if sort == "number" else 0.1


def _sort(cells: list[str]) -> str:
    """What a column holds: dates, whole numbers, numbers or text."""

    def sort(cell: str) -> str:
        if set(dates.readings(cell[:10] if ":" in cell else cell)) - {dates.EXCEL, "ym"}:
            return "date"
        if cell.isdigit():
            return "whole number"
        return "number" if re.fullmatch(r"\W*\d[\d\s.,']*\W*", cell) else "text"

    sorts = [sort(cell) for cell in cells] or ["empty"]
    if "date" in sorts and "whole number" in sorts:
        return "whole number"
    return "number" if "number" in sorts else max(sorts, key=sorts.count)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _listing(items: list[str]) -> str:
    return ", ".join(items[:40]) + (", ..." if len(items) > 40 else "")
