"""CSV and its relatives. Polars splits a regular block; an irregular one is read row by row."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from statistics import mode

import numpy as np
import polars as pl

from tasks.inputs.readers import text
from tasks.inputs.readers.grid import HEAD_ROWS, Cells, Row, cell_columns, check_width
from tasks.inputs.readers.text import TextFile

_DELIMITERS = "\t;|,"
_HEAD_BYTES = 256_000
_MAX_LINES_IN_A_ROW = 50

csv.field_size_limit(2**31 - 1)


class DelimitedGrid:
    """A text file of cells between delimiters."""

    def __init__(self, file: TextFile, delimiter: str | None) -> None:
        self._file = file
        lines = _lines(next(file.blocks(_HEAD_BYTES))[0])[: HEAD_ROWS * 3]
        self._delimiter = delimiter or _find_delimiter(lines)
        rows = (row for row, _ in _rows(lines, 1, self._delimiter) if any(row.cells))
        self.head = [
            replace(row, cells=[cell.strip() for cell in row.cells])
            for row in islice(rows, HEAD_ROWS)
        ]
        width = max((len(row.cells) for row in self.head), default=0)
        check_width(file.notes.file, width, file.limits)

    def batches(self, first_line: int, width: int) -> Iterator[Cells]:
        header = next((row.cells for row in self.head if row.line + row.lines == first_line), [])
        named = max((n + 1 for n, heading in enumerate(header) if heading), default=width)
        line = 1
        for block, is_last in self._file.blocks(text.BLOCK_BYTES):
            while line < first_line and block:
                block, line = block.partition(b"\n")[2], line + 1
            frame = _split_regular(block, line, self._delimiter, width)
            if frame is None:
                frame, bare = _split_irregular(block, line, self._delimiter, width, named), False
                line += block.count(b"\n")
            else:
                padding = set(b' \t"') - {ord(self._delimiter)}
                bare = block.isascii() and not any(byte in block for byte in padding)
                line += frame.height
            yield Cells(
                frame,
                is_last,
                comma_separated=self._delimiter == ",",
                unterminated=is_last and block[-1:] not in b"\r\n",
                bare=bare,
            )


def _lines(block: bytes) -> list[str]:
    lines = block.decode().removesuffix("\n").split("\n")
    return [line.rstrip("\r") + "\n" for line in lines]


def _find_delimiter(lines: list[str]) -> str:
    """The one that gives the most rows the same number of cells."""
    if declared := re.fullmatch(r'"?sep=(.)"?\n', lines[0]):
        return declared[1]

    def regular_rows(delimiter: str) -> int:
        widths = Counter(len(row.cells) for row, whole in _rows(lines, 1, delimiter) if whole)
        return max((count for width, count in widths.items() if width > 1), default=0)

    scores = {delimiter: float(regular_rows(delimiter)) for delimiter in _DELIMITERS}
    # Commas also occur inside cells, so a rarer delimiter wins a close contest.
    scores[","] *= 2 / 3
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _rows(lines: list[str], first_line: int, delimiter: str) -> Iterator[tuple[Row, bool]]:
    """Each row, and whether its quotes pair up. A stray quote spoils only its own line.

    Cells keep their indent, which marks the lines of a group.
    """
    start = 0
    while start < len(lines):
        taken, whole = 1, True
        cells = lines[start].split(delimiter)
        if '"' in lines[start]:
            quoted = _quoted_row(lines[start : start + _MAX_LINES_IN_A_ROW], delimiter)
            whole = quoted is not None
            cells, taken = quoted or (cells, 1)
        yield Row(first_line + start, [cell.rstrip() for cell in cells], taken), whole
        start += taken


def _quoted_row(lines: list[str], delimiter: str) -> tuple[list[str], int] | None:
    """The cells of the row that starts these lines, and how many lines it takes."""
    unpadded = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', lines[0])
    for attempt in (lines, [unpadded]):
        reader = csv.reader(attempt, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
        except csv.Error:
            continue
        # Two stray quotes would otherwise swallow the rows between them.
        inside = sum(cell.count(delimiter) for cell in cells if "\n" in cell)
        if reader.line_num == 1 or inside < max(2, len(cells) - 1) * (reader.line_num - 1):
            return cells, reader.line_num
    return None


def _split_regular(block: bytes, line: int, delimiter: str, width: int) -> pl.DataFrame | None:
    """The block's rows, if each line holds one row of exactly `width` cells."""
    schema = dict.fromkeys(cell_columns(width), pl.String)
    try:
        frame = pl.read_csv(block, has_header=False, separator=delimiter, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    if b"\r\r" in block[:10_000]:
        return None
    delimiters = _count(block, delimiter)
    if b'"' in block:
        if frame.height != _count(block, "\n") + (not block.endswith(b"\n")):
            return None
        if delimiter.encode() + b' "' in block:
            return None
        if delimiters != frame.height * (width - 1):
            inside = pl.all().str.count_matches(delimiter, literal=True).sum()
            delimiters -= sum(frame.select(inside).row(0))
    if delimiters != frame.height * (width - 1):
        return None
    return frame.with_columns(
        line=pl.int_range(line, line + frame.height), fault=pl.lit(None, pl.String)
    )


def _count(block: bytes, character: str) -> int:
    """Several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _split_irregular(
    block: bytes, line: int, delimiter: str, width: int, named: int
) -> pl.DataFrame:
    """`named` is the width without the header's empty cells at the end."""
    rows = [pair for pair in _rows(_lines(block), line, delimiter) if any(pair[0].cells)]
    fits = _fitting_widths([row for row, _ in rows], width, named)
    records = []
    for row, whole in rows:
        fault = None
        if not whole:
            fault = "has a quotation mark that is not closed"
        elif len(row.cells) not in fits or any(row.cells[width:]):
            count = len(row.cells)
            fault = f"has {count} cell{'s' * (count != 1)} where the header has {width}"
        cells = row.cells + [""] * (width - len(row.cells))
        if fault:
            cells[width - 1] = delimiter.join(cells[width - 1 :])
        records.append((*cells[:width], row.line, fault))
    columns = dict.fromkeys(cell_columns(width), pl.String)
    schema = pl.Schema(columns | {"line": pl.Int64, "fault": pl.String})
    return pl.DataFrame(records, schema=schema, orient="row")


def _fitting_widths(rows: list[Row], width: int, named: int) -> range:
    """A cell too few or too many shifts the others, unless it is the exporter's habit."""
    short = sum(1 < len(row.cells) < width for row in rows)
    writes_empty_ends = any(not row.cells[-1] for row in rows)
    if short >= max(2, len(rows) / 10) and not writes_empty_ends:
        return range(2, width + 1)
    usual = mode(len(row.cells) for row in rows) if rows else width
    return range(min(usual, width) if usual >= named else width, max(usual, width) + 1)
