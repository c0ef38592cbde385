"""What fastexcel hides of an .xlsx sheet: which cells are numbers, how shown, and merged."""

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
_NUMBER_CELLS = pl.Schema({"letters": pl.String(), "line": pl.Int64(), "sign": pl.String()})
_CELL = r"<(?:\w+:)?c [^>]*>"
_MERGED_DOWN = r'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"'
_SIGN = r'\[\$([^\]-]+)|" ?([A-Z]{3}|Kč|zł) ?"|([$€£¥₹])'

Merged = tuple[str, int, int]
"""The column's letters, and the first and last line."""


def hidden_cells(path: Path, sheet: str, only_signed: bool) -> tuple[pl.DataFrame, list[Merged]]:
    """The `letters`, `line` and `sign` (% or a currency's) of each number, and the merged cells.

    With `only_signed`, a workbook that has no format with a sign is not searched for numbers.
    """
    found, merged = [pl.DataFrame(schema=_NUMBER_CELLS)], list[Merged]()
    if not zipfile.is_zipfile(path):
        return found[0], merged
    with zipfile.ZipFile(path) as archive:
        if not _PARTS.issubset(archive.namelist()):
            return found[0], merged
        signs = _signs(ElementTree.fromstring(archive.read("xl/styles.xml")))
        for xml in _blocks(archive, sheet):
            if signs or not only_signed:
                found.append(_numbers(re.findall(_CELL, xml), signs))
            merged += [(at, int(a), int(b)) for at, a, b in re.findall(_MERGED_DOWN, xml) if a != b]
    return pl.concat(found), merged


def position(letters: str) -> int:
    """Column A is 0."""
    return sum((ord(c) - ord("A") + 1) * 26**power for power, c in enumerate(letters[::-1])) - 1


def _numbers(tags: list[str], signs: dict[str, str]) -> pl.DataFrame:
    tag = pl.col("tag")
    style = tag.str.extract(r' s="(\d+)"').fill_null("0")
    return (
        pl.DataFrame({"tag": tags}, schema={"tag": pl.String})
        .filter(tag.str.extract(r' t="(\w+)"').fill_null("n") == "n")
        .select(
            letters=tag.str.extract(r' r="([A-Z]+)\d'),
            line=tag.str.extract(r' r="[A-Z]+(\d+)"').cast(pl.Int64),
            sign=style.replace_strict(signs, default=None, return_dtype=pl.String),
        )
        .drop_nulls(["letters", "line"])
    )


def _blocks(archive: zipfile.ZipFile, sheet: str) -> Iterator[str]:
    """The sheet's XML in pieces, none of which ends inside a tag."""
    with archive.open(_part(archive, sheet)) as xml:
        rest = b""
        while block := xml.read(_BLOCK_BYTES):
            whole, end, rest = (rest + block).rpartition(b">")
            yield (whole + end).decode(errors="ignore")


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


def _signs(styles: ElementTree.Element) -> dict[str, str]:
    """By the number of each style that shows one, the percent or currency sign."""
    formats = dict.fromkeys(_PERCENT_FORMATS, "%") | {
        custom.get("numFmtId", ""): _sign(custom.get("formatCode", ""))
        for custom in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (formats.get(one.get("numFmtId", "")) for one in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): sign for number, sign in enumerate(used) if sign}


def _sign(code: str) -> str:
    if "%" in re.sub(r'"[^"]*"|[\\_].', "", code):
        return "%"
    found = re.search(_SIGN, re.sub(r"\[\$-[^\]]*\]|_.", "", code))  # Not a locale, nor padding.
    return "".join(found.groups("")).strip() if found else ""
