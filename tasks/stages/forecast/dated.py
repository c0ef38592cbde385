"""Finds the dates, the series and the numbers in any table a user brings."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl
import polars.selectors as cs

from almanac import formatting as fmt
from almanac.errors import InputError
from schemas.settings import Settings
from tasks.inputs.readers import read_table

SERIES_HEADINGS = ("series", "symbol", "ticker")
PERIOD_HEADINGS = ("date", "period", "month", "quarter", "year", "time")
BLANKS = ["", ".", "-", "n/a", "#n/a", "na", "nan", "nd", "null", "none"]


@dataclass(frozen=True)
class DatedFile:
    """A table whose rows each have a date."""

    name: str
    table: pl.DataFrame
    dates: pl.Series

    @property
    def numeric(self) -> list[str]:
        """The headings of the columns that could be forecast."""
        columns = self.table.select(cs.numeric()).columns
        return [name for name in columns if name not in ("line", self.dates.name)]

    def heading(self, wanted: str) -> str | None:
        """The file's spelling of a heading."""
        return _heading(self.table, wanted)

    def rows(self, **headings: str) -> dict[str, pl.DataFrame]:
        """`date, line` and the given columns as numbers, by series. One series has the name ""."""
        numbers = {name: self._numbers(heading) for name, heading in headings.items()}
        key = next(filter(None, map(self.heading, SERIES_HEADINGS)), None)
        series = self.table[key].cast(pl.String).fill_null("") if key else pl.lit("")
        rows = self.table.select("line", series=series, date=self.dates, **numbers).filter(
            pl.any_horizontal(pl.col(*numbers).is_not_null())
        )
        for line in rows.filter(pl.col("date").is_null())["line"].head(1):
            raise InputError(
                f'{self.name}, line {line}, column "{self.dates.name}": the date is missing. '
                "Give one, or remove the row."
            )
        if rows["series"].n_unique() < 2:
            return {"": rows}
        return {
            str(name): part
            for (name,), part in rows.sort("series").group_by("series", maintain_order=True)
        }

    def one_a_date(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows without exact repeats. Different values on one date are refused."""
        rows = rows.unique(cs.exclude("line"), keep="first", maintain_order=True)
        repeated = rows.filter(pl.col("date").is_duplicated()).sort("date", "line")
        if len(repeated):
            first, second = repeated["line"][:2]
            raise InputError(
                f"{self.name}, lines {first} and {second}: {repeated['date'][0]} has two different "
                f'values, going by column "{self.dates.name}". Keep one, name other dates with '
                "--date-column, or add amounts up by period with --sum."
            )
        return rows

    def _numbers(self, wanted: str) -> pl.Series:
        heading = self.heading(wanted)
        if heading is None or heading == self.dates.name:
            raise InputError(
                f'{self.name} has no column of numbers named "{wanted}". '
                f"It has {fmt.listing(self.numeric) or 'none'}."
            )
        column = self.table[heading]
        text = column.cast(pl.String).str.strip_chars()
        numbers = (column if column.dtype.is_numeric() else text).cast(pl.Float64, strict=False)
        usable = numbers.is_finite().fill_null(False)
        for row in (~usable & ~text.str.to_lowercase().is_in(BLANKS)).arg_true().head(1):
            raise InputError(
                f'{self.name}, line {self.table["line"][row]}, column "{heading}": "{text[row]}" '
                "is not a number. Mend it, or leave the cell empty."
            )
        return numbers.set(~usable, None)


def read_dated(path: Path, settings: Settings, date_column: str | None = None) -> DatedFile:
    """Reads a file and finds its dates: days, or years, quarters or months such as 2024-Q1."""
    table = read_table(path, settings)
    if table.is_empty():
        raise InputError(f"{path.name} has no rows. Add dated values under the header.")
    if date_column and not _heading(table, date_column):
        raise InputError(f'{path.name} has no column "{date_column}".')
    dated = table.select(cs.date()).columns
    wanted = [date_column] if date_column else ["date", *dated, *PERIOD_HEADINGS]
    named = list(filter(None, (_heading(table, name) for name in wanted)))
    others = [] if date_column else table.select(cs.string()).columns[:1]
    for heading in [*named, *others]:
        dates = _dates(table, heading)
        if dates.count() and dates.count() == table[heading].count():
            return DatedFile(path.name, table, dates.alias(heading))
    raise InputError(_no_dates(path.name, table, named))


def _heading(table: pl.DataFrame, wanted: str) -> str | None:
    matches = [name for name in table.columns if name.strip().lower() == wanted.strip().lower()]
    return wanted if wanted in matches else next(iter(matches), None)


def _dates(table: pl.DataFrame, heading: str) -> pl.Series:
    """Days as they are; a year, quarter or month as its last day; null for anything else."""
    if table[heading].dtype == pl.Date:
        return table[heading]
    text = (
        pl.col(heading).cast(pl.String).str.strip_chars().str.strip_suffix(".0").str.to_uppercase()
    )
    year = text.str.extract(r"^([12]\d{3})(?:[-/ ]?(?:Q[1-4]|M?(?:0[1-9]|1[0-2])))?$").cast(
        pl.Int32
    )
    month = pl.coalesce(
        text.str.extract(r"^\d{4}[-/ ]?Q([1-4])$").cast(pl.Int32) * 3,
        text.str.extract(r"^\d{4}[-/ ]?M?(0[1-9]|1[0-2])$").cast(pl.Int32),
        12,
    )
    day = text.str.to_date("%Y-%m-%d", strict=False)
    return table.select(pl.coalesce(pl.date(year, month, 1).dt.month_end(), day)).to_series()


def _no_dates(file: str, table: pl.DataFrame, headings: list[str]) -> str:
    for heading in headings:
        for row in (_dates(table, heading).is_null() & table[heading].is_not_null()).arg_true():
            return (
                f'{file}, line {table["line"][row]}, column "{heading}": "{table[heading][row]}" '
                "is not a date. Write dates as 2024-12-31."
            )
    return f"{file} has no column of dates. Add one, or name it with --date-column."
