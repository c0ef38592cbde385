"""The balance sheet and the bank's history."""

from datetime import date
from typing import Annotated

import pandera.polars as pa
import polars as pl

from almanac.book.book import MONEY
from schemas.tables.base import Table

Money = Annotated[pl.Decimal, MONEY.precision, MONEY.scale]


class BalanceSheet(Table, key="side product currency", names="balance_sheet off_balance_sheet"):
    """`amount` is in `currency`; `reporting_amount` is converted."""

    side: str = pa.Field(isin=["asset", "liability", "equity", "off_balance"])
    product: str
    currency: str
    amount: Money
    product_class: str
    contracts: int = pa.Field(ge=1)
    reporting_amount: float


class TieOut(Table, key="product"):
    """Ledger accounts against the contracts that explain them, in the reporting currency.

    Several that can only be checked together share a row. `difference` is ledger less contracts.
    """

    account: str = pa.Field(nullable=True)
    name: str = pa.Field(nullable=True)
    product: str
    ledger: Money
    contracts: Money
    difference: Money


class LedgerIncome(Table, key="line"):
    """The ledger's income statement: of the `months` of the year so far, and at that pace."""

    line: str
    months: float = pa.Field(gt=0, le=12)
    year_to_date: float
    annualised: float


class FlowTable(Table, key="bucket"):
    """Flows by days since the first record, in the reporting currency."""

    bucket: str
    first_day: int = pa.Field(ge=1)
    last_day: int = pa.Field(nullable=True)
    deposits: Money = pa.Field(ge=0)
    withdrawals: Money = pa.Field(ge=0)
    loans: Money
    mismatch: Money
    mismatch_pct: float = pa.Field(nullable=True)
    cumulative_mismatch_pct: float = pa.Field(nullable=True)


class AccountSurplus(Table, key="account_id currency bucket"):
    """An account's mean deposit less its mean withdrawal, by bucket and `overall`."""

    account_id: str
    currency: str
    bucket: str
    deposit_count: int = pa.Field(ge=0)
    withdrawal_count: int = pa.Field(ge=0)
    mean_deposit: float = pa.Field(ge=0)
    mean_withdrawal: float = pa.Field(ge=0)
    surplus: float


class BalanceBreaks(Table, key="account_id currency"):
    """Accounts whose flows do not add up to the balances reported: where it first shows."""

    account_id: str
    currency: str
    first_date: date
    file: str
    line: int
    first_difference: float
    last_difference: float


class SecuritiesValue(Table, key="product currency"):
    """Investments at book, as `eve` models them, as reported, and at clean market value."""

    product: str
    currency: str
    book_value: float
    modelled_value: float
    modelled_gain: float
    reported_value: float = pa.Field(nullable=True)
    reported_gain: float = pa.Field(nullable=True)
    market_value: float
    market_gain: float


class ContractSchedules(Table, key=""):
    """The payments of the contracts that follow a schedule of their own."""

    id: str
    date: pl.Date
    principal: float
    interest: float
