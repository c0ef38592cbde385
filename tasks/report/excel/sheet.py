"""Writes each cell by its type, so that no text is ever taken for a formula or a link."""

import math
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from xlsxwriter import Workbook

NAVY, SOFT_INK, RULE = "#14395a", "#566371", "#dde2e8"
Style = dict[str, Any]
"""XlsxWriter's properties of a format."""
HEADER: Style = {"bold": True, "font_color": "white", "bg_color": NAVY}
TITLE: Style = {"bold": True, "font_color": NAVY, "font_size": 13}
RULED: Style = {"bottom": 1, "bottom_color": RULE}
FILLS = {"good": "#e3f3ea", "warn": "#fdf0d3", "bad": "#fbe5e3", "unknown": "#e8ebef"}
_LONGEST_NAME = 31


class Sheet:
    """A new worksheet."""

    def __init__(self, workbook: Workbook, name: str) -> None:
        self.workbook = workbook
        self.page = workbook.add_worksheet(name[:_LONGEST_NAME])
        self._formats: dict[tuple[Any, ...], Any] = {}

    def write(self, y: int, x: int, value: Any, num_format: str = "0", **style: Any) -> None:
        match value:
            case bool():
                self.page.write_boolean(y, x, value)
            case int() | float() | Decimal() if math.isfinite(value):
                cell = self._format(style, num_format=num_format)
                self.page.write_number(y, x, float(value), cell)
            case None | float() | Decimal():
                self.page.write_blank(y, x, None, self._format(style))
            case date():
                pattern = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
                cell = self._format(style, num_format=pattern, align="left")
                self.page.write_datetime(y, x, value, cell)
            case _:
                text, cell = str(value), self._format(style, num_format="@")
                if text.startswith("<r>"):  # XlsxWriter would pass this through as its own markup.
                    self.page.write_rich_string(y, x, text[0], text[1], text[2:], cell)
                else:
                    self.page.write_string(y, x, text, cell)

    def write_across(self, y: int, columns: int, text: str, **style: Any) -> None:
        self.page.merge_range(y, 0, y, columns - 1, "", self._format(style))
        self.write(y, 0, text, **style)

    def link(self, y: int, x: int, sheet: str, text: str, **style: Any) -> None:
        cell = self._format(style, font_color="#1f5a8a", underline=1)
        self.page.write_url(y, x, f"internal:'{sheet[:_LONGEST_NAME]}'!A1", cell, text)

    def _format(self, style: Style, **more: Any) -> Any:
        key = (*style.items(), *more.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format({"valign": "top", **style, **more})
        return self._formats[key]
