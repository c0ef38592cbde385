"""How much the bank can swap and borrow: as stated, or else near what its book shows."""

from dataclasses import dataclass, replace

import polars as pl

from almanac.book import Book
from almanac.market.fx import converted
from almanac.settings.optimisation import OptimisationSettings

USUAL_GROWTH_PCT = 50.0
"""Of the swaps and the borrowings that the bank has."""
NEW_LINES_PCT = {"swaps": 25.0, "borrowing": 10.0}
"""Of assets: what is tried, to see what a new line would be worth."""

c = pl.col


@dataclass(frozen=True)
class Capacities:
    """Amounts beyond what the bank has today."""

    swaps: float
    borrowing: float
    unstated: tuple[str, ...]
    """The lines that no setting sizes."""
    untried_sales: bool = False

    @classmethod
    def of(cls, settings: OptimisationSettings, book: Book, assets: float) -> "Capacities":
        size = converted("balance", book.fx).abs()
        borrowed = (c.side == "liability") & c.product_class.is_in(["borrowing", "interbank"])
        held = book.contracts.select(
            swaps=size.filter(c.swap_direction.is_not_null()).sum(),
            borrowing=size.filter(borrowed).sum(),
        )
        stated = {"swaps": settings.swap_capacity_pct, "borrowing": settings.borrowing_capacity_pct}
        swaps, borrowing = (
            amount * USUAL_GROWTH_PCT / 100 if share_pct is None else assets * share_pct / 100
            for amount, share_pct in zip(held.collect().row(0), stated.values(), strict=True)
        )
        return cls(swaps, borrowing, tuple(name for name in stated if stated[name] is None))

    def opened(self, line: str, assets: float) -> "Capacities":
        if line == "sales":
            return replace(self, untried_sales=True)
        return replace(self, **{line: getattr(self, line) + assets * NEW_LINES_PCT[line] / 100})
