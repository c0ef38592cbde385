"""Checks every file of a folder, and drafts the entries that it still needs."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from almanac.errors import InputError
from schemas.settings import Settings
from tasks.inputs.readers.call_report import NotFiledError
from tasks.inputs.readers.draft import UnplacedError, to_paste
from tasks.inputs.readers.files import FileRows, read_found
from tasks.inputs.readers.finding import Found

_FAULTS_SHOWN = 3
_CHECKED = pl.Schema(
    dict.fromkeys(["file", "kind", "result"], pl.String())
    | dict.fromkeys(["rows_valid", "rows_rejected", "warnings"], pl.Int64())
)


@dataclass(frozen=True)
class Checked:
    files: pl.DataFrame
    """A row for each file and source entry, whose `result` is read, ignored or refused."""
    messages: list[str]
    """Warnings and refusals, and last one draft for all the files of no known kind."""

    @property
    def is_sound(self) -> bool:
        return "refused" not in self.files["result"] and not self.files["rows_rejected"].sum()


def check_files(
    files: list[Found], settings: Settings, kind: str | None = None, institution: str | None = None
) -> Checked:
    rows: list[tuple[object, ...]] = []
    messages, drafts = [], []
    for found, read in _read_each(files, settings, kind, institution):
        if isinstance(read, FileRows):
            warnings = [one.message for one in read.findings if one.severity == "warning"]
            counts = read.rows.height, read.rejected.height, len(warnings)
            rows.append((found.file, read.kind, "read", *counts))
            messages += [*(f"Warning: {text}" for text in warnings), *read.faults(_FAULTS_SHOWN)]
            continue
        rows.append((found.file, None, "refused" if read else "ignored", None, None, None))
        if isinstance(read, UnplacedError):
            drafts.append(read.entry)
            messages.append(str(read).splitlines()[0])
        elif read:
            messages.append(str(read))
    messages += [to_paste(drafts, "the files of no known kind")] if drafts else []
    return Checked(pl.DataFrame(rows, _CHECKED, orient="row"), messages)


def _read_each(
    files: list[Found], settings: Settings, kind: str | None, institution: str | None
) -> Iterator[tuple[Found, FileRows | InputError | None]]:
    for found in files:
        for entry in found.entries(settings):
            if entry.skip or found.is_document or found.is_unfinished:
                yield found, None
                continue
            chosen = entry.model_copy(update={"institution": institution or entry.institution})
            try:
                yield found, read_found(found, chosen, settings, kind)
            except NotFiledError:
                yield found, None
            except InputError as error:
                yield found, error
