"""Opens a file of any format and kind."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import polars as pl

from almanac.errors import InputError
from almanac.notes import Finding
from schemas.inputs import dtypes
from schemas.settings import Settings
from schemas.settings.ingest import Kind, Source
from tasks.inputs.readers import layout as layouts
from tasks.inputs.readers.call_report import is_call_report, read_call_report
from tasks.inputs.readers.columns import Column
from tasks.inputs.readers.draft import cannot_place
from tasks.inputs.readers.grid import Cells, Grid, Notes, UnknownKindError
from tasks.inputs.readers.layout import Layout
from tasks.inputs.readers.layout_notes import note_layout
from tasks.inputs.readers.names import fields
from tasks.inputs.readers.non_data import refuse_unstated_scale
from tasks.inputs.readers.opening import open_grids
from tasks.inputs.readers.reading import Reading
from tasks.inputs.readers.sources import date_in_name, entries_for, source_name
from tasks.inputs.readers.validation import AMOUNT_COLUMN, Batch, Faults

_LISTED_FAULTS = 10


class OpenFile(Protocol):
    """A file whose kind and formats are decided."""

    notes: Notes
    source: str | None
    """Where the content itself says whose snapshot it is."""

    @property
    def kind(self) -> Kind: ...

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
    path: Path | str, settings: Settings, kind: str | None = None, sheet: str | None = None
) -> FileRows:
    """Reads and validates a whole file, and stores nothing."""
    if kind and kind not in layouts.KINDS:
        raise InputError(f'"{kind}" is not a kind of file. Choose from {", ".join(layouts.KINDS)}.')
    path = Path(path)
    entries = entries_for(path.absolute(), settings)
    entry = max(entries, key=lambda one: (one.sheet == sheet, one.kind == kind))
    asked = {name: value for name, value in {"kind": kind, "sheet": sheet}.items() if value}
    entry = entry.model_copy(update=asked)
    opened = open_file(path, str(path), entry, settings)
    batches = list(opened.batches())
    rows, rejected = pl.concat(b.rows for b in batches), pl.concat(b.rejected for b in batches)
    return FileRows(str(path), opened.kind, rows, rejected, tuple(opened.notes.findings))


def open_file(path: Path, file: str, entry: Source, settings: Settings) -> OpenFile:
    """Places a file and decides its formats, or refuses it. `file` is its name in messages."""
    notes = Notes(file)
    layouts.check_entry(file, entry)
    grids = open_grids(path, entry, settings.ingest, notes)
    if is_call_report(path):
        return _CallReport(path, settings, notes)
    options = {sheet: layouts.candidates(grid.head, entry) for sheet, grid in grids.items()}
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
    grid, layout = grids[placed[0]], options[placed[0]][0]
    _refuse_doubts(file, grid, layout)
    layout = _with_name(layout, path, notes)
    note_layout(layout, notes)
    return Reading(grid, layout, notes, settings.currency)


def _refuse_doubts(file: str, grid: Grid, layout: Layout) -> None:
    layouts.refuse_repeated_headings(file, layout)
    if layout.entry.scale is None and layout.kind in (*AMOUNT_COLUMN, "loss_scenarios"):
        titles = [
            c for row in grid.head if row.line + row.lines < layout.first_line for c in row.cells
        ]
        dtype = fields(layout.kind)
        money = [n for name, n in layout.columns.items() if Column(name, "", dtype[name]).is_money]
        refuse_unstated_scale(file, titles + [layout.headings[n] for n in money])
    no_base = any(labels.get("base") == "" for labels in layout.across.values())
    if no_base and "base" not in layout.entry.constants:
        error = InputError if layout.entry.kind else UnknownKindError
        raise error(
            f"{file} seems to hold exchange rates, but does not say which way they are quoted.\n"
            "In its source entry, set constants: {base: EUR} if they are what one euro buys, or "
            "constants: {currency: EUR} if they are prices in euros."
        )


def _with_name(layout: Layout, path: Path, notes: Notes) -> Layout:
    """Fills in what only the file's name tells: a snapshot's date, or a price series."""
    constants, supplied = {}, {*layout.columns, *layout.entry.constants}
    if layout.kind == "prices" and "series" not in supplied:
        constants["series"] = layout.entry.name or source_name(path)
    is_snapshot = layout.kind != "transactions" and "balance" in supplied
    if is_snapshot and "as_of" not in supplied and (day := date_in_name(path)):
        constants["as_of"] = day.isoformat()
        notes.add("layout", "info", f"dated {day}, from its name.")
    entry = layout.entry.model_copy(update={"constants": layout.entry.constants | constants})
    return replace(layout, entry=entry)


@dataclass
class _CallReport:
    """An FFIEC call report, as pooled positions."""

    path: Path
    settings: Settings
    notes: Notes
    source: str | None = "call_report"
    kind: Kind = "positions"

    def batches(self) -> Iterator[Batch]:
        pools = read_call_report(self.path, self.settings, self.notes)
        rows = pools.select(
            *(
                (pl.col(name) if name in pools.columns else pl.lit(None)).cast(dtype).alias(name)
                for name, dtype in dtypes(self.kind).items()
            ),
            pl.col("line").cast(pl.Int64),
        )
        texts = rows.with_columns(pl.exclude("line").cast(pl.String), fault=pl.lit(None, pl.String))
        faults = Faults(texts, {})
        faults.validate(self.kind, rows)
        yield faults.split(self.kind, rows, Cells(texts, True), pl.Series(dtype=pl.Int64))
