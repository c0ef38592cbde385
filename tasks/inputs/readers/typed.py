"""Excel and Parquet: formats whose cells have types of their own."""

import logging
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import time
from pathlib import Path
from xml.etree import ElementTree

import fastexcel
import polars as pl

from almanac.errors import InputError
from schemas.settings.ingest import IngestSettings
from tasks.inputs.readers import numbers, sheet_cells
from tasks.inputs.readers.grid import (
    HEAD_ROWS,
    Cells,
    Row,
    UnknownKindError,
    cell_columns,
    check_packing,
    check_unpacked,
    check_width,
    to_set,
)

_BATCH_ROWS = 250_000
_NO_VALUE = re.compile(r'Error\(NA\)|String\("(?i:#?n/?a|null|nan|none|)"\)')
"""How fastexcel reports a cell that says it has no value, among numbers or dates."""
_MAX_SHEET_CELLS = 200_000_000
"""A sheet is held as a full rectangle, so one stray cell in a far corner could fill the memory."""

logging.getLogger("fastexcel").setLevel(logging.ERROR)  # It warns of every empty column.


class ParquetGrid:
    """A Parquet file. Its column names count as line 1, as they would in a CSV copy."""

    def __init__(self, path: Path, file: str, limits: IngestSettings) -> None:
        import pyarrow.parquet as pq

        self._path, self._file = path, file
        with _damage_refused(file, "Parquet file"):
            metadata = pq.read_metadata(path)
            names = list(pl.read_parquet_schema(path))
        check_width(file, len(names), limits)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        size_bytes = max(sum(g.total_byte_size for g in groups), 8 * len(names) * metadata.num_rows)
        check_unpacked(file, size_bytes, limits, "max_unpacked_mb")
        self._height = metadata.num_rows
        self.head = [Row(1, names), *_head(self._slice(0, HEAD_ROWS), 2)]

    def batches(self, first_line: int, width: int) -> Iterator[Cells]:
        for start in range(0, max(self._height, 1), _BATCH_ROWS):
            is_last = start + _BATCH_ROWS >= self._height
            yield _as_cells(self._slice(start, _BATCH_ROWS), start + 2, width, is_last)

    def _slice(self, start: int, length: int) -> pl.DataFrame:
        with _damage_refused(self._file, "Parquet file"):
            return pl.scan_parquet(self._path, glob=False).slice(start, length).collect()


class Workbook:
    """An Excel or OpenDocument workbook."""

    def __init__(self, path: Path, file: str, limits: IngestSettings) -> None:
        self.path, self.file, self.limits = path, file, limits
        with _damage_refused(file, "zip archive" if path.suffix.lower() == ".zip" else "workbook"):
            if zipfile.is_zipfile(path):
                self._check_archive()
            self.reader = fastexcel.read_excel(path.read_bytes())

    def sheets(self, name: str | None) -> dict[str, "SheetGrid"]:
        """The named sheet, or every one that is not empty."""
        names = self.reader.sheet_names
        chosen = [n for n in names if name is None or n.strip().lower() == name.strip().lower()]
        if not chosen:
            raise InputError(
                f'{self.file} has no sheet "{name}", only {", ".join(names)}. {to_set("sheet")}'
            )
        grids = {sheet: SheetGrid(self, sheet) for sheet in chosen}
        return {sheet: grid for sheet, grid in grids.items() if grid.head}

    def _check_archive(self) -> None:
        with zipfile.ZipFile(self.path) as archive:
            members = archive.infolist()
            for member in members:
                if member.filename.startswith("xl/worksheets/sheet"):
                    with archive.open(member) as sheet:
                        self._check_extent(sheet.read(4000).decode(errors="ignore"))
        if not any(m.filename.startswith(("xl/", "content.xml")) for m in members):
            raise UnknownKindError(
                f"{self.file} is a zip archive that is empty, nested or not named .zip. "
                "Unpack the files to load."
            )
        size_bytes = sum(member.file_size for member in members)
        check_unpacked(self.file, size_bytes, self.limits, "max_workbook_mb")
        check_packing(self.file, size_bytes, self.path.stat().st_size)

    def _check_extent(self, top: str) -> None:
        corner = re.search(r'<dimension ref="\w+:([A-Z]+)(\d+)"', top)
        if corner and (sheet_cells.position(corner[1]) + 1) * int(corner[2]) > _MAX_SHEET_CELLS:
            raise InputError(
                f"{self.file} has a sheet that reaches to {corner[1]}{corner[2]}, over the limit "
                f"of {_MAX_SHEET_CELLS:,} cells. Delete the rows and columns beyond the data."
            )


