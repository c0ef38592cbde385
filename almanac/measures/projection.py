"""The passes over every contract. All else is worked out from their totals."""

from dataclasses import dataclass

import polars as pl

from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.ladder import add_ladders, build_ladder
from almanac.earnings import at_risk
from almanac.earnings.run_off import RunOff, run_off
from almanac.earnings.scenarios import scenario_paths


@dataclass(frozen=True)
class Projection:
    """Those of parts of a book add up."""

    ladder: pl.DataFrame
    run_off: RunOff
    random: RunOff | None
    """Along the paths of earnings at risk."""

    def __add__(self, other: "Projection") -> "Projection":
        random = self.random + other.random if self.random and other.random else None
        return Projection(
            add_ladders([self.ladder, other.ladder]), self.run_off + other.run_off, random
        )


def project(
    book: Book, context: ValuationContext, months: int = 12, random: bool = False
) -> Projection:
    """The book's cash flows and monthly run-off under every scenario."""
    contracts = book.contracts
    return Projection(
        build_ladder(contracts, context),
        run_off(contracts, context, scenario_paths(context), months),
        at_risk.random_run_off(contracts, context, months) if random else None,
    )
