"""Holes in the files that no range can bound. The figures that rest on one are indicative."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from almanac.book.balancing import MOST_UNRECONCILED_SHARE
from almanac.market.fx import converted
from almanac.measures import Measured

_OF_OTHER_FILES = ("backtest_", "oprisk_", "ledger_", "unclassified_", "deposits_forecast")
_TOTALS = ("total_", "capital", "leverage_")
_OF_DEPOSITS = ("uninsured_deposits", "largest_depositors", "loans_to_deposits", "wholesale_")


@dataclass(frozen=True)
class Gap:
    assumption: str
    remedy: str
    spares: tuple[str, ...] = ()
    """How the names of the figures that do not rest on it start."""
    only: tuple[str, ...] = ()
    """How the names of those that do start, if they are few."""
    figure: str = "market_value"
    """One that does."""

    def reaches(self, figure: str) -> bool:
        if self.only:
            return figure.startswith(self.only)
        return "." in figure or not figure.startswith((*_OF_OTHER_FILES, *self.spares))


MISSING_ITEMS = Gap("Items missing from the filing", "Download every schedule", _TOTALS)
POOLS = Gap(
    "Deposit rows that look like pools",
    "Say whether they are accounts in products.<name>.by_account",
    only=("uninsured_", "largest_depositors"),
    figure="uninsured_deposits_pct",
)
BROKERED = Gap(
    "Brokered deposits that the filing lacks",
    "Load the filing again, with schedule RC-E",
    only=("wholesale_",),
    figure="wholesale_funding_pct",
)
PLEDGES = Gap(
    "Pledges that the filing does not place",
    "Set products.<name>.encumbered_pct for the securities, if only to 0",
    only=("on_hand_", "uninsured_cover", "lcr_", "liquid_assets", "survival_", "breaking_run"),
    figure="on_hand_liquidity_pct",
)


def gaps_of(measured: Measured) -> Iterator[Gap]:
    lines = measured.ladder.filter(scenario="contractual")
    size = converted("principal", measured.book.fx)
    assets, cash, unreconciled = lines.select(
        assets=size.filter(side="asset").sum(),
        cash=size.filter(product="assumed_cash").sum(),
        unreconciled=size.filter(pl.col("product") == "unreconciled").sum(),
    ).row(0)
    if cash:
        spared = (*_TOTALS, *_OF_DEPOSITS, "securities_")
        yield Gap("Assumed cash", "Load the other assets as positions", spared)
    if unreconciled > MOST_UNRECONCILED_SHARE * assets:
        yield Gap("Files that do not balance", "Load the file that is missing", ("securities_",))
