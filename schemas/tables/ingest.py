"""The loads that a run rests on."""

from datetime import date

import pandera.polars as pa
import polars as pl

from schemas.tables.base import Table


class Loads(Table, key="load_id"):
    """The warehouse's `loads` without its clock times, so that equal runs publish equal tables."""

    load_id: pl.Int32
    file: str
    sheet: str = pa.Field(nullable=True)
    kind: str
    source: str
    status: str = pa.Field(isin=["live", "replaced", "withdrawn"])
    rows_read: int = pa.Field(ge=0)
    rows_stored: int = pa.Field(ge=0)
    rows_duplicate: int = pa.Field(ge=0)
    rows_quarantined: int = pa.Field(ge=0)
    rows_superseded: int = pa.Field(ge=0)
    first_date: date = pa.Field(nullable=True)
    last_date: date = pa.Field(nullable=True)
    sha256: str
    replaced_by: pl.Int32 = pa.Field(nullable=True)
    reason: str = pa.Field(nullable=True)

    @pa.dataframe_check
    @classmethod
    def every_row_is_accounted_for(cls, data: pa.PolarsData) -> pl.LazyFrame:
        fates = pl.sum_horizontal("rows_stored", "rows_duplicate", "rows_quarantined")
        return data.lazyframe.select(pl.col("rows_read") == fates)


class Quarantine(Table, key=""):
    """One row for each row of a live load that was not valid."""

    file: str
    line: int
    column: str = pa.Field(nullable=True)
    value: str = pa.Field(nullable=True)
    reason: str
    record: str
    load_id: pl.Int32
