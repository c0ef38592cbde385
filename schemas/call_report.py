"""The file that says how a call report's items become positions and income."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from almanac.settings.base import Strict

Amount = Annotated[str, Field(pattern=r"^[\w +\-*/(),.]+$")]
"""Arithmetic on item codes and on names defined earlier: `RCFD2948 - liability`."""
Ratio = tuple[Amount, Amount]
Month = Annotated[int, Field(ge=0, le=1200)]
Name = Annotated[str, Field(pattern=r"^[A-Za-z]\w*$")]
IncomeLine = Literal[
    "interest_income", "interest_expense", "other_income", "operating_cost", "credit_losses", "tax"
]
SIDES = ("asset", "liability", "equity", "off_balance")


class Terms(Strict):
    """How a pool is spread over time."""

    buckets: tuple[tuple[Amount, Month, Month] | tuple[Amount, Month, Month, Month], ...] = Field(
        min_length=1
    )
    """The weight, the first and last month, and the months of a longer amortisation."""
    maturing: Ratio | None = None
    amortization: Literal["bullet", "annuity", "linear"] = "bullet"
    payment_months: int = Field(6, ge=1, le=12)
    floating_months: int = Field(48, gt=12, le=1200)
    """The remaining term of what reprices within a year but does not mature."""


class Pool(Strict):
    """One product."""

    balance: Amount
    share: Ratio | None = None
    rate: Ratio | None = None
    other_rates: tuple[Ratio, ...] = ()
    relative_rate: Amount | None = None
    at_short_rate: bool = False
    """Whether it earns the day's short rate, and the others with its `rate` the rest."""
    highest_rate_pct: float = Field(40, gt=0, le=1000)
    terms: str | None = None
    expected: Amount | None = None
    fair_value: Amount | None = None
    held_to_maturity: Amount | None = None
    pledged_share: Amount | None = None
    status: Literal["non_performing"] | None = None
    signed: bool = False
    """Whether the balance may be negative."""


class Estimate(Strict):
    """What takes the place of a missing item, and the warning that says so."""

    amount: Amount
    warning: str


class CallReportItems(Strict):
    source: str
    applies_from: date
    unit: Literal["thousand", "dollars"] = "thousand"
    required: tuple[Name, ...]
    assets: Amount
    liabilities_and_equity: Amount
    average_assets: Amount | None = None
    stand_ins: dict[Name, Amount] = {}
    estimates: dict[Name, Estimate] = {}
    sums: tuple[tuple[Amount, Amount], ...] = ()
    amounts: dict[Name, Amount] = {}
    income: dict[IncomeLine, Amount] = {}
    dividends: Amount | None = None
    """Declared on the filer's stock in the year to date."""
    income_from: Name | None = None
    terms: dict[str, Terms]
    asset: dict[str, Pool]
    liability: dict[str, Pool]
    equity: dict[str, Pool]
    off_balance: dict[str, Pool] = {}
    not_modelled: dict[Amount, str] = {}
    remarks: dict[Amount, str] = {}

    @property
    def dollars(self) -> int:
        """In one unit of an item."""
        return 1000 if self.unit == "thousand" else 1

    @property
    def rounding(self) -> int:
        """In units: how far the filer's own sums may be out."""
        return 5 if self.unit == "thousand" else 50

    @property
    def pools(self) -> list[tuple[str, str, Pool]]:
        """Each side, product and pool, in order."""
        return [(side, name, pool) for side in SIDES for name, pool in getattr(self, side).items()]
