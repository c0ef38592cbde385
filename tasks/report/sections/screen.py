"""Every institution of a bulk download."""

import polars as pl

from almanac import formatting as fmt
from schemas.sections import Block
from tasks.store.results import Results

_SHOWN = 25


def build(results: Results) -> list[Block]:
    rows = results.read("screen")
    measured, failed = rows.filter(status="ok"), rows.remove(status="ok")
    sentence = (
        f"{measured.height:,} of {fmt.plural(rows.height, 'institution')} were measured, from "
        "their filings and defaults alone. These lose most value under the worst supervisory "
        "shock, against their Tier 1. The Excel pack has them all."
    )
    worst = measured.sort(pl.col("worst_eve_loss_pct").fill_null(float("inf")), descending=True)
    blocks = [Block("Most exposed", sentence, table=worst.head(_SHOWN).drop("status"))]
    if failed.height:
        sentence = f"{fmt.plural(failed.height, 'filing')} gave no figures."
        blocks.append(
            Block("Not measured", sentence, table=failed["institution", "name", "status"])
        )
    return blocks
