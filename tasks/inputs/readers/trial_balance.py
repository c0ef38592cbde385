"""Gives each account of a trial balance its side and its sign."""

import polars as pl

from almanac.book.chart import DEBIT_SIDES, account_sides, are_ledger_names, side_by_name
from almanac.errors import InputError
from tasks.inputs.readers.grid import Notes, to_set

c = pl.col


def looks_like_one(accounts: list[str], names: list[str], days: set[str]) -> bool:
    """Whether the first rows are a ledger's accounts, and not people or postings."""
    is_list = len(set(accounts)) > len(accounts) / 2 and len(set(names)) > len(names) / 2
    return is_list and len(days) <= max(1, len(names) / 10) and are_ledger_names(names)


def debits(rows: pl.DataFrame, texts: pl.DataFrame, file: str) -> pl.Series:
    """Each account's balance, positive for a debit, however the file shows that."""
    if "debit" in rows.columns:
        credit = -c.credit if (rows["credit"] < 0).sum() > (rows["credit"] > 0).sum() else c.credit
        is_marked = texts["debit"].str.contains(r"(?i)dr\.?$").fill_null(False)
        debit = pl.when(is_marked).then(-c.debit).otherwise(c.debit)
        net = pl.coalesce(debit - credit, debit, -credit)
        return rows.select(net.cast(rows["debit"].dtype)).to_series()
    balance = rows["balance"]
    if "direction" in rows.columns:
        sign = c.direction.replace_strict({"debit": 1, "credit": -1}, default=None)
        return rows.select(pl.when(c.balance == 0).then(1).otherwise(sign) * c.balance.abs())[:, 0]
    if texts["balance"].str.contains(r"(?i)dr\.?$").any():
        return -balance
    if (is_credit := texts["balance"].str.contains(r"(?i)cr\.?$").fill_null(False)).any():
        return (-balance).zip_with(is_credit, balance)
    return _by_sides(rows, file)


def with_sides(rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Valid rows whose `balance` is a debit, with a side and the balance on that side."""
    if difference := float(rows["balance"].sum()):
        message = (
            f"debits and credits differ by {abs(difference):,.2f}: accounts may be missing, or "
            "totals counted with their parts."
        )
        notes.add("trial_balance", "warning" if abs(difference) >= 1 else "info", message)
    found = account_sides(rows.select("account", "name", "balance").rows())
    rows = rows.with_columns(c.side.fill_null(pl.Series(found, dtype=pl.String)))
    return rows.with_columns(
        pl.when(c.side.is_in(DEBIT_SIDES)).then(c.balance).otherwise(-c.balance)
    )


def _by_sides(rows: pl.DataFrame, file: str) -> pl.Series:
    """One column of bare numbers: debits positive, credits positive, or each on its own side."""
    balance = rows["balance"]
    stated = (
        rows["side"] if "side" in rows.columns else pl.Series([None] * rows.height, dtype=pl.String)
    )
    named = pl.Series([side_by_name(name or "") for name in rows["name"]], dtype=pl.String)
    sides = stated.fill_null(named)
    is_debit = sides.is_in(DEBIT_SIDES)
    on_debit, on_credit = (float(balance.filter(test).sum()) for test in (is_debit, ~is_debit))
    if on_debit >= 0 >= on_credit and (balance < 0).any() and (on_debit or on_credit):
        return balance
    if on_debit <= 0 <= on_credit and (balance < 0).any() and (on_debit or on_credit):
        return -balance
    signed = balance.zip_with(is_debit.fill_null(True), -balance)
    is_data = rows["name"].is_not_null() & ~rows["name"].str.contains("(?i)total")
    if not stated.filter(is_data).has_nulls() or abs(float(signed.filter(is_data).sum())) < 1:
        return signed
    raise InputError(
        f"{file}: nothing says which balances are debits and which credits.\n"
        + to_set("columns: {side: ...} with its codes, {direction: ...}, or debit and credit")
    )
