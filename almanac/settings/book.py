"""What stands in for the parts of the book that the files lack."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, PositiveInt, field_validator

from almanac.settings.base import Strict

ProductClass = Literal[
    "cash",
    "interbank",
    "investment",
    "loan",
    "deposit",
    "borrowing",
    "capital",
    "other",
    "swap",
    "commitment",
]
BalanceSource = Literal["transactions", "loans", "positions"]
Currency = Annotated[str, Field(pattern=r"^[A-Z]{3}$")]


class BookTerms(Strict):
    """What a product is, and what it pays."""

    product_class: ProductClass | None = None
    """One of cash, interbank, investment, loan, deposit, borrowing, capital, other, swap and
    commitment. Default: the file's `product_class`, else read from the product's name."""
    rate_pct: float | None = Field(None, ge=-20, le=1000)
    """The interest rate of contracts whose file states none."""


class BookSettings(Strict):
    """How the balance sheet is put together, and what stands in for what the files lack."""

    balances_from: tuple[BalanceSource, ...] | None = Field(None, min_length=1)
    """Which of transactions, loans and positions make up the balance sheet. Default: all, but
    for any that positions which balance by themselves already hold."""
    capital_pct: float = Field(8.0, gt=0, lt=100)
    """Capital as a share of assets, where the files hold no capital and do not imply it."""
    capital: PositiveFloat | None = None
    """Capital in the reporting currency, where the files hold none. Replaces `capital_pct`."""
    tier1_capital: PositiveFloat | None = None
    """Tier 1 in the reporting currency. Default: the product `tier1_capital`, else all equity."""
    loan_margin_pct: float = Field(3.0, ge=0, le=100)
    """Over the cost of money, for loans on a tape and overdrafts whose rate is unknown."""
    fx_rates: dict[Currency, PositiveFloat] = {}
    """Units of the reporting currency for one of each other, where no rate has been loaded."""
    stale_after_days: int = Field(7, ge=0)
    """The age at which transactions, a snapshot or an exchange rate draw a warning."""
    balance_tolerance: float = Field(1.0, ge=0)
    """How far an account's reported balance may lie from its flows, for rounding."""
    flow_start: date | None = None
    """Day 1 of the historical flow table. Default: the date of the first record."""
    flow_bucket_days: tuple[PositiveInt, ...] = (1, 7, 14, 28, 90, 180, 365, 1095, 1825)
    """The last day of each bucket of the flow table. One more bucket takes the rest."""
    call_report_items: Path | None = None
    """The full path of your own call-report item codes, laid out as the built-in file."""

    @field_validator("flow_bucket_days")
    @classmethod
    def _rising(cls, days: tuple[int, ...]) -> tuple[int, ...]:
        if list(days) != sorted(set(days)):
            raise ValueError("list the days in rising order, each once")
        return days
