"""What holds for every result table."""

import re
from collections.abc import Sequence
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
        found[name] = schema.validate(table.select(given))
    return found
