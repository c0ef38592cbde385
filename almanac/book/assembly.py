"""Gathers accounts, loans and positions into one book that balances."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from typing import get_args

import polars as pl

from almanac.book.accounts import account_contracts
from almanac.book.balancing import ROUNDING_SHARE, closing_lines, tier1_capital, total
from almanac.book.book import MONEY, Book, Draft
from almanac.book.checks import open_contracts
from almanac.book.holdings import undrawn_lines, with_pledges
from almanac.book.ledger import Ledger
from almanac.book.loans import loan_contracts
from almanac.book.positions import (
    guessed_products,
    ledger_contracts,
    to_contracts,
    warn_of_large_guesses,
)
from almanac.book.rates import StandInRates
from almanac.book.tie_out import tie_out
from almanac.errors import MissingDataError
from almanac.market.fx import converted
from almanac.settings.book import BookSettings, ProductClass
from almanac.settings.products import Product

_LINE = ["side", "product", "currency"]
_SIDES = pl.Enum(["asset", "liability", "equity", "off_balance"])
_CLASSES = pl.Enum(get_args(ProductClass))
_OWN_PRODUCTS = {"overdraft", "assumed_cash"}
"""Almanac names these itself, and they come and go from night to night."""


@dataclass(frozen=True)
class Assembly:
    lines: pl.DataFrame
    """The balance sheet."""
    others: list[pl.DataFrame]
    """Its contracts that are not rows of a positions file."""
    with_positions: bool
    tie_out: pl.DataFrame | None


def book_of(
    contracts: pl.DataFrame,
    as_of: date,
    currency: str,
    products: Mapping[str, Product] = {},
    fx: Mapping[str, float] = {},
) -> Book:
    """A book of open contracts as they are given: no line is added to make it balance.

    `fx` has the price of each other currency in `currency`. Capital is the sum of the equity.
    """
    draft, fx = Draft(as_of, currency, BookSettings(), products), {**fx, currency: 1.0}
    rows = to_contracts(open_contracts(contracts, draft, fx), draft)
    rows = pl.concat([rows, undrawn_lines(rows)])
    warn_of_unused_terms(draft, set(rows["product"]))
    for foreign in set(rows["currency"]) - fx.keys():
        raise MissingDataError(f"There is no exchange rate for {foreign}. Give it in fx.")
    lines = add_up(rows, fx)
    if not _balances(lines):
        draft.warn("balance_sheet", "Assets do not equal liabilities plus equity.")
    capital = tier1_capital(draft, lines)
    return with_pledges(Book(as_of, currency, rows.lazy(), fx, capital, products, draft))


def assemble(
    draft: Draft,
    fx: Mapping[str, float],
    rates: StandInRates,
    positions: pl.DataFrame,
    tape: pl.DataFrame,
    ledger: Ledger | None = None,
) -> Assembly:
    """A book of the totals of `classed_positions`, a loan tape and the accounts that `rates` has.

    A ledger checks them, and supplies whatever they lack.
    """
    lines = _lines(positions.with_columns(side="book_side", product_class="book_class"), fx)
    used = _inputs_used(draft, lines, {"transactions": rates.accounts, "loans": tape})
    if "positions" not in used:
        lines = lines.clear()
    parts = [account_contracts(draft, rates.accounts, rates)] if "transactions" in used else []
    parts += [loan_contracts(draft, tape, rates)] if "loans" in used else []
    derived = [to_contracts(part, draft) for part in parts]
    for part in derived:
        _warn_of_overlap(draft, lines, part)
        lines = add_up(part, fx, lines)
    tied = tie_out(draft, ledger, lines, fx) if ledger else None
    guessed = guessed_products(
        draft, positions.filter(pl.col("stated_class").is_null(), is_swap=False)
    )
    if tied:
        derived.append(ledger_contracts(tied.positions, draft))
        guessed |= guessed_products(draft, tied.positions)
        lines = add_up(derived[-1], fx, lines)
    warn_of_large_guesses(draft, lines, guessed)
    funded = lines.filter(pl.col("side") != "off_balance", pl.col("amount") != 0)
    if funded.is_empty() and not positions["is_swap"].any():
        raise nothing_open(draft.as_of)
    closing = to_contracts(closing_lines(draft, lines, rates, "transactions" in used), draft)
    lines, table = add_up(closing, fx, lines), tied.table if tied else None
    return Assembly(lines, [*derived, closing], "positions" in used, table)


def add_up(contracts: pl.DataFrame, fx: Mapping[str, float], *lines: pl.DataFrame) -> pl.DataFrame:
    """The balance sheet of some contracts, together with any lines that there are already."""
    amount = pl.col("balance").cast(pl.Decimal(38, 4))
    added = _lines(contracts.with_columns(amount=amount, contracts=1), fx)
    return _lines(pl.concat([*lines, added]), fx)


def nothing_open(as_of: date) -> MissingDataError:
    return MissingDataError(
        f"Nothing is on the balance sheet on {as_of}. "
        "Load transactions, a loan tape or positions, or choose another date with --as-of."
    )


def warn_of_unused_terms(draft: Draft, held: set[str]) -> None:
    """A misspelt name under `products` would leave the real product on its defaults."""
    named = draft.products.keys()
    spellings = {product.casefold(): product for product in sorted(held - named)}
    for name in sorted(named - held):
        close = get_close_matches(name.casefold(), spellings, n=1)
        remedy = f'Did you mean "{spellings[close[0]]}"?' if close else "Check its spelling."
        message = f'The settings of "{name}" do nothing: no such product is held on this date.'
        if close or name not in _OWN_PRODUCTS:
            draft.warn("unused_product", f"{message} {remedy}")


def _balances(lines: pl.DataFrame) -> bool:
    assets = total(lines, side="asset")
    funding = total(lines, side="liability") + total(lines, side="equity")
    return "equity" in lines["side"] and abs(assets - funding) <= ROUNDING_SHARE * assets


def _inputs_used(draft: Draft, held: pl.DataFrame, others: dict[str, pl.DataFrame]) -> set[str]:
    """Positions that balance by themselves already hold the deposits or loans they list."""
    present = {name for name, rows in {**others, "positions": held}.items() if len(rows)}
    if chosen := draft.settings.balances_from:
        used, reason = present & set(chosen), "The settings say so."
    else:
        classes = {"transactions": "deposit", "loans": "loan"}
        repeated = {name for name, kind in classes.items() if kind in held["product_class"]}
        used = present - repeated if _balances(held) else present
        reason = "The positions balance by themselves, so adding these would count them twice."
    if used != present:
        value = f"{' and '.join(sorted(present - used))} serve as history only"
        draft.assume("balances_from", value, reason, "book.balances_from")
    return used


def _lines(rows: pl.DataFrame, fx: Mapping[str, float]) -> pl.DataFrame:
    """Rows with an `amount` and a number of `contracts`, added up into balance-sheet lines."""
    largest = pl.col("product_class").sort_by("amount", "product_class").last()
    return (
        rows.group_by(_LINE)
        .agg(pl.sum("amount").round(2).cast(MONEY), largest, pl.sum("contracts").cast(pl.Int64))
        .with_columns(reporting_amount=converted("amount", fx))
        .sort(pl.col("side").cast(_SIDES), pl.col("product_class").cast(_CLASSES), *_LINE[1:])
    )


def _warn_of_overlap(draft: Draft, lines: pl.DataFrame, contracts: pl.DataFrame) -> None:
    for product in lines.join(contracts, on=_LINE, how="semi")["product"].sort():
        draft.warn(
            "counted_twice",
            f'"{product}" comes from more than one of positions, transactions and loan tapes. '
            "If they are the same contracts, set book.balances_from to count them once.",
        )
