"""What the accounts say of a period: the interest reported for it, and the baselines before it."""

from datetime import date

import polars as pl

c = pl.col
LINES = ("interest_income", "interest_expense")


def month_number(day: date) -> int:
    return 12 * day.year + day.month


def reported(accounts: pl.DataFrame, first: int, last: int, year_end: int = 12) -> pl.DataFrame:
    """By `institution`, the `LINES` between the ends of two numbered months.

    `accounts` has them for the year to each `as_of`, with the `months` that they cover. The period
    is each year's last accounts in it, less the first month's unless that ends a year. An
    institution that lacks any of these is left out.
    """
    signs = {month: 1 for month in range(first, last) if (month - year_end) % 12 == 0} | {last: 1}
    signs[first] = signs.get(first, 0) - 1
    signs = {month: sign for month, sign in signs.items() if sign}
    month = 12 * c.as_of.dt.year() + c.as_of.dt.month()
    sign = month.replace_strict(signs)
    # A takeover starts the year's income anew, which leaves part of the period unreported.
    is_whole = ((sign * c.months).sum() - (last - first)).abs() <= 0.1
    return (
        accounts.filter(month.is_in(list(signs)))
        .drop_nulls(LINES)
        .group_by("institution")
        .agg((c(LINES) * sign).sum(), whole=is_whole & (pl.len() == len(signs)))
        .filter("whole")
        .drop("whole")
    )


def baselines(quarters: int) -> dict[str, pl.Expr]:
    """Net interest income if the year so far, or the last quarter, went on.

    From the origin's accounts, with the last quarter's `LINES` as `quarter_` columns.
    """
    return {
        "last_year_nii": (c.interest_income - c.interest_expense) * 3 * quarters / c.months,
        "last_quarter_nii": (c.quarter_interest_income - c.quarter_interest_expense) * quarters,
    }
