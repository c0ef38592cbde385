"""A what-if beside the published run."""

import polars as pl

from almanac import formatting as fmt
from schemas.sections import Block
from tasks.store.results import Results

_MOST_NAMED = 4


def build(results: Results) -> list[Block]:
    supposed = results.read("suppositions")
    named = [
        f"{item} {now} instead of {before}" if before else f"{item}: {now}"
        for item, before, now in supposed.head(_MOST_NAMED).rows()
    ]
    if supposed.height > _MOST_NAMED:
        named.append(fmt.plural(supposed.height - _MOST_NAMED, "other change"))
    figures = results.read("what_if")
    moved = figures.filter(
        (pl.col("change").abs() > 1e-9 * pl.col("published").abs() + 1e-9)
        | (pl.col("published").is_null() != pl.col("what_if").is_null())
    )
    return [
        Block("What is supposed", f"Supposed: {'; '.join(named)}.", table=supposed),
        Block(
            "What would change",
            f"{moved.height} of the {figures.height} headline figures would change.",
            table=moved.drop("name").rename({"label": "figure"}),
        ),
    ]
