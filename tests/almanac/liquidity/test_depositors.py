from datetime import date

import polars as pl

from almanac.book.assembly import book_of
from almanac.liquidity.depositors import deposit_accounts
from almanac.settings.products import Product

SAVINGS = [("savings", 10.0 * n, "EUR", "accounts.csv") for n in range(1, 26)]
"""10, 20, ... 250, which add up to 3,250."""


def accounts(rows, limit=200, **products):
    contracts = pl.DataFrame(rows, ["product", "balance", "currency", "file"], orient="row")
    contracts = contracts.with_row_index("id").with_columns(
        side=pl.lit("liability"), product_class=pl.lit("deposit")
    )
    terms = {name: Product(by_account=stated) for name, stated in products.items()}
    book = book_of(contracts, date(2024, 12, 31), "EUR", terms, {"USD": 0.5})
    return deposit_accounts(book, limit, ["ledger.csv"])


def test_only_what_is_over_the_limit_is_uninsured():
    found = accounts(SAVINGS)
    assert found.uninsured == 10 + 20 + 30 + 40 + 50
    assert (found.largest_10, found.largest_20) == (10 * (160 + 250) / 2, 3250 - 150)


def test_the_limit_applies_in_the_reporting_currency():
    assert accounts([*SAVINGS, ("savings", 500.0, "USD", "accounts.csv")]).uninsured == 150 + 50


def test_without_a_limit_only_the_largest_are_known():
    found = accounts(SAVINGS, limit=None)
    assert (found.uninsured, found.largest_10) == (None, 2050)


def test_a_ledger_line_is_never_an_account():
    found = accounts([*SAVINGS, ("savings", 900.0, "EUR", "ledger.csv")], savings=True)
    assert (found.uninsured, found.largest_20, found.in_totals) == (None, None, 900)
    assert accounts([*SAVINGS, ("savings", 30.0, "EUR", "ledger.csv")], limit=0).uninsured == 3250


def test_a_few_rows_are_totals_and_many_are_accounts_unless_the_bank_says_otherwise():
    rows = [*SAVINGS, ("jumbo", 900.0, "EUR", "accounts.csv")]
    assert (accounts(rows).uninsured, accounts(rows).short_products) == (None, ("jumbo",))
    assert accounts(rows, jumbo=True).uninsured == 150 + 700
    assert accounts(SAVINGS, savings=False).uninsured is None
