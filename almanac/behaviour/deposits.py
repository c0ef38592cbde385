"""Deposit behaviour, measured by cohort so that new accounts cannot hide old ones leaving.

Every month end starts a cohort: the accounts already open then. Each is followed for a whole
year, so seasons cancel, and the cohorts are pooled by balance.
"""

from dataclasses import dataclass
from math import log

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from almanac.amounts import Floats
from almanac.errors import InputError, MissingDataError

__all__ = ["DepositBehaviour", "estimate_behaviour"]

YEAR_MONTHS = 12
SETTLING_MONTHS = 3
"""A new account is still being filled, which would pass for negative run-off."""
EMPTY_SHARE = 0.02
"""An account has left once it never again holds more than this share of what it held."""


@dataclass(frozen=True)
class DepositBehaviour:
    """What a product's history shows, before any regulatory cap."""

    months: int
    accounts: int
    stable_share_pct: float
    """The part of a balance that its owner does not touch in a year, run-off apart."""
    runoff_pct: float
    """The part that leaves in a year: the larger of the cohorts' fall and their closures."""
    runoff_error_pct: float
    """The standard error of `runoff_pct`, taking accounts as independent."""
    retention: pl.DataFrame
    """By `month` 0 to 12: `all_accounts_pct`, `cohort_pct` and `undrawn_pct` of the start."""

    @property
    def average_life_years(self) -> float | None:
        """The mean life under exponential run-off. None where no run-off was seen."""
        if self.runoff_pct == 0:
            return None
        return 0.0 if self.runoff_pct == 100 else -1 / log(1 - self.runoff_pct / 100)


def estimate_behaviour(
    balances: pl.DataFrame, *, min_months: int = 24, min_accounts: int = 30
) -> DepositBehaviour:
    """Estimate from one product's month-end `account_id, date, balance`, in any order.

    An account keeps its balance over a missing month, and is closed after its last row.
    """
    matrix, first_month = _balance_matrix(balances)
    months = matrix.shape[1]
    needed = max(min_months, SETTLING_MONTHS + YEAR_MONTHS + 1)
    if months < needed:
        raise MissingDataError(f"the history has {months} of the {needed} month ends needed")
    years = sliding_window_view(matrix, YEAR_MONTHS + 1, axis=1)
    in_cohort = np.arange(years.shape[1]) >= first_month[:, None] + SETTLING_MONTHS
    opening = years[:, :, 0] * in_cohort
    accounts = int(opening.any(axis=1).sum())
    if accounts < max(min_accounts, 1):
        raise MissingDataError(
            f"there are {accounts} of the {min_accounts} accounts needed with a year of history"
        )
    fall = opening - years[:, :, -1] * in_cohort
    closures = opening * (_highest_from(matrix)[:, YEAR_MONTHS:] <= EMPTY_SHARE * opening)
    runoff, error = max(_share(fall, opening), _share(closures, opening))
    retention = _retention(years, in_cohort)
    undrawn_pct = retention["undrawn_pct"][-1]
    return DepositBehaviour(
        months=months,
        accounts=accounts,
        stable_share_pct=min(undrawn_pct / (1 - runoff), 100.0) if runoff < 1 else 0.0,
        runoff_pct=100 * runoff,
        runoff_error_pct=100 * error,
        retention=retention,
    )


def _balance_matrix(balances: pl.DataFrame) -> tuple[Floats, NDArray[np.intp]]:
    """Credit balances by account and month, and the first month in which each was in credit."""
    month = pl.col("date").dt.year() * YEAR_MONTHS + pl.col("date").dt.month()
    rows = balances.drop_nulls(["account_id", "date", "balance"]).select(
        account=pl.col("account_id").rank("dense") - 1,
        month=month - month.min(),
        balance=pl.col("balance").cast(pl.Float64).clip(lower_bound=0),
    )
    if rows.is_empty():
        raise MissingDataError("there is no history of account balances")
    account, column, balance = (series.to_numpy() for series in rows)
    matrix = np.full((account.max() + 1, column.max() + 1), np.nan)
    matrix[account, column] = balance
    seen = np.isfinite(matrix)
    if seen.sum() < rows.height:
        raise InputError("Give one finite balance for each account and month.")
    latest_seen = np.maximum.accumulate(seen * np.arange(matrix.shape[1]), axis=1)
    carried = np.nan_to_num(np.take_along_axis(matrix, latest_seen, axis=1))
    carried *= _highest_from(seen.astype(float))
    return carried, (carried > 0).argmax(axis=1)


def _highest_from(matrix: Floats) -> Floats:
    """The highest value of each row from each month onwards."""
    return np.maximum.accumulate(matrix[:, ::-1], axis=1)[:, ::-1]


def _share(part: Floats, whole: Floats) -> tuple[float, float]:
    """A pooled ratio and its standard error, clustered by account as the cohorts overlap."""
    parts, wholes = part.sum(axis=1), whole.sum(axis=1)
    share = parts.sum() / wholes.sum()
    return float(share), float(np.linalg.norm(parts - share * wholes) / wholes.sum())


def _retention(years: Floats, in_cohort: NDArray[np.bool_]) -> pl.DataFrame:
    started = in_cohort.any(axis=0)
    lowest = years[:, :, 0]
    rows = []
    for month in range(YEAR_MONTHS + 1):
        balance = years[:, :, month]
        lowest = np.minimum(lowest, balance)
        rows.append(
            (balance.sum(where=started), balance.sum(where=in_cohort), lowest.sum(where=in_cohort))
        )
    shares = np.array(rows) / rows[0] * 100
    columns = ["all_accounts_pct", "cohort_pct", "undrawn_pct"]
    return pl.DataFrame(shares, schema=columns, orient="row").select(
        pl.int_range(pl.len()).alias("month"), *columns
    )
