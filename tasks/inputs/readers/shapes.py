"""Brings curves, exchange rates and loss scenarios from their publishers' layouts to Almanac's."""

import json

import polars as pl

from tasks.inputs.readers import names, numbers
from tasks.inputs.readers.grid import Cells, cell_columns
from tasks.inputs.readers.layout import Layout


def stacked(texts: pl.DataFrame, cells: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """One row for each quote of a file with a column a tenor or a currency. Gaps are left out."""
    stack = []
    by_length = sorted(
        layout.across.items(), key=lambda item: names.tenor_months(layout.headings[item[0]]) or 0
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


def rates_for_one_unit(rows: pl.DataFrame) -> pl.DataFrame:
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


def other_columns(cells: Cells, layout: Layout) -> pl.Series:
    """Each row's cells under headings that are not Almanac's, as JSON."""
    records = (
        {heading: text for n, heading in layout.unused.items() if (text := (row[n] or "").strip())}
        for row in cells.frame.select(cell_columns(len(layout.headings))).iter_rows()
    )
    return pl.Series(
        [json.dumps(record) if record else None for record in records], dtype=pl.String
    )
