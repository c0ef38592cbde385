"""What holds for every result table."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandera.polars as pa
import polars as pl

MODELS: dict[str, type["Table"]] = {}
"""By the name that the table is published under."""


class Table(pa.DataFrameModel):
    """No number is infinite, and no two rows share a `key`.

    A model with a key serves the tables in `names`, or else the one that its own name spells.
    The key is "" for a list whose rows may repeat.
    """

    def __init_subclass__(cls, key: str | None = None, names: str = "", **kwargs: Any) -> None:
        cls.Config = type("Config", (), {"unique": key.split() if key else None})
        super().__init_subclass__(**kwargs)
        if key is not None:
            own = re.sub(r"\B([A-Z])", r"_\1", cls.__name__).lower()
            MODELS.update(dict.fromkeys(names.split() or [own], cls))

    @pa.dataframe_check
    @classmethod
    def every_number_is_finite(cls, data: pa.PolarsData) -> pl.LazyFrame:
        infinite = pl.selectors.float().is_infinite().fill_null(False)
        return data.lazyframe.select(~pl.any_horizontal(False, infinite))


def checked(**tables: pl.DataFrame | Sequence[Any]) -> dict[str, pl.DataFrame]:
    """Each table with its model's columns, order and types, validated.

    A table may be given as rows: dicts, or tuples in the model's order.
    """
    found: dict[str, pl.DataFrame] = {}
    for name, rows in tables.items():
        schema = MODELS[name].to_schema()
        types = {column: dtype.type for column, dtype in schema.dtypes.items()}
        table = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, types, orient="row")
        given = (pl.col(column).cast(kind) for column, kind in types.items() if column in table)
        table = table.select(given)
        if table.width == len(types) and not _has_gaps(table, schema):
            schema = _beyond_types(MODELS[name])
        found[name] = schema.validate(table)
    return found


def _has_gaps(table: pl.DataFrame, schema: pa.DataFrameSchema) -> bool:
    """Whether a null or a NaN stands where the schema allows none."""
    filled = (table[name] for name, column in schema.columns.items() if not column.nullable)
    return any(one.has_nulls() or (one.dtype.is_float() and one.is_nan().any()) for one in filled)


@cache
def _beyond_types(model: type[Table]) -> pa.DataFrameSchema:
    """The schema less the columns that ask only for a type and no gaps.

    Pandera runs a query for each column, which is most of the cost of checking a small table.
    """
    schema = model.to_schema()
    plain = [name for name, one in schema.columns.items() if not (one.checks or one.unique)]
    return schema.remove_columns(plain)
