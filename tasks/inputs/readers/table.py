"""Reads a table of no particular kind, such as a time series, and types each column."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from almanac.errors import InputError
from schemas.settings import Settings
from tasks.inputs.readers import dates, numbers, values
from tasks.inputs.readers.columns import Column, Columns
from tasks.inputs.readers.draft import usual_header
from tasks.inputs.readers.files import describe_fault
from tasks.inputs.readers.grid import Cells, Grid, Notes, to_set
from tasks.inputs.readers.non_data import NonDataRows, is_near_end, refuse_if_cut
from tasks.inputs.readers.opening import open_grids
from tasks.inputs.readers.sources import entries_for

_DATE_HEADING = re.compile(r"(?i)date|datum|^day$|^month$|period|^time|as.?of|_od$")
_USUAL_SHARE = 0.7
"""A column is of a type if this share of its values are. The rest are then mistakes."""


def read_table(path: Path | str, settings: Settings) -> pl.DataFrame:
    """The file under its own headings, as dates, floats and text, with `line`.

    A malformed row, or a value unlike the rest of its column, refuses the file.
    """
    path, notes = Path(path), Notes(str(path))
    entry = entries_for(path.absolute(), settings)[0]
    grids = open_grids(path, entry, settings.ingest, notes)
    if len(grids) > 1:
        raise InputError(f"{path} has several sheets: {', '.join(grids)}. {to_set('sheet')}")
    headings, cells = _cells(next(iter(grids.values())), entry.header, notes)
    texts = cells.frame.with_columns(
        values.trimmed(cells.frame[str(n)]) for n in range(len(headings))
    )
    by_name = {
        str(n): Column(str(n), heading, _type(heading, texts[str(n)]))
        for n, heading in enumerate(headings)
        if heading or texts[str(n)].is_not_null().any()
    }
    columns = Columns(by_name, entry, notes)
    columns.survey(texts, cells, {name: [int(name)] for name in by_name})
    columns.decide()
    typed = {
        column.heading or f"column {int(name) + 1}": _read(str(path), column, texts)
        for name, column in by_name.items()
    }
    if len(typed) < len(by_name):
        raise InputError(f"{path} has two columns with the same heading. Rename one.")
    return pl.DataFrame(typed).with_columns(line=texts["line"])


def _cells(grid: Grid, has_header: bool, notes: Notes) -> tuple[list[str], Cells]:
    header = usual_header(grid.head)
    headings = header.cells if has_header else [f"column {n + 1}" for n in range(len(header.cells))]
    batches = list(grid.batches(header.line + header.lines * has_header, len(headings)))
    last = batches[-1]
    frame = pl.concat(batch.frame for batch in batches)
    cells = replace(last, frame=frame)
    has_digit = pl.any_horizontal(pl.exclude("line", "fault", "0").str.contains(r"\d"))
    sound = (
        frame.select(
            pl.col("fault").is_null()
            & (has_digit if len(headings) > 1 else pl.col("0").is_not_null())
        )
        .to_series()
        .fill_null(False)
    )
    not_data = NonDataRows(headings, notes).find(cells, ~sound | is_near_end(cells), sound)["line"]
    refuse_if_cut(notes.file, cells, not_data)
    frame = frame.filter(~pl.col("line").is_in(not_data.implode()))
    for line, fault in frame.select("line", "fault").drop_nulls().head(1).iter_rows():
        raise InputError(f"{notes.file}, line {line}: the row {fault}. Mend it.")
    return headings, replace(last, frame=frame)


def _type(heading: str, texts: pl.Series) -> pl.DataType:
    sample = texts.filter(~numbers.is_blank(texts)).head(1000)
    if sample.is_empty():
        return pl.Float64()
    unread = min(numbers.read_numbers(sample, mark, pl.Float64()).null_count() for mark in ".,")
    is_number = 1 - unread / len(sample) >= _USUAL_SHARE
    dated = sum(bool(dates.readings(text)) for text in dates.without_time(sample))
    if dated / len(sample) >= _USUAL_SHARE and (not is_number or _DATE_HEADING.search(heading)):
        return pl.Date()
    is_code = sample.str.contains(r"^0\d+$").any()
    return pl.Float64() if is_number and not is_code else pl.String()


def _read(file: str, column: Column, texts: pl.DataFrame) -> pl.Series:
    typed = column.read(texts[column.name])
    bad = texts.filter(column.unreadable(texts[column.name], typed))
    for line, value in bad.select("line", column.name).head(1).iter_rows():
        fault = {"line": line, "column": column.heading, "value": value, "reason": column.complaint}
        raise InputError(f"{describe_fault(file, fault)} Mend it or leave the cell empty.")
    return typed
