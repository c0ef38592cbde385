"""Opens a file of any format and kind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import polars as pl

from almanac import formatting as fmt
from almanac.errors import InputError
from almanac.notes import Finding
from schemas.inputs import KEYS, dtypes
from schemas.settings import Settings
from schemas.settings.ingest import Kind, Source
from tasks.inputs.readers import layout as layouts
from tasks.inputs.readers.by_values import with_values_heard
from tasks.inputs.readers.call_report import is_call_report, open_call_report
from tasks.inputs.readers.doubts import refuse_doubts
from tasks.inputs.readers.draft import cannot_place
from tasks.inputs.readers.finding import Found, find_one
from tasks.inputs.readers.grid import Notes
from tasks.inputs.readers.layout_notes import note_layout
from tasks.inputs.readers.opening import open_grids
from tasks.inputs.readers.reading import Reading
from tasks.inputs.readers.validation import Batch

_LISTED_FAULTS = 10


class OpenFile(Protocol):
    """A file whose kind and formats are decided."""

    notes: Notes
    source: str | None
    """Where the content itself says whose snapshot it is."""

    @property
    def kind(self) -> Kind: ...

    @property
    def headings(self) -> Sequence[str]: ...

    def batches(self) -> Iterator[Batch]: ...


@dataclass(frozen=True)
class FileRows:
    """A whole file, as understood."""

    file: str
    kind: Kind
    rows: pl.DataFrame
    """The valid rows: every column of the kind, and `line`."""
    rejected: pl.DataFrame
    """The others: `line, column, value, reason`, the row as written, and its amount."""
    findings: tuple[Finding, ...]

    def faults(self, at_most: int) -> list[str]:
        """A sentence for each of the first rejected rows, and what to do about them."""
        rows = self.rejected.head(at_most).iter_rows(named=True)
        more = self.rejected.height - at_most
        sentences = [describe_fault(self.file, row) for row in rows]
        if more > 0:
            sentences.append(f"And {more:,} more.")
        return [*sentences, "Correct or delete each such row in the file."] if sentences else []

    def accepted(self) -> pl.DataFrame:
        """The rows, for a use that can do without none of them."""
        if not self.rejected.is_empty():
            raise InputError("\n".join(self.faults(_LISTED_FAULTS)))
        return self.rows


def describe_fault(file: str, row: dict[str, object]) -> str:
    where = f"{file}, line {row['line']}" + (f', column "{row["column"]}"' if row["column"] else "")
    value = f'"{str(row["value"])[:80]}" ' if row["value"] else "the cell " if row["column"] else ""
    return f"{where}: {value}{str(row['reason']).rstrip('.')}."


def read_file(
    path: Path | str,
    settings: Settings,
    kind: str | None = None,
    sheet: str | None = None,
    institution: str | None = None,
) -> FileRows:
    """Reads and validates a whole file, and stores nothing."""
    found = find_one(path, settings)
    entry = max(found.entries(settings), key=lambda one: (one.sheet == sheet, one.kind == kind))
    chosen = {"sheet": sheet or entry.sheet, "institution": institution or entry.institution}
    return read_found(found, entry.model_copy(update=chosen), settings, kind)


def read_found(found: Found, entry: Source, settings: Settings, kind: str | None) -> FileRows:
    if kind and kind not in layouts.KINDS:
        raise InputError(f'"{kind}" is not a kind of file. Choose from {", ".join(layouts.KINDS)}.')
    entry = entry.model_copy(update={"kind": kind or entry.kind})
    with found.on_disk(settings) as path:
        opened = open_file(path, found.file, entry, settings)
        batches = list(opened.batches())
    rows, rejected = pl.concat(b.rows for b in batches), pl.concat(b.rejected for b in batches)
    if opened.kind == "positions":
        rows = _once_each(rows, opened.notes)
    return FileRows(found.file, opened.kind, rows, rejected, tuple(opened.notes.findings))


def _once_each(rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """As a load would count them: a loan may be listed once for each of its borrowers."""
    if count := rows.height - rows.n_unique(KEYS["positions"]):
        notes.add("repeated_ids", "warning", repeated_ids(count))
        return rows.unique(list(dtypes("positions")), keep="first", maintain_order=True)
    return rows


def repeated_ids(count: int) -> str:
    return (
        f"has {fmt.plural(count, 'row')} with the id of another. An exact repeat counts once; "
        "rows that differ all count."
    )


def open_file(path: Path, file: str, entry: Source, settings: Settings) -> OpenFile:
    """Places a file and decides its formats, or refuses it. `file` is its name in messages."""
    notes = Notes(file)
    layouts.check_entry(file, entry)
    if is_call_report(path):
        return open_call_report(path, entry.institution, settings, notes)
    grids = open_grids(path, entry, settings.ingest, notes)
    stem = path.name.removesuffix(".gz").rsplit(".", 1)[0]
    options = {sheet: layouts.candidates(grid.head, entry, stem) for sheet, grid in grids.items()}
    placed = [sheet for sheet, found in options.items() if layouts.fits(found[0])]
    if not placed:
        sheet = max(options, key=lambda sheet: len(options[sheet][0].columns))
        raise cannot_place(file, sheet, grids[sheet].head, options[sheet])
    if len(placed) > 1:
        raise InputError(
            f"{file} has data on several sheets: {', '.join(placed)}.\n"
            "Give it a source entry with `sheet` in almanac.yaml, one for each sheet to load."
        )
    if others := [sheet for sheet in grids if sheet != placed[0]]:
        message = f'read sheet "{placed[0]}". Of no known kind, and left out: {", ".join(others)}.'
        notes.add("layout", "warning", message)
    grid, layout = grids[placed[0]], with_values_heard(options[placed[0]][0])
    layout = replace(layout, titles=[*layout.titles, *filter(None, placed)])
    refuse_doubts(file, grid.head, layout)
    note_layout(layout, notes)
    return Reading(grid, layout, notes, path)
