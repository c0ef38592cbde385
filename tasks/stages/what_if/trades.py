"""Extra trades, and the cash that settles them."""

from pathlib import Path

import polars as pl

from almanac.book.balancing import settlement
from almanac.book.holdings import at_cost
from almanac.errors import InputError
from schemas.settings import Settings
from tasks.inputs.readers import read_file
from tasks.store.results import Results


def read_trades(path: Path, settings: Settings, published: Results) -> pl.DataFrame:
    """The file's positions, then a cash line a currency that keeps the balance sheet balanced."""
    trades = read_file(path, settings, kind="positions").accepted()
    if trades.is_empty():
        raise InputError(f"{path} has no trade. Add a row for each under the header.")
    _refuse_doubtful(path, trades, published)
    trades = trades.with_columns(
        pl.col("balance").cast(pl.Float64),
        pl.col("currency").fill_null(published.currency),
        file=pl.lit(path.name),
    )
    trades = at_cost(trades, published.as_of)
    return pl.concat(
        [trades, settlement(trades, published.scan("contracts"))], how="diagonal_relaxed"
    )


def _refuse_doubtful(path: Path, trades: pl.DataFrame, published: Results) -> None:
    as_of, funded = published.as_of, pl.col("side") != "off_balance"
    faults = {
        "the balance is not above zero. A what-if adds contracts, and cannot sell or close one": (
            pl.col("balance") <= 0
        ),
        f"it matures on or before {as_of}, the date of the run. Give it a later maturity": (
            pl.col("maturity_date") <= as_of
        ),
        f"it starts after {as_of}, when its cash is settled. Give that date, or none": (
            funded & (pl.col("start_date") > as_of)
        ),
    }
    for fault, condition in faults.items():
        for line in trades.filter(condition)["line"]:
            raise InputError(f"{path}, line {line}: {fault}.")
