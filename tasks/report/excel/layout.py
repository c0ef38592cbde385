"""A sheet for people, filled from the top down with text, tables and charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tasks.report.excel.sheet import FILLS, HEADER, RULED, SOFT_INK, TITLE, Sheet

_COLUMN_PIXELS = (290, *[84] * 3, 114, 100, 84, 84, 114)
_ROW_PIXELS = 20
_LINE_CHARACTERS = 155
_NAME_CHARACTERS = 46


@dataclass(frozen=True)
class Entry:
    value: Any
    num_format: str = "0"
    tone: str = ""


class Layout:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.y = 0
        """The next free row."""
        for x, pixels in enumerate(_COLUMN_PIXELS):
            sheet.page.set_column_pixels(x, x, pixels)
        sheet.page.hide_gridlines(2)
        sheet.page.set_margins(0.5, 0.5, 0.5, 0.5)
        sheet.page.fit_to_pages(1, 0)

    def line(self, text: str, pixels: int = _ROW_PIXELS, **style: Any) -> None:
        """Excel does not fit a row to merged cells, so its height is reckoned from the text."""
        if text:
            self.sheet.page.set_row_pixels(self.y, pixels * math.ceil(len(text) / _LINE_CHARACTERS))
            self.sheet.write_across(self.y, len(_COLUMN_PIXELS), text, text_wrap=True, **style)
            self.y += 1

    def title(self, text: str) -> None:
        self.line(text, 34, **TITLE, valign="bottom")

    def note(self, text: str) -> None:
        self.line(text, font_color=SOFT_INK)

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[Entry]]) -> int:
        """The first column names each row. Gives the row of the first entries."""
        for x, heading in enumerate(headings):
            align = "right" if x else "left"
            self.sheet.write(self.y, x, heading, **HEADER, align=align, text_wrap=True)
        first = self.y + 1
        for y, (name, *entries) in enumerate(rows, first):
            self.sheet.write(y, 0, name.value, **RULED, text_wrap=True)
            lines = max(1, math.ceil(len(name.value) / _NAME_CHARACTERS))
            self.sheet.page.set_row_pixels(y, _ROW_PIXELS * lines)
            for x, entry in enumerate(entries, 1):
                style = RULED | ({"bg_color": FILLS[entry.tone]} if entry.tone else {})
                self.sheet.write(y, x, entry.value, entry.num_format, **style, align="right")
        self.y = first + len(rows)
        return first

    def reserve(self, rows: int) -> range:
        """Leaves room for charts."""
        self.y += rows + 1
        return range(self.y - rows, self.y)

    def place(self, charts: Sequence[Any], rows: range) -> None:
        """Two side by side."""
        half = sum(_COLUMN_PIXELS) // 2
        for y in rows:
            self.sheet.page.set_row_pixels(y, _ROW_PIXELS)
        for number, chart in enumerate(charts):
            chart.set_size({"width": half - 8, "height": len(rows) * _ROW_PIXELS - 2})
            self.sheet.page.insert_chart(rows.start, 0, chart, {"x_offset": number * (half + 4)})
