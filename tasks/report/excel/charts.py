"""Excel's own charts, which draw on the pack's cells."""

import math
from collections.abc import Mapping
from typing import Any

import polars as pl

from almanac import formatting as fmt
from tasks.report.excel.sheet import NAVY, RULE, SOFT_INK, Sheet

Cells = list[str | int]
"""A sheet's name, its first row and column, and its last."""
_COLOURS = ("#1f5a8a", "#e08a2e")
_FONT = {"size": 9, "color": SOFT_INK}
_LABELS = {"num_font": _FONT, "label_position": "low", "major_tick_mark": "none"}
_SCALE = {
    "num_font": _FONT,
    "line": {"none": True},
    "major_gridlines": {"visible": True, "line": {"color": RULE}},
}


def scaled_format(scale: fmt.Scale, decimals: int) -> str:
    """Shows 1,250,000 as `1.25m`. The cell keeps the whole amount."""
    digits = "#,##0" + ("." + "0" * decimals) * bool(decimals)
    thousands = round(math.log10(scale.divisor) / 3)
    return digits + ("," * thousands + f'"{scale.suffix}"') * bool(thousands)


def scenario_chart(sheet: Sheet, title: str, names: Cells, series: Mapping[str, Cells]) -> Any:
    """A bar for each scenario, in the order of the table."""
    chart = _chart(sheet, "bar", title)
    for (name, values), colour in zip(series.items(), _COLOURS, strict=False):
        bars = {"fill": {"color": colour}, "gap": 50}
        chart.add_series({"name": name, "categories": names, "values": values, **bars})
    chart.set_y_axis(_LABELS | {"reverse": True, "interval_unit": 1})
    chart.set_x_axis(_SCALE | {"num_format": 'General"%"', "label_position": "high"})
    chart.set_legend({"position": "bottom", "font": _FONT, "none": len(series) == 1})
    return chart


def gap_chart(sheet: Sheet, name: str, table: pl.DataFrame, currency: str) -> Any:
    """The whole bank's gap by bucket, and its running sum, from the sheet of that `name`."""
    rows = table.with_row_index("y", 1).filter(currency=currency)

    def cells(column: str) -> Cells:
        x = table.columns.index(column)
        return [name, rows["y"][0], x, rows["y"][-1], x]

    def series(label: str, column: str) -> dict[str, Any]:
        return {"name": label, "categories": cells("bucket"), "values": cells(column)}

    chart = _chart(sheet, "column", f"{fmt.label(name)} by bucket")
    chart.add_series(series("Gap", "gap") | {"fill": {"color": _COLOURS[0]}, "gap": 50})
    line = sheet.workbook.add_chart({"type": "line"})
    line.add_series(series("Cumulative", "cumulative_gap") | {"line": {"color": _COLOURS[1]}})
    chart.combine(line)
    scale = fmt.table_scale([*rows["gap"], *rows["cumulative_gap"]])
    chart.set_x_axis(_LABELS | {"num_font": _FONT | {"rotation": -45}})
    chart.set_y_axis(_SCALE | {"num_format": scaled_format(scale, 0)})
    chart.set_legend({"position": "bottom", "font": _FONT})
    return chart


def _chart(sheet: Sheet, kind: str, title: str) -> Any:
    chart = sheet.workbook.add_chart({"type": kind})
    chart.set_title({"name": title, "name_font": {"size": 11, "color": NAVY}})
    chart.set_chartarea({"border": {"color": RULE}})
    chart.show_hidden_data()  # A filter on a table's sheet leaves the chart whole.
    return chart
