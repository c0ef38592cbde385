"""The warehouse as it stood on a date, for every stage that reads the bank's history."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from almanac.book import Book
from almanac.book.history import daily_totals
from almanac.book.ledger import INCOME_LINES, Income
from almanac.errors import MissingDataError
from almanac.queries import query
from almanac.settings.book import BookSettings
from schemas.workspace import Workspace
from tasks.store.warehouse import connect, spilling

_ACCOUNT = ("account_id", "product", "currency")


@dataclass(frozen=True)
class Records:
    connection: DuckDBPyConnection
    as_of: date
    currency: str
    """That of rows which name none."""
    settings: BookSettings

    def query(self, name: str, **parameters: Any) -> pl.DataFrame:
        """Runs a named query that takes `$as_of` and `$currency`."""
        return query(self.connection, name, as_of=self.as_of, currency=self.currency, **parameters)

    def accounts(self) -> pl.DataFrame:
        """The result of accounts.sql, numbered and registered as `accounts` for other queries."""
        accounts = self.query("accounts", tolerance=self.settings.balance_tolerance)
        accounts = accounts.with_row_index("number")
        self.connection.register("accounts", accounts)
        return accounts

    def filed_income(self, fx: Mapping[str, float]) -> Income | None:
        """The year's income so far, as the call report in force states it."""
        for filed in query(self.connection, "latest_filing", as_of=self.as_of).to_dicts():
            items = dict(self.connection.table("filings").select("as_of, items").fetchall())
            paid = json.loads(items[filed["as_of"]]).get("dividends")
            lines = {line: filed[line] * fx["USD"] for line in INCOME_LINES}
            return Income(filed["months"], **lines, dividends=paid and paid * fx["USD"])
        return None

    def loan_tape(self) -> pl.DataFrame:
        """The loans granted up to the date, with nothing that was learnt after it."""
        latest = query(self.connection, "latest_date").item()
        return self.query("loan_tape", is_current=latest is None or self.as_of >= latest)


@contextmanager
def open_records(workspace: Workspace, book: Book, settings: BookSettings) -> Iterator[Records]:
    with connect(workspace) as connection, spilling(connection):
        yield Records(connection, book.as_of, book.currency, settings)


def filed_by(connection: DuckDBPyConnection, as_of: date) -> tuple[str | None, str | None]:
    """The form and the name on the call report in force, if there is one."""
    filed = connection.table("filings").select("as_of, form, name").order("as_of").fetchall()
    known = [(form, name) for day, form, name in filed if day <= as_of]
    return known[-1] if known else (None, None)


def latest_date(workspace: Workspace) -> date:
    """The default date of a run: the latest in the transactions or positions, else the loans."""
    latest = None
    if workspace.warehouse.exists():
        with connect(workspace) as connection:
            latest = query(connection, "latest_date").item()
    if latest is None:
        raise MissingDataError(
            f"The workspace {workspace.root} holds no transactions, loans or dated positions. "
            "Put files in its inbox, and load them with `almanac run` or `almanac ingest`. For "
            "positions with no as_of column, give the date with --as-of (with make, AS_OF=)."
        )
    return latest


def daily_history(records: Records, book: Book) -> pl.DataFrame:
    """The `daily_totals` of the transactions and loans."""
    accounts, flows = records.accounts(), records.query("daily_flows")
    return daily_totals(book, accounts, flows, records.query("daily_deposit_changes"))


def month_end_balances(records: Records, book: Book) -> pl.DataFrame:
    """`account_id, product, currency, date, balance` of deposits without a maturity.

    Each account has a row for every complete month from its first, with 0 once it has closed.
    Balances are in the account's currency, from the transactions or from monthly snapshots.
    """
    accounts = records.accounts()
    # A month is complete even if a weekend leaves its last days without a transaction.
    last = accounts.select(pl.max("last_date")).item() or book.as_of
    last_day = min(last + timedelta(days=3), book.as_of)
    balances = query(
        records.connection, "month_end_balances", currency=book.currency, last_day=last_day
    )
    deposits = book.contracts.filter(pl.col("maturity_date").is_null(), product_class="deposit")
    products = set(deposits.select(pl.col("product").unique()).collect()["product"])
    products -= set(accounts["product"].unique())
    held = records.query("month_end_positions", products=sorted(products))
    named = accounts.select(_ACCOUNT)[balances["number"]].hstack(balances.drop("number"))
    return pl.concat([named, *map(_unbroken, held.sort("source").partition_by("source"))])


def _unbroken(held: pl.DataFrame) -> pl.DataFrame:
    """A source's latest run of consecutive months, with 0 for accounts that have gone."""
    month = pl.col("date").dt.year() * 12 + pl.col("date").dt.month()
    stretch = month - pl.int_range(pl.len())
    months = held.select(pl.col("date").unique().sort()).filter(stretch == stretch.last())
    held = held.join(months, on="date").group_by(*_ACCOUNT, "date").agg(pl.sum("balance"))
    return (
        held.group_by(_ACCOUNT)
        .agg(since=pl.min("date"))
        .join_where(months, pl.col("date") >= pl.col("since"))
        .join(held, on=[*_ACCOUNT, "date"], how="left")
        .select(*_ACCOUNT, "date", pl.col("balance").fill_null(0.0))
        .sort(*_ACCOUNT, "date")
    )
