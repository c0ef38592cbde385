"""Tells a file's format from its first bytes, whatever its name ends in."""

from pathlib import Path

from almanac.errors import InputError
from schemas.settings.ingest import IngestSettings, Source
from tasks.inputs.readers.delimited import DelimitedGrid
from tasks.inputs.readers.grid import Grid, Notes, UnknownKindError
from tasks.inputs.readers.text import TextFile

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class EmptyFileError(UnknownKindError):
    """The file holds nothing, perhaps because it is still being written."""


def open_grids(path: Path, entry: Source, limits: IngestSettings, notes: Notes) -> dict[str, Grid]:
    """The file's tables by sheet name. None is empty, and there is at least one."""
    try:
        with path.open("rb") as file:
            mark = file.read(4)
    except OSError as error:
        raise InputError(f"{notes.file}: {error.strerror}. Check the path.") from None
    grids: dict[str, Grid]
    if mark in _WORKBOOK_MARKS:
        from tasks.inputs.readers.typed import Workbook

        grids = dict(Workbook(path, notes.file, limits).sheets(entry.sheet))
    elif mark == b"PAR1":
        from tasks.inputs.readers.typed import ParquetGrid

        grids = {"": ParquetGrid(path, notes.file, limits)}
    else:
        grids = {"": DelimitedGrid(TextFile(path, entry.encoding, limits, notes), entry.delimiter)}
    if not any(grid.head for grid in grids.values()):
        raise EmptyFileError(f"{notes.file} is empty: it may be half-written. Export it again.")
    return grids
