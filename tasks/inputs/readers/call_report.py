"""Opens one institution's call report, alone in its file or out of a bulk download."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from almanac.errors import InputError
from schemas.inputs import dtypes
from schemas.settings import Settings
from schemas.settings.ingest import Kind
from tasks.inputs.readers.filings import Filings, pooled
from tasks.inputs.readers.filings.bulk import read_bulk
from tasks.inputs.readers.filings.downloads import bulk_form
from tasks.inputs.readers.filings.forms import (
    ID_NAMES,
    Form,
    codes_in,
    filed_as,
    form_items,
    institution_id,
    wanted_codes,
)
from tasks.inputs.readers.filings.sdf import is_sdf, read_sdf
from tasks.inputs.readers.grid import Cells, Notes, UnknownKindError
from tasks.inputs.readers.validation import Batch, Faults

__all__ = ["CallReport", "NotFiledError", "is_call_report", "open_call_report"]

CALL_REPORT = "call_report"
"""The source of a filing's positions, and the check of its notes."""
CHOOSE_ONE = "Choose one with --institution"


class NotFiledError(InputError):
    """The file has no filing of the chosen institution, which may not have existed then."""


@dataclass
class CallReport:
    """One institution's filing, as pooled positions."""

    form: Form
    filed: pl.DataFrame
    """Its items."""
    filings: Filings
    lines: dict[str, int]
    """The line of each item, where they have lines of their own."""
    notes: Notes
    source: str | None = CALL_REPORT
    kind: Kind = "positions"
    headings: Sequence[str] = ()

    def batches(self) -> Iterator[Batch]:
        held = self.filings.positions()
        lines = {product: self.line(pool.balance) for _, product, pool in self.filings.items.pools}
        rows = held.select(
            *(
                (pl.col(name) if name in held.columns else pl.lit(None)).cast(dtype).alias(name)
                for name, dtype in dtypes(self.kind).items()
            ),
            line=pl.col("product").replace_strict(lines, return_dtype=pl.Int64),
        )
        texts = rows.with_columns(pl.exclude("line").cast(pl.String), fault=pl.lit(None, pl.String))
        faults = Faults(texts, {})
        faults.validate(self.kind, rows)
        yield faults.split(self.kind, rows, Cells(texts, True), pl.Series(dtype=pl.Int64))

    def line(self, amount: str) -> int:
        """That of the first item of a sum, else the filing's own."""
        names = (name for code in codes_in(amount) for name in filed_as(code))
        return next(filter(None, map(self.lines.get, names)), self.filed["line"][0])


def is_call_report(path: Path) -> bool:
    return path.is_file() and (bool(bulk_form(path)) or is_sdf(path))


def open_call_report(
    path: Path, institution: str | None, settings: Settings, notes: Notes
) -> CallReport:
    """Reads the filing, or refuses one that gives no book."""
    bulk, wanted = bulk_form(path), institution and institution_id(institution)
    form, lines = bulk or "ffiec", dict[str, int]()
    items, number = form_items(form, settings), ID_NAMES[form]
    if not bulk:
        filed, lines = read_sdf(path, wanted_codes(items), settings.ingest, notes)
    elif not wanted:
        raise UnknownKindError(
            f"{notes.file} holds the filings of many institutions. {CHOOSE_ONE} and its {number}."
        )
    else:
        filed = read_bulk(path, notes.file, form, wanted_codes(items), settings.ingest, wanted)
    if wanted and wanted not in filed["institution"]:
        raise NotFiledError(f"{notes.file} has no filing under the {number} {wanted}.")
    for fault in filed["fault"].drop_nulls():
        raise InputError(fault)
    report = CallReport(form, filed, pooled(filed, items), lines, notes)
    for message, item in report.filings.findings.filter(severity="fault")["message", "item"].rows():
        where = f", line {report.line(item)}" if item and lines else ""
        raise InputError(f"{notes.file}{where}: {message}")
    note_findings(report.filings, form, filed["as_of"].max(), notes)
    return report


def note_findings(filings: Filings, form: Form, as_of: object, notes: Notes) -> None:
    """What a reader should know of the one institution's filing of a date."""
    name, number = filings.summary.filter(as_of=as_of)["name", "institution"].row(0)
    message = (
        f"is the filing of {name or 'the institution'}, {ID_NAMES[form]} {number}. Positions are "
        "pools, spread evenly over each maturity bucket, at income over the average balance."
    )
    notes.add(CALL_REPORT, "info", message)
    for severity, message in filings.findings.filter(as_of=as_of)["severity", "message"].rows():
        notes.add(CALL_REPORT, "info" if severity == "info" else "warning", message)
