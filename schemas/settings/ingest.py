"""How files are read and loaded."""

import codecs
from datetime import date
from typing import Literal

from pydantic import ConfigDict, Field, PositiveInt, field_validator, model_validator

from almanac.settings.base import Strict

Kind = Literal[
    "transactions",
    "loans",
    "positions",
    "curves",
    "fx_rates",
    "prices",
    "loss_scenarios",
    "ledger",
    "index_rates",
    "schedules",
    "rate_paths",
]
Period = Literal["days", "weeks", "months", "years"]
Values = str | tuple[str, ...]
RateUnit = Literal["percent", "fraction", "bp"]


class Source(Strict):
    """How to read the files that match a pattern. State only what `almanac check` asks for."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    files: str = Field(default="*", min_length=1)
    """A file name or a pattern, such as `ledger_*.csv` or `cards/*.xlsx`. Case is ignored."""
    name: str | None = None
    """The source whose snapshots replace one another. Default: the file's name less its date."""
    query: str | None = Field(default=None, min_length=1)
    """SQL to read from a database at each load, in place of `files`. It needs a `name`."""
    connection_env: str | None = Field(default=None, pattern=r"^[A-Za-z_]\w*$")
    """The environment variable that holds the database's address."""
    kind: Kind | None = None
    """What the file holds. Default: told from its columns."""
    skip: bool = False
    """Leave these files alone."""
    sheet: str | None = None
    """The Excel sheet. Needed where several hold data; write one entry for each."""
    institution: str | None = Field(default=None, pattern=r"^\d+$")
    """The RSSD id or charter number to take out of bulk call reports, as `--institution` does."""
    header: bool = True
    """False for a file with no header row: `columns` then gives positions, counted from 1."""
    columns: dict[str, PositiveInt | str | None] = {}
    """Almanac's column, then the file's heading or position. Null turns a recognised one off."""
    unused: tuple[PositiveInt | str, ...] = ()
    """Headings or positions that change no figure, and so draw no warning."""
    where: dict[str, Values | dict[Literal["not"], Values]] = {}
    """Which rows count. By heading: a value, a list of values, or `{not: ...}`."""
    codes: dict[str, dict[str, str | None]] = {}
    """By Almanac's column, the file's codes and their meanings. `"*"` stands for any other."""
    constants: dict[str, str] = {}
    """Values for columns the file lacks or leaves empty. Dates as 2024-12-31, rates in percent."""
    scale: float | None = None
    """Multiplies every amount: 1000 for thousands, 0.01 for cents, -1 where debits are positive."""
    date_format: str | None = None
    """Such as `%d/%m/%Y` or `DD/MM/YYYY`, or `excel` for serials. Default: from the values."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Default: from the values."""
    rate_unit: RateUnit | dict[str, RateUnit] | None = None
    """Whether 5% is written 5, 0.05 or 500, in all columns or by column. Default: as seen."""
    rate_per: Literal["day", "week", "month", "year"] | None = None
    """The period that `rate_pct` is stated for. Default: as its heading says, else a year."""
    period_unit: Period | None = None
    """Of a term or a tenor written as a bare number. Default: from the heading and the values."""
    delimiter: str | None = Field(default=None, pattern=r"^[\t -~]$")
    """The character between cells. Default: whichever of comma, semicolon, tab and pipe fits."""
    encoding: str | None = None
    """Such as `cp1250`. Default: the byte-order mark, else UTF-8, else a guess that is reported."""
    on_change: Literal["auto", "replace", "add"] = "auto"
    """Whether new content under an old name is a correction or more rows. Auto goes by the rows."""
    every_days: PositiveInt | None = None
    """Warn when this source has no file, or none with data this recent."""

    @field_validator("constants", mode="before")
    @classmethod
    def _dates_as_text(cls, constants: object) -> object:
        if not isinstance(constants, dict):
            return constants
        return {key: str(v) if isinstance(v, date) else v for key, v in constants.items()}

    @model_validator(mode="after")
    def _whole_query(self) -> "Source":
        if (self.query or self.connection_env) and not (
            self.query and self.connection_env and self.name
        ):
            raise ValueError("a query needs all of name, query and connection_env")
        return self

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float | None) -> float | None:
        if scale == 0:
            raise ValueError("a scale of 0 would erase every amount")
        return scale

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError("not a known encoding; try utf-8, utf-16, cp1252 or cp1250") from None
        return encoding and codecs.lookup(encoding).name


class IngestSettings(Strict):
    """When loaded files are good enough to run on, and the limits on what is read."""

    max_quarantined_rows_pct: float = Field(default=5, ge=0, le=100)
    """A run stops if more than this share of any live file's rows is in quarantine."""
    max_quarantined_amount_pct: float = Field(default=5, ge=0, le=100)
    """A run stops if more than this share of any live file's amounts is in quarantine."""
    max_line_bytes: int = Field(default=1_000_000, ge=1000)
    """A file with a longer line is refused."""
    max_columns: PositiveInt = 2000
    """A file with more columns is refused."""
    max_unpacked_mb: PositiveInt = 50_000
    """A gzip or Parquet file that unpacks to more is refused."""
    max_workbook_mb: PositiveInt = 2000
    """A workbook that unpacks to more is refused: unlike other files, it is held in memory."""
