"""Reads a US bank's call report, as the FFIEC publishes it in an .SDF file."""

import re
from datetime import date
from pathlib import Path

import polars as pl

from almanac import formatting as fmt
from almanac.errors import InputError
from schemas.call_report import CallReportItems
from schemas.settings import Settings
from tasks.inputs import DATA
from tasks.inputs.readers.call_report_pools import Filing, pooled_positions
from tasks.inputs.readers.grid import Notes
from tasks.inputs.readers.text import BLOCK_BYTES, TextFile
from tasks.store.config import read_model

__all__ = ["is_call_report", "read_call_report"]

BUILT_IN_ITEMS = DATA / "call_report.yaml"
_HEADER = re.compile(r'call date"?([;,\t|])\W*bank rssd identifier\W+mdrm #', re.IGNORECASE)
_NO_AMOUNT = re.compile(r"|CONF|N/?[AR]", re.IGNORECASE)


def is_call_report(path: Path) -> bool:
    """Whether a file is named as a call report, or starts as one."""
    if ".sdf" in map(str.lower, path.suffixes):
        return True
    with path.open("rb") as file:
        return bool(_HEADER.search(file.read(100).replace(b"\0", b"").decode("latin-1")))


def read_call_report(path: Path, settings: Settings, notes: Notes | None = None) -> pl.DataFrame:
    """Pooled positions in dollars that add up to the reported assets, with the `line` of each."""
    notes = notes or Notes(path.name)
    items = read_model(settings.book.call_report_items or BUILT_IN_ITEMS, CallReportItems)
    blocks = TextFile(path, None, settings.ingest, notes).blocks(BLOCK_BYTES)
    filing = _parse(b"".join(block for block, _ in blocks).decode(), notes.file)
    _check_whole(filing, items)
    if filing.as_of < items.applies_from:
        message = (
            f"the item codes are those in use from {items.applies_from}; some pools may be off."
        )
        notes.add("call_report", "warning", message)
    for amount, remark in items.not_modelled.items():
        if thousands := filing.amount(amount):
            notes.add("call_report", "warning", f"{fmt.amount(1000 * thousands, 'USD')} {remark}.")
    notes.add(
        "call_report",
        "info",
        "positions are pools, spread evenly over each reported maturity bucket, at the year's "
        "income over the average balance. Those rates lag the market when it moves.",
    )
    return pooled_positions(filing, items, notes)


def _parse(text: str, file: str) -> Filing:
    header, *lines = text.split("\n")
    found = _HEADER.search(header)
    if not found:
        raise InputError(
            f"{file}, line 1: this is not a call report, which starts "
            '"Call Date;Bank RSSD Identifier;MDRM #;Value". Download it in the SDF format.'
        )
    filings, values = set(), {}
    for number, line in enumerate(lines, start=2):
        cells = [cell.strip('" \r') for cell in line.split(found[1])]
        if len(cells) < 3 or not re.fullmatch(r"R\w{7}", cells[2], re.IGNORECASE):
            continue  # A text item, such as the bank's narrative, which may run over several lines.
        if len(cells) < 5:
            raise InputError(f"{file}, line {number}: the item is cut short. Download it again.")
        day, bank, code, value = cells[:4]
        filings.add((day, bank))
        if not _NO_AMOUNT.fullmatch(value):
            values[code.upper()] = (value, number)
    if len(filings) != 1:
        raise InputError(
            f"{file} holds {len(filings)} filings. Give one bank and one quarter in each file."
        )
    day, _ = filings.pop()
    try:
        return Filing(file, date.fromisoformat(day), values)
    except ValueError:
        raise InputError(f'{file}, column "Call Date": {day} is not a date as YYYYMMDD.') from None


def _check_whole(filing: Filing, items: CallReportItems) -> None:
    if missing := [code for code in items.required if filing.find(code) is None]:
        raise InputError(
            f"{filing.file} lacks {', '.join(missing)}, which every call report has. "
            "It may be cut short: download it again."
        )
    assets, funding = filing.amount(items.assets), filing.amount(items.liabilities_and_equity)
    if abs(assets - funding) > filing.ROUNDING_THOUSANDS:
        raise InputError(
            f"{filing.file}, line {filing.line(items.assets)}: assets are {assets:,.0f} thousand, "
            f"but liabilities and equity are {funding:,.0f} thousand. Download the report again."
        )
