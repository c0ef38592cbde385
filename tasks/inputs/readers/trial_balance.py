"""Gives each account of a trial balance its side and its sign."""

import re
from collections.abc import Iterator

import polars as pl

from almanac.book.chart import (
    DEBIT_SIDES,
    account_sides,
    are_ledger_names,
    is_contra,
    side_by_name,
)
from almanac.errors import InputError
from tasks.inputs.readers import groups, names
from tasks.inputs.readers.grid import Notes, to_set

_SECTION = r"(?i)^\W*(assets|liabilities|equity|income|revenues?|expenses)\W*$"

c = pl.col


def looks_like_one(accounts: list[str], titles: list[str], days: set[str], branches: int) -> bool:
    """Whether the first rows are a ledger's accounts, and not people or postings."""
    is_list = all(len(set(one)) * max(branches, 1) > len(one) / 2 for one in (accounts, titles))
    return is_list and len(days) <= max(1, len(titles) / 10) and are_ledger_names(titles)


def side_of_type(text: str) -> str | None:
    """The side that an account type means: by its code, or else its last word that is one."""
    known = names.codes("ledger_side")
    words = [word for word in re.findall(r"[^\W_]{4,}", text.lower()) if word in known]
    return known.get(names.plain(text)) or (known[words[-1]] if words else None)


def closing_debits(rows: pl.DataFrame, texts: pl.DataFrame, notes: Notes) -> pl.Series:
    """Each account's balance, positive for a debit: as stated, or its opening plus movements."""
    closing = _debits(rows, texts, notes.file)
    opening = {"opening": "balance", "opening_debit": "debit", "opening_credit": "credit"}
    if "debit" not in rows.columns or not opening.keys() & set(rows.columns):
        return closing
    before, written = (
        one.drop("debit", "credit", "balance", strict=False).rename(opening, strict=False)
        for one in (rows, texts)
    )
    opened = _debits(before, written, notes.file)
    if rows.filter(c.debit != 0, c.credit != 0, c.debit != c.credit).is_empty():
        message = (
            "its debits and credits are added to its opening balances, though no account has both. "
            + to_set("unused: [the opening columns], if they are the closing balances,")
        )
        notes.add("trial_balance", "warning", message)
    else:
        notes.add("trial_balance", "info", "each balance is the opening one plus its movements.")
    return pl.select(pl.coalesce(opened + closing, opened, closing).cast(closing.dtype)).to_series()


def with_sides(rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Valid rows whose `balance` is a debit, with a side and the balance on that side."""
    found = account_sides(rows.select("account", "name", "balance").rows())
    rows = rows.with_columns(c.side.fill_null(pl.Series(found, dtype=pl.String)))
    if difference := float(rows.filter(c.side != "off_balance")["balance"].sum()):
        message = (
            f"debits and credits differ by {abs(difference):,.2f}: accounts may be missing, or "
            "totals counted with their parts."
        )
        notes.add("trial_balance", "warning" if abs(difference) >= 1 else "info", message)
    return rows.with_columns(
        pl.when(c.side.is_in(DEBIT_SIDES)).then(c.balance).otherwise(-c.balance)
    )


def _debits(rows: pl.DataFrame, texts: pl.DataFrame, file: str) -> pl.Series:
    """One figure, positive for a debit, however the file shows that."""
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
    return _by_sides(rows, texts, file)


def _by_sides(rows: pl.DataFrame, texts: pl.DataFrame, file: str) -> pl.Series:
    """One column of bare numbers: debits positive, credits positive, or each on its own side."""
    balance, none = rows["balance"], pl.lit(None, pl.String)
    accounts = rows.with_columns(
        stated=c.side if "side" in rows.columns else none,
        code=c.account if "account" in rows.columns else none,
        written=texts["side"] if "side" in texts.columns else none,
        named=pl.Series([side_by_name(name or "") for name in rows["name"]], dtype=pl.String),
    )
    is_debit = accounts["stated"].fill_null(accounts["named"]).is_in(DEBIT_SIDES)
    on_debit, on_credit = (float(balance.filter(test).sum()) for test in (is_debit, ~is_debit))
    if on_debit >= 0 >= on_credit and (balance < 0).any() and (on_debit or on_credit):
        return balance
    if on_debit <= 0 <= on_credit and (balance < 0).any() and (on_debit or on_credit):
        return -balance
    ways = [(_imbalance(accounts, signed), signed) for signed in _on_own_sides(accounts)]
    difference, signed = min(ways, key=lambda way: way[0])
    if difference < 1 or not accounts.filter(_is_account())["stated"].has_nulls():
        return signed
    raise InputError(
        f"{file}: nothing says which balances are debits and which credits.\n"
        + to_set("columns: {side: ...} with its codes, {direction: ...}, or debit and credit")
    )


def _on_own_sides(accounts: pl.DataFrame) -> Iterator[pl.Series]:
    """The debits by names, numbers or section headings, with allowances as written or taken off."""
    section = c.name.str.extract(_SECTION).str.to_lowercase().forward_fill()
    by_section = section.replace_strict(names.codes("ledger_side"), default=None)
    digit = c.code.str.extract(r"^(\d)")
    by_digit = pl.when(digit.is_not_null()).then(c.named.drop_nulls().mode().min().over(digit))
    labels = accounts.select(pl.concat_str("name", "written", separator=" ", ignore_nulls=True))
    reduces = pl.Series([is_contra(label) for label in labels.to_series()], dtype=pl.Boolean)
    for order in ((c.named, by_digit, by_section), (by_section, by_digit, c.named)):
        is_debit = pl.coalesce("stated", *order).is_in(DEBIT_SIDES).fill_null(True)
        for turns in (pl.lit(False), reduces & (c.balance > 0)):
            signed = pl.when(is_debit != turns).then(c.balance).otherwise(-c.balance)
            yield accounts.select(signed).to_series()


def _imbalance(accounts: pl.DataFrame, debits: pl.Series) -> float:
    """Debits less credits, without the lines that only add up others."""
    lines = accounts.with_columns(amount=debits, label="name", code=c.code.fill_null(""))
    lines = lines.filter(_is_account(), c.stated.ne_missing("off_balance"))
    sums = groups.ledger_groups(lines) if lines.height <= groups.MOST_LINES else []
    return abs(float(lines.filter(~c.line.is_in(sums))["amount"].sum()))


def _is_account() -> pl.Expr:
    return c.balance.is_not_null() & ~c.name.str.contains("(?i)total")
