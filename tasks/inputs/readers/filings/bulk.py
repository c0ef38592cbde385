"""Reads the items of every institution in a bulk download of the FFIEC or the NCUA."""

import codecs
from collections.abc import Collection
from datetime import datetime
from pathlib import Path, PurePath

import polars as pl

from almanac.errors import InputError
from schemas.settings.ingest import IngestSettings
from tasks.inputs.readers.filings.downloads import contents, quarter_of
from tasks.inputs.readers.filings.forms import FILED, KEY, NO_AMOUNT, Form

c = pl.col
_ID = {"ffiec": "IDRSSD", "ncua": "CU_NUMBER"}
_NAME = {"ffiec": "FINANCIAL INSTITUTION NAME", "ncua": "CU_NAME"}
_DATE = "CYCLE_DATE"
_AGAIN = "Download it again."


def read_bulk(
    path: Path,
    file: str,
    form: Form,
    codes: Collection[str],
    limits: IngestSettings,
    institution: str | None = None,
) -> pl.DataFrame:
    """A row of filed items for each institution and quarter, or for one institution."""
    read = (_schedule(*one, form, codes, institution) for one in contents(path, file, limits))
    schedules = [rows for rows in read if rows is not None]
    if not any(name in codes for rows in schedules for name in rows.columns):
        raise InputError(f"{file} holds no schedule of a call report. {_AGAIN}")
    filed = schedules[0]
    for rows in schedules[1:]:  # Some items are in two schedules.
        both = [name for name in rows.columns if name in filed.columns and name not in KEY]
        filed = filed.join(rows, on=KEY, how="full", coalesce=True, suffix=" again")
        filed = filed.with_columns(pl.coalesce(name, f"{name} again") for name in both)
        filed = filed.drop(f"{name} again" for name in both)
    filed = pl.concat([pl.DataFrame(schema=FILED), filed], how="diagonal")
    return filed.with_columns(file=pl.lit(file)).sort(KEY)


def _schedule(
    file: PurePath, content: bytes, form: Form, codes: Collection[str], institution: str | None
) -> pl.DataFrame | None:
    """The wanted items of one file, if it has any."""
    cells = _cells(file, _utf_8(content), _ID[form], {*codes, _NAME[form], _DATE})
    if cells is None:
        return None
    # Other lines describe the items, or go on with a text that holds a line break.
    number = c(_ID[form]).str.extract(r"^0*(\d+)(?:\.0+)?$")
    rows = cells.with_columns(institution=number).drop_nulls("institution")
    if institution:
        rows = rows.filter(institution=institution)
    rows = rows.with_columns(as_of=_dates(file, form, rows))
    texts = [name for name in rows.columns if name in codes]
    numbers = rows.select(c(texts).cast(pl.Float64, strict=False))
    numbers = numbers.select(pl.when(pl.all().is_finite()).then(pl.all()))
    named = {"name": _NAME[form]} if _NAME[form] in rows.columns else {}
    kept = rows.select(*KEY, "line", fault=_faults(file, rows, numbers), **named)
    return kept.hstack(numbers).unique(KEY, keep="last", maintain_order=True)


def _utf_8(content: bytes) -> bytes:
    if content.isascii():
        return content
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_wide else "utf-8-sig").encode()
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace").encode()


def _cells(file: PurePath, content: bytes, key: str, wanted: set[str]) -> pl.DataFrame | None:
    """The key, the wanted columns as text, and the `line`."""
    header = content[:100_000].partition(b"\n")[0].decode(errors="replace")
    separator = max("\t,;|", key=header.count)
    headings = [heading.strip('" \r').upper() for heading in header.split(separator)]
    if key not in headings:
        raise InputError(
            f'{file}, line 1: there is no column "{key}". Download the call reports of a single '
            "period, as delimited text."
        )
    chosen = {name: headings.index(name) for name in headings if name in (*wanted, key)}
    if not chosen.keys() - {key, _DATE}:
        return None
    last = content[content.rfind(b"\n") + 1 :]
    if last.strip() and last.count(separator.encode()) < len(headings) - 1:
        line = content.count(b"\n") + 1
        raise InputError(f"{file}, line {line}: the file is cut short. {_AGAIN}")
    try:
        cells = pl.read_csv(
            content,
            has_header=False,
            separator=separator,
            columns=sorted(chosen.values()),
            quote_char=None if separator == "\t" else '"',
            infer_schema=False,
            truncate_ragged_lines=True,
        )
    except pl.exceptions.PolarsError:
        raise InputError(f"{file} has a quotation mark that is never closed. {_AGAIN}") from None
    cells.columns = sorted(chosen, key=chosen.__getitem__)
    return cells.select(pl.all().str.strip_chars('" \r'), line=pl.int_range(1, pl.len() + 1))


def _dates(file: PurePath, form: Form, rows: pl.DataFrame) -> pl.Expr | pl.Series:
    if form == "ffiec":
        try:
            return pl.lit(datetime.strptime(quarter_of(file)[1], "%m%d%Y").date())
        except ValueError:
            raise InputError(
                f"{file} has no date as MMDDYYYY in its name. Download the call reports of a "
                "single period, and keep the files' names."
            ) from None
    if _DATE not in rows.columns:
        raise InputError(f'{file}, line 1: there is no column "{_DATE}". {_AGAIN}')
    day = c(_DATE).str.extract(r"^([\d/-]{8,10})\b")
    either = (day.str.to_date(layout, strict=False) for layout in ("%m/%d/%Y", "%Y-%m-%d"))
    days = rows.select(pl.coalesce(either)).to_series()
    is_bad = ((days.dt.year() < 1990) | (days != days.dt.month_end())).fill_null(True)
    for line, text in rows.filter(is_bad).select("line", _DATE).head(1).rows():
        raise InputError(
            f'{file}, line {line}, column "{_DATE}": "{text}" is not the end of a quarter, as '
            f"M/D/YYYY. {_AGAIN}"
        )
    return days


def _faults(file: PurePath, rows: pl.DataFrame, numbers: pl.DataFrame) -> pl.Expr:
    """Why an institution's row cannot be read. It spoils no other's."""
    where = pl.format("{}, line {}", pl.lit(str(file)), "line")
    twice = pl.struct(pl.exclude("line")).hash().n_unique().over(KEY) > 1
    faults = [pl.when(twice).then(where + f": the institution has two rows that differ. {_AGAIN}")]
    for name in numbers.columns:
        if numbers[name].null_count() > rows[name].null_count():
            is_bad = numbers[name].is_null() & ~rows[name].str.contains(NO_AMOUNT)
            said = pl.format(f', column "{name}": "{{}}" is not an amount. {_AGAIN}', name)
            faults.append(pl.when(is_bad).then(where + said))
    return pl.coalesce(faults)
