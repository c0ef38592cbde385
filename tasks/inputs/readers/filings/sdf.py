"""Reads the items of one bank's call report, as the FFIEC publishes it in an .SDF file."""

import re
from collections.abc import Collection
from datetime import date
from pathlib import Path

import polars as pl

from almanac.errors import InputError
from schemas.settings.ingest import IngestSettings
from tasks.inputs.readers.filings.forms import FILED, NO_AMOUNT, institution_id
from tasks.inputs.readers.grid import Notes
from tasks.inputs.readers.text import BLOCK_BYTES, TextFile

_HEADER = re.compile(r'call date"?([;,\t|])\W*bank rssd identifier\W+mdrm #', re.IGNORECASE)
_NAME = "RSSD9017"


def is_sdf(path: Path) -> bool:
    """Whether a file is named as a call report, or starts as one."""
    if ".sdf" in map(str.lower, path.suffixes):
        return True
    try:
        with path.open("rb") as file:
            return bool(_HEADER.search(file.read(100).replace(b"\0", b"").decode("latin-1")))
    except OSError:
        return False  # Opening it as any other file says why.


def read_sdf(
    path: Path, codes: Collection[str], limits: IngestSettings, notes: Notes
) -> tuple[pl.DataFrame, dict[str, int]]:
    """One row of filed items, and the line of each item."""
    blocks = TextFile(path, None, limits, notes).blocks(BLOCK_BYTES)
    day, bank, texts = _parse(b"".join(block for block, _ in blocks).decode(), notes.file)
    amounts = {}
    for code, (text, line) in texts.items():
        if code in codes and not re.match(NO_AMOUNT, text):
            if not re.fullmatch(r"-?\d+(\.\d+)?", text):
                raise InputError(
                    f'{notes.file}, line {line}, column "Value": {code} is "{text}", not an '
                    "amount. Download the report again."
                )
            amounts[code] = float(text)
    name = texts[_NAME][0] if _NAME in texts else None
    row = pl.DataFrame(
        [(institution_id(bank), day, name, notes.file, None, 1)], FILED, orient="row"
    )
    return row.with_columns(**amounts), {code: texts[code][1] for code in amounts}


def _parse(text: str, file: str) -> tuple[date, str, dict[str, tuple[str, int]]]:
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
        values[code.upper()] = (value, number)
    if len(filings) != 1:
        raise InputError(
            f"{file} holds {len(filings)} filings. Give one bank and one quarter in each file."
        )
    day, bank = filings.pop()
    try:
        return date.fromisoformat(day), bank, values
    except ValueError:
        raise InputError(f'{file}, column "Call Date": {day} is not a date as YYYYMMDD.') from None
