"""A statement's opening, turnover and closing lines, which have amounts but post nothing."""

import polars as pl

from tasks.inputs.readers.grid import Cells, Notes

_OPENING = (
    r"(?i)^\W*(?:(?:opening|beginning|starting|previous) balance|(?:balance )?brought forward"
    r"|balance (?:forward|b/[fd])|anfangssaldo|saldovortrag|beginsaldo|solde initial)\b[^\pL]*$"
)
_CLOSING = (
    r"(?i)^\W*(?:(?:closing|ending|final) balance|(?:balance )?carried forward|balance c/[fd]"
    r"|endsaldo|schlusssaldo|eindsaldo|solde final)\b[^\pL]*$"
)
_TURNOVER = r"(?i)^\W*(?:(?:debit |credit )?turnover|total (?:debits|credits|turnover))\W*$"

c = pl.col


def has_balance_lines(cells: pl.DataFrame, labels: list[str]) -> bool:
    """Whether any of these columns says "Opening balance" or "Closing balance"."""
    return bool(labels) and cells.select(_says(labels, f"{_OPENING}|{_CLOSING}").any()).item()


def summing_lines(cells: pl.DataFrame, labels: list[str]) -> pl.Series:
    """The closing and turnover lines, whose amounts move no balance."""
    return cells.filter(_says(labels, f"{_CLOSING}|{_TURNOVER}") if labels else False)["line"]


def _says(labels: list[str], pattern: str) -> pl.Expr:
    return pl.any_horizontal(c(labels).str.contains(pattern.replace(" ", r"\s+")))


def without_balance_lines(
    rows: pl.DataFrame, cells: Cells, labels: list[str], notes: Notes
) -> tuple[pl.DataFrame, pl.Series]:
    """The rows, with each closing balance on the posting before it, and the lines to leave out.

    An opening line with no closing one may be the deposit that opened the account, and counts.
    """

    def says(pattern: str) -> pl.Series:
        found = cells.frame.select(_says(labels, pattern))
        return found.to_series().fill_null(False) & rows["amount"].is_not_null()

    lines = rows.with_columns(opens=says(_OPENING), closes=says(_CLOSING), sums=says(_TURNOVER))
    is_framed = c.closes.any().over("account_id")
    lines = lines.with_columns(posts=~(is_framed & (c.opens | c.closes | c.sums)))
    if lines.select((c.opens & c.posts & c.balance.is_null()).any()).item():
        message = (
            "an opening balance counts as a posting. If the account's earlier postings are loaded "
            "too, leave it out with `where` in the source entry."
        )
        notes.add("layout", "warning", message)
    totals = lines.group_by("account_id").agg(
        stated=c.amount.filter("closes").sum() - c.amount.filter("opens").sum(),
        posted=c.amount.filter("posts").sum(),
        is_framed=c.closes.any() & (c.closes.sum() == c.opens.sum()),
    )
    if totals.select((c.is_framed & (c.stated != c.posted)).any()).item():
        message = "its rows do not lead from its opening to its closing balance."
        notes.add("control_total", "warning", message)
    last_day = c.date.filter("posts").max().over("account_id")
    is_last = c.line == c.line.filter(
        c.posts & (c.date == c.date.filter("posts").max())
    ).max().over("account_id")
    closing = c.amount.sort_by("date").filter(c.closes.sort_by("date")).last().over("account_id")
    is_closed = c.date.filter("closes").max().over("account_id") >= last_day
    balance = pl.coalesce("balance", pl.when(is_last & is_closed).then(closing))
    return lines.with_columns(balance).select(rows.columns), lines.filter(~c.posts)["line"]
