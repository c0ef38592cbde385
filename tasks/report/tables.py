"""A result table laid out for the page: headings, one scale for its amounts, and text cells."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.formatting import Unit
from tasks.store.results import Results

MOST_ROWS = 200
_AS_TYPED = {"file", "setting", "sha256", "value", "column"}
_STATUSES = {"status", "severity", "Limit", "Least allowed"}
_NAMES = {"product", "line", "item"}
_PROSE_CHARACTERS = 28
_PHONE_CHARACTERS = 57
_TONES = {
    "within": "good",
    "amber": "warn",
    "indicative": "unknown",
    "warning": "warn",
    "breach": "bad",
    "failed": "bad",
    "not measured": "unknown",
    "skipped": "unknown",
    "binding": "unknown",
    "no worse": "warn",
    "out of reach": "bad",
}


@dataclass(frozen=True)
class Cell:
    text: str
    style: str = ""
    """`number`, `prose`, or neither."""
    tone: str = ""
    """The colour that goes with a status word."""


@dataclass(frozen=True)
class Table:
    headings: list[Cell]
    rows: list[list[Cell]]
    totals: set[int]
    """The rows that sum others."""
    caption: str

    @cached_property
    def is_wide(self) -> bool:
        """Whether it is too wide for a phone, even with its text wrapped."""
        columns = zip(self.headings, *self.rows, strict=True)
        return sum(max(map(_width, column)) + 1.5 for column in columns) > _PHONE_CHARACTERS


def whole_bank(results: Results, name: str) -> tuple[pl.DataFrame, str]:
    """A table's totals over currencies, or the rows of its only one; and their currency."""
    table = results.read(name)
    if "total" in table["currency"]:
        return table.filter(currency="total"), results.currency
    return table, table["currency"][0]


def tone(status: str) -> str:
    """The colour of a status word, if it has one."""
    return _TONES.get(status, "")


def column_units(frame: pl.DataFrame, given: Mapping[str, Unit]) -> dict[str, Unit]:
    """The unit of every column of fractional numbers, and of any other that is given one."""
    return {
        name: given.get(name) or fmt.column_unit(name)
        for name, dtype in frame.schema.items()
        if dtype.is_float() or dtype.is_decimal() or name in given
    }


def lay_out(frame: pl.DataFrame, given: Mapping[str, Unit], currency: str | None) -> Table:
    """Where the frame has a `unit` column, that decides each row's amounts instead."""
    units = column_units(frame, given)
    amounts = [name for name, unit in units.items() if unit == "amount"]
    by_row = amounts if "unit" in frame.columns else []
    scaled = [name for name in amounts if name not in by_row]
    shown = frame.head(MOST_ROWS)
    scale = fmt.table_scale(value for name in scaled for value in shown[name])
    coarse = [n for n, unit in units.items() if unit == "pct" and (shown[n].abs() >= 20).any()]
    currencies = set(frame["currency"].drop_nulls()) if "currency" in frame.columns else set()
    hidden = {"unit"} | ({"currency"} if len(currencies) < 2 else set())
    hidden |= {column.name for column in shown if column.null_count() == shown.height}
    styles = {name: _style(shown[name]) for name in frame.columns if name not in hidden}

    def cell(row: dict[str, Any], name: str) -> Cell:
        value = row[name]
        if name in coarse and value is not None:
            text = fmt.number(value, 1)
        elif name in by_row:
            own = row.get("currency")
            text = fmt.quantity(value, row["unit"], currency if own in {None, "total"} else own)
        else:
            text = _text(name, value, scale, units.get(name))
        status = text.rpartition(": ")[2].lower() if name.strip() in _STATUSES else ""
        return Cell(text, styles[name], tone(status))

    records = list(shown.iter_rows(named=True))
    notes = [_scale_note(scale, currencies, currency)] if scaled else []
    if frame.height > MOST_ROWS:
        notes.append(
            f"The first {MOST_ROWS} of {frame.height:,} rows; the Excel pack has them all."
        )
    return Table(
        headings=[Cell(fmt.label(name).strip(), style) for name, style in styles.items()],
        rows=[[cell(row, name) for name in styles] for row in records],
        totals={i for i, row in enumerate(records) if _is_total(row)},
        caption=" ".join(filter(None, notes)),
    )


def _width(cell: Cell) -> int:
    """The fewest characters that a cell can be squeezed into."""
    longest = max(map(len, cell.text.split()), default=0)
    return max(longest, 18) if cell.style == "prose" else longest + 3 * bool(cell.tone)


def _style(column: pl.Series) -> str:
    if column.dtype.is_numeric():
        return "number"
    longest = max((len(str(value)) for value in column), default=0)
    return "prose" if longest > _PROSE_CHARACTERS else ""


def _text(column: str, value: Any, scale: fmt.Scale, unit: Unit | None) -> str:
    if isinstance(value, str):
        return value if column in _AS_TYPED else _heading(value, column)
    if isinstance(value, date) and not isinstance(value, datetime):
        return fmt.day(value)
    return fmt.cell(column, value, scale, unit)


def _heading(text: str, column: str) -> str:
    """With a capital, unless it starts with a name that the user typed."""
    text = fmt.label(text)
    plain_word = re.match(r"[a-z-]+( |$)", text) and column not in _NAMES
    return text[0].upper() + text[1:] if plain_word else text


def _is_total(row: Mapping[str, Any]) -> bool:
    first = next((value for value in row.values() if isinstance(value, str)), "")
    return first.lower().split(" ")[0] == "total" and "unit" not in row


def _scale_note(scale: fmt.Scale, currencies: set[str], reporting: str | None) -> str:
    if len(currencies) > 1:
        note = f"Amounts in {scale.word or 'units'} of each row's currency"
        return note + (f"; totals in {reporting}." if "total" in currencies else ".")
    own = next(iter(currencies - {"total"}), reporting)
    unit = fmt.unit_of_money(own, scale)
    return f"Amounts in {unit}." if unit else ""
