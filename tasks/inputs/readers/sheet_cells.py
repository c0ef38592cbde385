"""What fastexcel hides of an .xlsx sheet: which cells are numbers, and which are percentages."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import polars as pl

_PERCENT_FORMATS = {"9", "10"}
"""Excel's built-in `0%` and `0.00%`."""
_PARTS = {"xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"}
_BLOCK_BYTES = 8_000_000
_NUMBER_CELLS = pl.Schema({"letters": pl.String(), "line": pl.Int64(), "is_percent": pl.Boolean()})


def number_cells(path: Path, sheet: str, only_if_percent: bool) -> pl.DataFrame:
    """The column `letters`, `line` and `is_percent` of each cell that is stored as a number.

    With `only_if_percent`, a workbook that has no percent format is not searched.
    """
    found = [pl.DataFrame(schema=_NUMBER_CELLS)]
    if not zipfile.is_zipfile(path):
        return found[0]
    with zipfile.ZipFile(path) as archive:
        if not _PARTS.issubset(archive.namelist()):
            return found[0]
        styles = _percent_styles(ElementTree.fromstring(archive.read("xl/styles.xml")))
        if styles or not only_if_percent:
            found += [_numbers(tags, styles) for tags in _cell_tags(archive, sheet)]
    return pl.concat(found)


def position(letters: str) -> int:
    """Column A is 0."""
    return sum((ord(c) - ord("A") + 1) * 26**power for power, c in enumerate(letters[::-1])) - 1


def _numbers(tags: list[str], percent_styles: list[str]) -> pl.DataFrame:
    tag = pl.col("tag")
    return (
        pl.DataFrame({"tag": tags}, schema={"tag": pl.String})
        .filter(tag.str.extract(r' t="(\w+)"').fill_null("n") == "n")
        .select(
            letters=tag.str.extract(r' r="([A-Z]+)\d'),
            line=tag.str.extract(r' r="[A-Z]+(\d+)"').cast(pl.Int64),
            is_percent=tag.str.extract(r' s="(\d+)"').fill_null("0").is_in(percent_styles),
        )
        .drop_nulls()
    )


def _cell_tags(archive: zipfile.ZipFile, sheet: str) -> Iterator[list[str]]:
    """The opening tags of the sheet's cells, a block at a time."""
    with archive.open(_part(archive, sheet)) as xml:
        rest = b""
        while block := xml.read(_BLOCK_BYTES):
            whole, end, rest = (rest + block).rpartition(b">")
            yield re.findall(r"<(?:\w+:)?c [^>]*>", (whole + end).decode(errors="ignore"))


def _part(archive: zipfile.ZipFile, sheet: str) -> str:
    """Where the archive keeps the sheet, which its place among the tabs does not tell."""
    tabs = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    ids = {
        value
        for tab in tabs
        for name, value in tab.items()
        if tab.get("name") == sheet and name.endswith("}id")
    }
    for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels")):
        if link.get("Id") in ids:
            return "xl/" + link.get("Target", "").lstrip("/").removeprefix("xl/")
    raise KeyError(sheet)


def _percent_styles(styles: ElementTree.Element) -> list[str]:
    formats = _PERCENT_FORMATS | {
        custom.get("numFmtId", "")
        for custom in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_].', "", custom.get("formatCode", ""))
    }
    used = styles.iterfind("{*}cellXfs/{*}xf")
    return [str(number) for number, style in enumerate(used) if style.get("numFmtId") in formats]
