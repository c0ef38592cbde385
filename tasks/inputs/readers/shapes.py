"""Brings rows from their publishers' layouts to Almanac's."""

import json

import polars as pl

from schemas.inputs import dtypes
from tasks.inputs.readers import names, numbers
from tasks.inputs.readers.grid import Cells, cell_columns
from tasks.inputs.readers.layout import Layout


def stacked(texts: pl.DataFrame, cells: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """One row for each quote of a file with a column a tenor or a currency. Gaps are left out."""
    stack = []
    by_length = sorted(
        layout.across.items(),
        key=lambda item: names.tenor_months(item[1].get("tenor_months", "")) or 0,
    )
    for number, (position, labels) in enumerate(by_length):
        quotes = cells[str(position)].str.strip_chars()
        is_sound = cells["fault"].is_null()
        keep = (is_sound & ~numbers.is_blank(quotes)) | (~is_sound & (number == 0))
        stack.append(
            texts.with_columns(
                quotes.alias(layout.across_field),
                heading=pl.lit(layout.headings[position]),
                **{name: pl.lit(label) for name, label in labels.items()},
            ).filter(keep)
        )
    return pl.concat(stack).sort("line", maintain_order=True)


def with_every_column(rows: pl.DataFrame, cells: Cells, layout: Layout) -> pl.DataFrame:
    """The kind's columns in order, and `line`. Those that follow from others are filled in."""
    if layout.kind == "fx_rates":
        rows = _rates_for_one_unit(rows)
    if layout.kind == "loss_scenarios":
        rows = rows.with_columns(other_columns=_other_columns(cells, layout))
    if layout.kind == "positions" and "id" not in rows.columns:
        rows = rows.with_columns(id=pl.format("line {}", "line"))
    rows = rows.select(
        *(
            pl.col(name) if name in rows.columns else pl.lit(None, dtype).alias(name)
            for name, dtype in dtypes(layout.kind).items()
        ),
        "line",
    )
    if layout.kind == "ledger":
        return rows.with_columns(pl.col("account").fill_null(pl.col("name")))
    if layout.kind == "schedules":  # A payment of interest alone may leave its principal empty.
        paid = pl.col("principal", "interest")
        return rows.with_columns(
            pl.when(pl.any_horizontal(paid.is_not_null())).then(paid.fill_null(0))
        )
    if layout.kind == "rate_paths":  # How a curve is quoted says nothing of an index.
        return rows.with_columns(quote=pl.when(pl.col("index").is_null()).then("quote"))
    if layout.kind != "transactions":
        return rows
    by_sign = pl.when(pl.col("amount") < 0).then(pl.lit("withdrawal")).otherwise(pl.lit("deposit"))
    return rows.with_columns(pl.col("category").fill_null(by_sign))


def _rates_for_one_unit(rows: pl.DataFrame) -> pl.DataFrame:
    """A rate beside one currency alone is the price of that currency in the reporting one."""
    if "pair" in rows.columns:
        pair = pl.col("pair").str.replace_all(r"\W", "")
        rows = rows.with_columns(base=pair.str.head(3), currency=pair.str.slice(3))
    elif "base" not in rows.columns:
        rows = rows.rename({"currency": "base"})
    if "units" not in rows.columns:
        return rows
    units = pl.col("units").fill_null(1)
    return rows.with_columns(rate=pl.when(units > 0).then(pl.col("rate") / units))


def _other_columns(cells: Cells, layout: Layout) -> pl.Series:
    """Each row's cells under headings that are not Almanac's, as JSON."""
    records = (
        {heading: text for n, heading in layout.unused.items() if (text := (row[n] or "").strip())}
        for row in cells.frame.select(cell_columns(len(layout.headings))).iter_rows()
    )
    return pl.Series(
        [json.dumps(record) if record else None for record in records], dtype=pl.String
    )
