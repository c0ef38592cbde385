"""What was measured of deposits, what was capped, and what fell back to a default."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.store.results import Results

_SOURCES = {"measured": "measured", "setting": "taken from the settings", "default": "a default"}


def deposit_block(results: Results) -> Block:
    applied = results.read("behaviour")
    products = (
        results.scan("deposit_behaviour")
        .select("product", "balance", "runoff_pct", measured_stable_pct="stable_share_pct")
        .collect()
        .join(applied, on="product")
        .sort("balance", descending=True)
    )
    share, life = pl.col("share_capped"), pl.col("life_capped")
    table = products.select(
        "product",
        "balance",
        "source",
        "measured_stable_pct",
        measured_runoff_pct="runoff_pct",
        applied_core_pct="core_share_pct",
        applied_life_years="average_life_years",
        capped=pl.when(share & life)
        .then(pl.lit("core_and_life"))
        .when(share)
        .then(pl.lit("core"))
        .when(life)
        .then(pl.lit("life"))
        .otherwise(pl.lit("no")),
    )
    parts = [
        f"{words} for {fmt.amount(balance, results.currency)}"
        for source, words in _SOURCES.items()
        if (balance := table.filter(source=source)["balance"].sum())
    ]
    sentence = (
        f"The behaviour of deposits with no maturity is {fmt.listing(parts or ['not needed'])}"
    )
    if capped := table.filter(pl.col("capped") != "no").height:
        sentence += f"; supervisory caps bind on {fmt.plural(capped, 'product')}"
    return Block("Deposit behaviour", f"{sentence}.", _retention(results, table), table)


def _retention(results: Results, products: pl.DataFrame) -> tuple[Chart, ...]:
    """The year ahead of the largest product that was measured."""
    measured = products.drop_nulls("measured_runoff_pct")["product"]
    if measured.is_empty():
        return ()
    path = results.scan("deposit_retention").filter(product=measured[0]).collect()
    names = {
        "all_accounts_pct": "With new accounts",
        "cohort_pct": "Accounts open at the start",
        "undrawn_pct": "Never withdrawn",
    }
    series = tuple(Series(n, path["month"], path[c]) for c, n in names.items())
    title = f"{fmt.label(measured[0])}: balances over an average year"
    return (Chart("deposit_retention", title, series, "Months", "% of the starting balance"),)
