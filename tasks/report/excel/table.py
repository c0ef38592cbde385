"""A result table as a sheet that programs can read: one row of names, then unrounded values."""

from typing import Any

import polars as pl

from almanac import formatting as fmt
from tasks.report.excel.sheet import FILLS, HEADER, Sheet
from tasks.report.tables import column_units, tone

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


def write_table(sheet: Sheet, table: pl.DataFrame) -> None:
    page, units = sheet.page, column_units(table, {})
    row_units = table["unit"].to_list() if "unit" in table.columns else None
    for x, column in enumerate(table.iter_columns()):
        align = "right" if column.dtype.is_numeric() else "left"
        sheet.write(0, x, column.name, **HEADER, align=align)
        values, unit = column.to_list(), units.get(column.name)
        for y, value in enumerate(values):
            own = row_units[y] if row_units and unit == "amount" else unit
            if value is not None:
                sheet.write(y + 1, x, value, **_style(value, own))
        longest = max((len(fmt.cell(column.name, value)) for value in values[:500]), default=0)
        page.set_column(x, x, min(max(longest + 2, len(column.name) + 4), _WIDEST_CHARACTERS))
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, table.height, table.width - 1)
    page.repeat_rows(0)
    page.set_landscape()
    page.fit_to_pages(1, 0)


def _style(value: Any, unit: str | None) -> dict[str, Any]:
    if isinstance(value, str):
        fill = {"bg_color": FILLS[tone(value)]} if tone(value) else {}
        return {"text_wrap": len(value) > _WIDEST_CHARACTERS, **fill}
    if unit == "amount" and 0 < abs(value) < 1000:  # A price or a rate keeps its decimals.
        return {"num_format": "#,##0.00"}
    return {"num_format": _NUMBER_FORMATS.get(unit or "", "0")}
