"""The file that says how a call report's items become positions."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from almanac.settings.base import Strict

Amount = Annotated[str, Field(pattern=r"^-?\w+( [+-] \w+)*$")]
"""Item codes, products and sides, added and subtracted: `RCFD2948 - liability`."""
Ratio = tuple[Amount, Amount]
Month = Annotated[int, Field(ge=0, le=1200)]


class Terms(Strict):
    """How a pool is spread over time."""

    buckets: tuple[tuple[Amount, Month, Month], ...] = Field(min_length=1)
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
    terms: str | None = None
    expected: Amount | None = None
    fair_value: Amount | None = None
    status: Literal["non_performing"] | None = None
    signed: bool = False
    """Whether the balance may be negative."""


class CallReportItems(Strict):
    source: str
    applies_from: date
    required: tuple[str, ...]
    assets: Amount
    liabilities_and_equity: Amount
    terms: dict[str, Terms]
    asset: dict[str, Pool]
    liability: dict[str, Pool]
    equity: dict[str, Pool]
    off_balance: dict[str, Pool] = {}
    not_modelled: dict[Amount, str] = {}
