"""Every limit, with how far the defaults could move its figure."""

import polars as pl

from almanac import formatting as fmt
from schemas.sections import Block
from tasks.report.limits import level_text, span_text
from tasks.store.results import Results


def build(results: Results) -> list[Block]:
    limits = results.read("limits")
    if limits.is_empty():
        return []
    spans = [span_text(row, results.currency) or None for row in limits.to_dicts()]
    table = limits.select(
        pl.col("label").alias("measure"),
        pl.col("value").alias("now"),
        pl.Series("Over the defaults' ranges", spans, pl.String),
        *(_levels(limits, colour, results.currency) for colour in ("amber", "red")),
        *("status", "source", "unit"),
    )
    sentence = (
        f"{fmt.plural(limits.height, 'limit')} in force. One is indicative where the defaults, "
        "moved together across their ranges, could decide whether it is breached."
    )
    return [Block("All limits", sentence, table=table)]


def _levels(limits: pl.DataFrame, colour: str, currency: str) -> pl.Series:
    return pl.Series(colour, [level_text(row, colour, currency) for row in limits.to_dicts()])
