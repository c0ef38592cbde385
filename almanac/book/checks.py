"""Checks on a table of contracts that comes from a notebook, and so has passed no reader."""

from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches

import polars as pl

from almanac.book.book import BOOK_COLUMNS, Draft
from almanac.cashflows.contracts import CHOICES
from almanac.errors import InputError
from almanac.settings.products import Product

c = pl.col
_REQUIRED = ("side", "product", "balance")
_LEAST_RATE_PCT = 0.25
"""If no rate in a book reaches this, its rates may be fractions."""


def open_contracts(table: pl.DataFrame, draft: Draft, fx: Mapping[str, float]) -> pl.DataFrame:
    """The rows that are open on the date. What cannot be right is refused."""
    _check_arguments(table, draft, fx)
    table = table.fill_nan(None)
    _check_columns(table, draft)
    if "as_of" in table.columns and table["as_of"].n_unique() > 1:
        raise InputError("The contracts have several dates in as_of. Give one snapshot.")
    closed = c.status.eq_missing("closed") if "status" in table.columns else pl.lit(False)
    rows = table.filter(~closed)
    if count := table.height - rows.height:
        draft.inform("positions_left_out", f"Contracts left out as closed: {count:,}.", count)
    if rows.is_empty():
        raise InputError("The book has no open contracts.")
    for side in ("asset", "liability"):
        if rows.filter(side=side)["balance"].sum() < 0:
            raise InputError(f"The {side} side adds up to less than 0. Give balances as positive.")
    if (
        "rate_pct" in rows.columns
        and 0 < (rows.select(c.rate_pct.max()).item() or 0) < _LEAST_RATE_PCT
    ):
        draft.warn("rate_unit", "No rate_pct reaches 0.25. If 0.038 means 3.8%, multiply by 100.")
    return rows


def _check_arguments(table: object, draft: Draft, fx: Mapping[str, float]) -> None:
    if not isinstance(table, pl.DataFrame):
        raise InputError("Give the contracts as a Polars DataFrame, as from pl.from_pandas(table).")
    if not isinstance(draft.as_of, date):
        raise InputError(f"as_of is {draft.as_of!r}. Give a date, such as date(2025, 12, 31).")
    for name, terms in draft.products.items():
        if not isinstance(terms, Product):
            raise InputError(f'The terms of "{name}" are no Product. Give Product(**terms).')
    for currency, rate in fx.items():
        if not rate > 0:
            raise InputError(f"The exchange rate of {currency} is {rate}. Give one above zero.")


def _check_columns(table: pl.DataFrame, draft: Draft) -> None:
    known, unused = [*BOOK_COLUMNS, "as_of"], []
    for name in sorted(set(table.columns) - set(known)):
        close = get_close_matches(name.lower(), known, n=1)
        unused.append(f'"{name}"' + (f' (did you mean "{close[0]}"?)' if close else ""))
    if unused:
        draft.warn("unused_columns", f"These columns are not used: {', '.join(unused)}.")
    for name in _REQUIRED:
        if name not in table.columns:
            raise InputError(f'The contracts have no column "{name}". They have {table.columns}.')
        for row in table[name].is_null().arg_true():
            raise InputError(f'Row {row} of the contracts has no "{name}". Fill it in.')
    for name, dtype in table.schema.items():
        if BOOK_COLUMNS.get(name) == pl.Date and table[name].count() and not dtype.is_temporal():
            raise InputError(
                f'The column "{name}" holds {dtype}, not dates. Convert it to pl.Date.'
            )
        if name in CHOICES:
            for value in sorted(set(table[name].cast(pl.String).drop_nulls()) - set(CHOICES[name])):
                choices = ", ".join(CHOICES[name])
                raise InputError(f'The {name} "{value}" is not supported. Use one of {choices}.')
