"""Holds a reading against what the file itself says: balances, instalments and caps."""

import polars as pl

from almanac.errors import InputError
from tasks.inputs.readers.grid import Notes, to_set
from tasks.inputs.readers.layout import Layout
from tasks.inputs.readers.names import plain

_CENT = 0.011
_INSTALMENT_MARGIN = 0.25
"""Fees, escrow and past changes of rate move an instalment, but seldom by this share."""

c = pl.col


def explained_rows(rows: pl.DataFrame, tolerance: float = _CENT) -> int:
    """The postings whose balance, less their amount, is another balance of their account.

    That holds in whatever order the rows are listed.
    """
    known = rows.select("account_id", c("amount", "balance").cast(pl.Float64)).drop_nulls()
    before = known.filter(c.amount.abs() > tolerance).with_columns(before=c.balance - c.amount)
    found = before.sort("before").join_asof(
        known.select("account_id", after="balance").sort("after"),
        left_on="before",
        right_on="after",
        by="account_id",
        strategy="nearest",
        tolerance=tolerance,
        check_sortedness=False,
    )
    return found["after"].count()


def following_rows(rows: pl.DataFrame, tolerance: float = _CENT) -> int:
    """The postings that `explained_rows` would count, if all were well."""
    known = rows.drop_nulls(["account_id", "amount", "balance"])
    moving = known.filter(c.amount.cast(pl.Float64).abs() > tolerance)
    return moving.height - moving["account_id"].n_unique()


def check_balances(rows: pl.DataFrame, is_whole: bool, notes: Notes) -> None:
    """Refuses signs that the running balances deny, and warns where rows seem to be missing."""
    expected, explained = following_rows(rows), explained_rows(rows)
    if explained >= expected:
        return
    wrong = expected - explained
    if wrong > 0.1 * expected and _signs_denied(rows) >= 0.9 * wrong:
        raise InputError(
            f"{notes.file}: in {wrong:,} of {expected:,} rows the balance moves by the amount, "
            "but the other way. "
            + to_set(
                "columns: {direction: ...} and its codes; or, where debits are positive, "
                "scale: -1 and columns: {balance: null}"
            )
        )
    if is_whole and (wrong := following_rows(rows, 1) - explained_rows(rows, 1)) > 0:
        message = (
            f"in {wrong:,} of {expected:,} rows the balance does not follow from the amount and "
            "another balance: rows may be missing, or a column misread."
        )
        notes.add("running_balance", "warning", message)


def check_not_a_ledger(rows: pl.DataFrame, notes: Notes) -> None:
    """Debits and credits of one day that balance, with one row an account, may be a ledger."""
    dated = rows.drop_nulls(["date", "account_id"])
    is_list = dated.height > 3 and dated["account_id"].is_unique().all()
    if is_list and dated["date"].n_unique() == 1 and dated["debit"].sum() == dated["credit"].sum():
        message = "is read as postings, but could be a trial balance. "
        notes.add("layout", "warning", message + to_set("kind: ledger or transactions"))


def check_terms(rows: pl.DataFrame, layout: Layout, notes: Notes) -> None:
    """For a batch of valid loans or positions."""
    if layout.kind == "positions" and "cap_pct" in layout.columns:
        _check_caps(rows, layout, notes)
    if "instalment" not in layout.columns:
        return
    odd = rows.select(_odd_instalment(layout.kind)).to_series().drop_nulls()
    if odd.sum() > len(odd) / 2:
        message = (
            f"most instalments do not fit their {'amount' if layout.kind == 'loans' else 'balance'}"
            ", rate and term. One of these may be another figure, such as an original balance or "
            "a monthly rate. Check the columns taken. "
        )
        notes.add("instalments", "warning", message + to_set("columns, rate_per or period_unit"))


def _signs_denied(rows: pl.DataFrame) -> int:
    """Rows whose balance differs from that of the row before by minus their amount."""
    known = rows.drop_nulls(["date", "amount", "balance"])
    if known.height > 1 and known["date"][0] > known["date"][-1]:
        known = known.reverse()
    moved = c.balance.diff().over("account_id", order_by="date")
    return known.select(((moved + c.amount).abs() < _CENT).sum()).item()


def _check_caps(rows: pl.DataFrame, layout: Layout, notes: Notes) -> None:
    is_below = rows.select(c.cap_pct < c.rate_pct - 1e-9).to_series().drop_nulls()
    if not is_below.any():
        return
    position = layout.columns["cap_pct"]
    label, line = layout.label(position), rows.filter(c.cap_pct < c.rate_pct - 1e-9)["line"][0]
    is_stated = "cap_pct" in layout.entry.columns or plain(layout.headings[position]) == "cappct"
    problem = f"{label} is below the current rate, first on line {line}"
    if is_below.sum() > len(is_below) / 2 and not is_stated:
        raise InputError(
            f"{notes.file}: {problem}, so it is not the highest rate. It may be the most that the "
            "rate moves at a reset.\n"
            + to_set(f"columns: {{periodic_cap_pct: {label}}}, or {{cap_pct: {label}}} if it is,")
        )
    notes.add("caps", "warning", f"{problem}. Such a rate falls to its cap at the next reset.")


def _odd_instalment(kind: str) -> pl.Expr:
    """Null where the row does not say enough."""
    paid = pl.when(c.instalment > 0).then(c.instalment.cast(pl.Float64))
    if kind == "loans":
        level = _level_payment(c.amount, c.rate_pct / 1200, c.term_months)
        return (paid / level - 1).abs() > _INSTALMENT_MARGIN
    months = pl.coalesce(
        c.payment_days * 12 / 365, 1 / c.payments_a_month, c.payment_months.replace(0, None), 1
    )
    count = (c.maturity_date - c.as_of).dt.total_days() / 365.25 * 12 / months
    owed, rate = pl.coalesce(c.par, c.balance).cast(pl.Float64), c.rate_pct / 1200 * months
    share = paid / _level_payment(owed, rate, count.ceil())
    is_level = c.amortization.fill_null("annuity").is_in(["annuity", "balloon"])
    runs_off = (c.amortization == "annuity") & pl.all_horizontal(
        c("balloon", "amortization_months", "first_principal_date").is_null()
    )
    is_odd = (
        (share > 2) | (paid < 0.9 * owed * rate) | (runs_off & (share < 1 - _INSTALMENT_MARGIN))
    )
    is_plain = is_level & (count > 6) & c.interest_method.ne_missing("flat") & (owed > 0)
    return pl.when(is_plain & share.is_not_null()).then(is_odd.fill_null(False))


def _level_payment(principal: pl.Expr, rate: pl.Expr, count: pl.Expr) -> pl.Expr:
    factor = pl.when(rate == 0).then(1 / count).otherwise(rate / (1 - (1 + rate) ** -count))
    return principal.cast(pl.Float64) * factor
