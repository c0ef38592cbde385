"""The bank's contracts on one date."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from almanac import formatting as fmt
from almanac.book.ledger import Income
from almanac.cashflows.contracts import COLUMNS
from almanac.notes import Notes
from almanac.settings.book import BookSettings
from almanac.settings.products import Product, Products, product_terms

MONEY = pl.Decimal(38, 2)
BOOK_COLUMNS = {
    **COLUMNS,
    "fair_value": pl.Float64(),
    "product_class": pl.String(),
    "file": pl.String(),
    "line": pl.Int64(),
}


@dataclass(frozen=True)
class Book:
    """Every open contract, whichever file it came from. Assets equal liabilities plus equity."""

    as_of: date
    currency: str
    """The reporting currency."""
    contracts: pl.LazyFrame
    """With `BOOK_COLUMNS`. `fair_value` is as reported, if at all."""
    fx: Mapping[str, float]
    """Units of the reporting currency for one unit of each currency in the book."""
    capital: float
    """Tier 1 capital in the reporting currency."""
    products: Products = field(default_factory=dict)
    """What the bank knows of its products that the contracts do not say."""
    notes: Notes = field(default_factory=Notes)
    """What was assumed, and found, in putting it together."""
    income: Income | None = None
    """The income and expense of the year so far, from the ledger or the call report."""

    def terms(self, product: str) -> Product:
        return product_terms(self.products, product)


@dataclass(frozen=True)
class Draft(Notes):
    """A book being drawn up: what may stand in for missing data, and the notes so far."""

    as_of: date
    currency: str
    settings: BookSettings
    products: Products

    def terms(self, product: str) -> Product:
        return product_terms(self.products, product)

    def warn_if_stale(self, check: str, what: str, dated: date) -> None:
        age_days = (self.as_of - dated).days
        if age_days > self.settings.stale_after_days:
            self.warn(
                check,
                f"{what} dates from {fmt.day(dated)}, {age_days:,} days before the run, and is "
                "used as it stood. Load a newer file, or run as of that date.",
            )