class SheetGrid:
    """One sheet. Lines are its row numbers."""

    def __init__(self, workbook: Workbook, name: str) -> None:
        self._workbook, self._name = workbook, name
        top = self._load(0, HEAD_ROWS)
        check_width(workbook.file, top.width, workbook.limits)
        self.head = _head(top, 1)

    def batches(self, first_line: int, width: int) -> Iterator[Cells]:
        frame = self._load(first_line - 1, None)
        cells = _as_cells(frame, first_line, frame.width or width, is_last=True)
        yield self._as_shown(cells)

    def _load(self, skip_rows: int, n_rows: int | None) -> pl.DataFrame:
        if n_rows is None and self._height <= skip_rows:
            return pl.DataFrame()
        with _damage_refused(self._workbook.file, "workbook"):
            sheet = self._workbook.reader.load_sheet(
                self._name,
                header_row=None,
                skip_rows=skip_rows,
                n_rows=n_rows,
                schema_sample_rows=None,
            )
            self._height: int = sheet.total_height
            self._positions = [column.absolute_index for column in sheet.selected_columns]
            cells, errors = sheet.to_arrow_with_errors()
        return _with_errors(pl.DataFrame(cells), errors.errors if errors else [])

    def _as_shown(self, cells: Cells) -> Cells:
        """Each number written so that it has one reading, and merged text in each of its rows."""
        frame = cells.frame
        names = {position: str(n) for n, position in enumerate(self._positions)}
        mixed = [name for name in names.values() if name in frame and name not in cells.numeric]
        is_plain = not any(frame[n].str.contains(numbers.GROUP_OR_DECIMALS).any() for n in mixed)
        with _damage_refused(self._workbook.file, "workbook"):
            found, merged = sheet_cells.hidden_cells(self._workbook.path, self._name, is_plain)
        signs = []
        for (letters,), column in found.group_by("letters"):
            name = names.get(sheet_cells.position(str(letters)), "")
            if name in frame:
                frame = frame.with_columns(_plain_numbers(name, column, name in mixed))
                signs.append(column.filter(pl.col("sign") != "%").with_columns(column=pl.lit(name)))
        for letters in {letters for letters, _, _ in merged}:
            if (name := names.get(sheet_cells.position(letters), "")) in mixed:
                spans = [(first, last) for at, first, last in merged if at == letters]
                frame = _with_merged(frame, name, spans)
        return replace(cells, frame=frame, signs=pl.concat(signs) if signs else None)


def _with_merged(frame: pl.DataFrame, name: str, spans: list[tuple[int, int]]) -> pl.DataFrame:
    """A merged label holds for every row beside it. A merged number is one amount, and stays so."""
    line, text = pl.col("line"), pl.col(name)
    end = line.replace_strict(dict(spans), default=None, return_dtype=pl.Int64)
    label = pl.when(end.is_not_null()).then(text.fill_null("")).forward_fill()
    is_beside = (line <= end.forward_fill()) & label.str.contains(r"\pL|^\d{4}-\d\d-")
    has_data = pl.any_horizontal(False, pl.exclude("line", name).is_not_null())
    return frame.with_columns(pl.when(is_beside & has_data).then(label).otherwise(text).alias(name))


def _plain_numbers(name: str, found: pl.DataFrame, is_mixed: bool) -> pl.Expr:
    """0.0525 shown as a percentage becomes 5.25%. 3.125 among text becomes 3.1250: not 3,125."""
    text, line = pl.col(name), pl.col("line")
    rate_pct = (text.cast(pl.Float64, strict=False) * 100).round(12).cast(pl.String)
    is_doubtful = text.str.contains(numbers.GROUP_OR_DECIMALS) & is_mixed
    return (
        pl.when(line.is_in(found.filter(sign="%")["line"].implode()))
        .then(pl.coalesce(rate_pct.str.replace(r"\.\d{3}$", "${0}0") + "%", text))
        .when(line.is_in(found["line"].implode()) & is_doubtful)
        .then(text + "0")
        .otherwise(text)
        .alias(name)
    )


def _with_errors(frame: pl.DataFrame, errors: list[fastexcel.CellError]) -> pl.DataFrame:
    """A cell that shows #REF! or the like must not pass for an empty one."""
    rows_by_column: dict[int, list[int]] = {}
    for error in errors:
        if not _NO_VALUE.search(error.detail):
            row, column = error.offset_position
            rows_by_column.setdefault(column, []).append(row)
    return frame.with_columns(
        _as_text(frame.to_series(column)).scatter(rows, "#ERROR")
        for column, rows in rows_by_column.items()
    )


@contextmanager
def _damage_refused(file: str, what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        fastexcel.FastExcelError,
        pl.exceptions.PolarsError,
        zipfile.BadZipFile,
        ElementTree.ParseError,
        ValueError,
        KeyError,
        OSError,
        EOFError,
        NotImplementedError,
        zlib.error,
        pl.exceptions.PanicException,
    ):
        raise InputError(
            f"{file} is a damaged, half-written or password-protected {what}. Save it again."
        ) from None


def _head(frame: pl.DataFrame, first_line: int) -> list[Row]:
    texts = frame.select(_as_text(column) for column in frame).fill_null("")
    rows = enumerate(texts.iter_rows(), first_line)
    return [Row(line, [cell.strip() for cell in cells]) for line, cells in rows if any(cells)]


def _as_cells(frame: pl.DataFrame, line: int, width: int, is_last: bool) -> Cells:
    columns = dict(zip(cell_columns(width), frame, strict=False))
    texts = pl.DataFrame(
        {name: _as_text(column) for name, column in columns.items()} or None,
        schema=dict.fromkeys(cell_columns(width), pl.String),
    ).with_columns(line=pl.int_range(line, line + frame.height), fault=pl.lit(None, pl.String))
    numeric = frozenset(name for name, column in columns.items() if column.dtype.is_numeric())
    return Cells(texts, is_last, numeric)


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration):
        return column.is_null().replace_strict({True: None, False: f"<{column.dtype}>"})
    if column.dtype == pl.Datetime:
        has_times = (column.dt.time() != time()).any()
        return column.dt.to_string("%F %T") if has_times else column.dt.date().cast(pl.String)
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)
