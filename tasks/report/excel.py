"""The Excel pack: every public table of a run on a sheet of its own, with unrounded numbers."""

import io
import math
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter import Workbook

from almanac import formatting as fmt
from tasks.report.tables import column_units, tone
from tasks.store.results import Results

_MOST_ROWS = 1_048_575
_WIDEST_CHARACTERS = 70
_NUMBER_FORMATS = {
    "amount": "#,##0",
    "pct": '#,##0.00"%"',
    "bp": "#,##0",
    "years": "0.00",
    "days": "#,##0",
    "count": "#,##0",
    "ratio": "#,##0.000",
}
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#14395a"}
_FILLS = {"good": "#e3f3ea", "warn": "#fdf0d3", "bad": "#fbe5e3", "unknown": "#e8ebef"}


def write_pack(results: Results, path: Path) -> None:
    """Sheets and columns have the names that `almanac show` uses."""
    names = sorted(
        results.public_tables, key=lambda name: {"headlines": 0, "limits": 1}.get(name, 2)
    )
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "remove_timezone": True}) as workbook:
        workbook.set_properties({"title": results.title})
        pack = _Pack(workbook)
        for name in names:
            pack.add(name, results.scan(name).head(_MOST_ROWS).collect())
        pack.add("about", _about(results))
    path.write_bytes(content.getvalue())


def _about(results: Results) -> pl.DataFrame:
    rows = [
        ("Bank", results.bank),
        ("As of", results.as_of.isoformat()),
        ("Reporting currency", results.currency),
        ("Amounts", "In units of the row's currency; in the reporting currency if it names none."),
        ("Percentages", "In percent: a cell that shows 12.50% holds 12.5."),
        ("Run", results.run_id),
        ("Code version", results.code_version),
        *((f"SHA-256 of {Path(file).name}", digest) for file, digest in results.inputs.items()),
    ]
    return pl.DataFrame(rows, schema=["item", "value"], orient="row")


class _Pack:
    """Writes each cell by its type, so that no text is ever taken for a formula or a link."""

    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.formats: dict[tuple[Any, ...], Any] = {}

    def add(self, name: str, table: pl.DataFrame) -> None:
        sheet = self.workbook.add_worksheet(name[:31])
        units = column_units(table, {})
        row_units = table["unit"].to_list() if "unit" in table.columns else None
        for x, column in enumerate(table.iter_columns()):
            align = "right" if column.dtype.is_numeric() else "left"
            sheet.write_string(0, x, column.name, self._format(**_HEADER, align=align))
            values = column.to_list()
            unit = units.get(column.name)
            for y, value in enumerate(values):
                own = row_units[y] if row_units and unit == "amount" else unit
                if value is not None:
                    self._write(sheet, y + 1, x, value, _number_format(value, own))
            longest = max((len(fmt.cell(column.name, value)) for value in values[:500]), default=0)
            sheet.set_column(x, x, min(max(longest + 2, len(column.name) + 4), _WIDEST_CHARACTERS))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, table.height, table.width - 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def _write(self, sheet: Any, y: int, x: int, value: Any, number_format: str) -> None:
        match value:
            case bool():
                sheet.write_boolean(y, x, value)
            case int() | float() | Decimal():
                if math.isfinite(value):
                    sheet.write_number(y, x, float(value), self._format(num_format=number_format))
            case date():
                pattern = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
                sheet.write_datetime(y, x, value, self._format(num_format=pattern, align="left"))
            case _:
                text = str(value)
                fill = {"bg_color": _FILLS[tone(text)]} if tone(text) else {}
                wrap = len(text) > _WIDEST_CHARACTERS
                style = self._format(num_format="@", text_wrap=wrap, **fill)
                if text.startswith("<r>"):  # XlsxWriter would pass this through as its own markup.
                    sheet.write_rich_string(y, x, text[0], text[1], text[2:], style)
                else:
                    sheet.write_string(y, x, text, style)

    def _format(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self.formats:
            self.formats[key] = self.workbook.add_format({"valign": "top", **properties})
        return self.formats[key]


def _number_format(value: Any, unit: str | None) -> str:
    """A small amount, such as a price or a rate, keeps its decimals."""
    if unit == "amount" and 0 < abs(value) < 1000:
        return "#,##0.00"
    return _NUMBER_FORMATS.get(unit or "", "0")
