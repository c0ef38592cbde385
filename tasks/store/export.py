"""Writes tables as text, CSV and JSON."""

import json
from datetime import date
from decimal import Decimal

import polars as pl
import polars.selectors as cs

_FORMULA = r"^[=+\-@\t\r]"
_NUMBER = r"^[+-]?\d+(\.\d+)?$"


def to_csv(table: pl.DataFrame) -> str:
    """Unrounded CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    nested = [name for name, dtype in table.schema.items() if dtype.is_nested()]
    flat = table.with_columns(
        pl.Series(name, [_json(value) for value in table[name].to_list()]) for name in nested
    ).with_columns((cs.enum() | cs.categorical()).cast(pl.String))
    header = pl.DataFrame({"name": flat.columns}).select(_inert(pl.col("name"))).to_series()
    flat = flat.with_columns(_inert(cs.string()).name.keep())
    return flat.rename(dict(zip(flat.columns, header, strict=True))).write_csv()


def to_json(table: pl.DataFrame) -> str:
    """A list of rows, with numbers as numbers."""
    return (
        _json(table.with_columns(pl.when(cs.float().is_finite()).then(cs.float())).to_dicts())
        + "\n"
    )


def _inert(text: pl.Expr) -> pl.Expr:
    runs = text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)
    return pl.when(~runs).then(text).otherwise("'" + text)


def _json(value: object) -> str:
    return json.dumps(value, default=_plain, ensure_ascii=False)


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def to_text(table: pl.DataFrame, most_rows: int = 200) -> str:
    """Aligned columns for a terminal. No figure is ever cut to fit the width."""
    shown = table.head(most_rows)
    columns = []
    for column in shown.iter_columns():
        cells = [column.name, *_cells(column)]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        pad = str.rjust if column.dtype.is_numeric() else str.ljust
        columns.append([pad(cell, width) for cell in cells])
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    if table.height > most_rows:
        lines.append(f"... and {table.height - most_rows:,} more: use --format csv for all.")
    return "\n".join(lines)


def _cells(column: pl.Series) -> list[str]:
    values = column.to_list()
    if column.dtype.is_float() or column.dtype.is_decimal():
        small = all(abs(value) < 100 for value in values if value is not None)
        digits = 4 if small and column.dtype.is_float() and not column.name.endswith("_pct") else 2
        return ["" if value is None else f"{value:z,.{digits}f}" for value in values]
    texts = ["" if value is None else str(value) for value in values]
    return ["".join(c if c.isprintable() else " " for c in text) for text in texts]
