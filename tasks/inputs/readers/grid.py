"""What every file format is reduced to: numbered rows of text cells."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeVar

import polars as pl

from almanac.errors import InputError
from almanac.notes import Finding
from schemas.settings.ingest import IngestSettings

T = TypeVar("T")

HEAD_ROWS = 60
"""The header is looked for among this many rows."""
_MAX_PACKING_RATIO = 400
"""Extracts pack about 10 to 1. Only a file of one repeated pattern comes near this."""


class UnknownKindError(InputError):
    """The file is not one of the input kinds. In a folder it is skipped."""


@dataclass(frozen=True)
class Row:
    """A row near the top of a file."""

    line: int
    cells: list[str]
    lines: int = 1
    """More than one where a quoted cell holds a line break."""


@dataclass(frozen=True)
class Cells:
    """A batch of rows: `line`, `fault` (why a row is malformed) and text columns "0", "1", ..."""

    frame: pl.DataFrame
    is_last: bool
    numeric: frozenset[str] = frozenset()
    """Columns that the file stores as numbers, so that their decimal mark is a point."""
    comma_separated: bool = False
    """Commas part the cells, so the decimal mark is very likely a point."""
    unterminated: bool = False
    """The file's last line has no line break."""
    bare: bool = False
    """No cell is padded, quoted or outside ASCII, so none needs tidying."""
    void: pl.DataFrame | None = None
    """The rows, taken out of `frame`, of postings that have an id and are cancelled."""
    signs: pl.DataFrame | None = None
    """The `column`, `line` and currency `sign` of the numbers that a workbook shows with one."""

    def signs_shown(self, columns: set[str]) -> set[str]:
        if self.signs is None:
            return set()
        signs = self.signs.join(self.frame, on="line", how="semi")
        return set(signs.filter(pl.col("column").is_in(columns))["sign"])


class Grid(Protocol):
    """An open file of any format."""

    head: list[Row]

    def batches(self, first_line: int, width: int) -> Iterator[Cells]:
        """The rows from `first_line` on, in at least one batch. May be called again."""


@dataclass
class Notes:
    """What a user should know about how one file was read. Messages quote no cell."""

    file: str
    findings: list[Finding] = field(default_factory=list)

    def add(self, check: str, severity: Literal["info", "warning"], message: str) -> None:
        finding = Finding(check, severity, f"{self.file}: {message}")
        if finding not in self.findings:
            self.findings.append(finding)


def ahead(items: Iterator[T]) -> Iterator[T]:
    """The same items, with the next made on another thread while this one is in use."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item


def cell_columns(width: int) -> list[str]:
    return [str(position) for position in range(width)]


def check_width(file: str, width: int, limits: IngestSettings) -> None:
    if width > limits.max_columns:
        raise InputError(
            f"{file} has {width:,} columns, over the limit of {limits.max_columns:,}. "
            "Export fewer, or raise ingest.max_columns in almanac.yaml."
        )


def check_unpacked(file: str, size_bytes: int, limits: IngestSettings, setting: str) -> None:
    limit_mb = getattr(limits, setting)
    if size_bytes > limit_mb * 1_000_000:
        raise InputError(
            f"{file} unpacks to more than the limit of {limit_mb:,} MB. "
            f"Split it, or raise ingest.{setting} in almanac.yaml."
        )


def check_packing(file: str, unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > max(10_000_000, _MAX_PACKING_RATIO * packed_bytes):
        raise InputError(
            f"{file} unpacks to more than the limit of {_MAX_PACKING_RATIO} times its size. "
            "If it is a real extract, save it as plain CSV."
        )


def to_set(setting: str) -> str:
    """The remedy that most refusals end with."""
    return f"Set {setting} for this source in almanac.yaml."
