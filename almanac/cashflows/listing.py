"""List the payments of single contracts, from their terms or from their own schedules."""

from datetime import date

import numpy as np
import polars as pl

from almanac.cashflows import kernel
from almanac.cashflows.encoding import Encoded
from almanac.cashflows.records import PAYMENT
from almanac.cashflows.resets import Market
from almanac.dates import DAYS_A_YEAR

c = pl.col
_BATCH = 200_000


def list_payments(encoded: Encoded, rows: np.ndarray, market: Market) -> np.ndarray:
    """PAYMENT records in one scenario, in order. Their `row` is the place in `rows`."""
    parts, first = [np.empty(0, PAYMENT)], 0
    while first < len(rows):
        batch = np.empty(_BATCH, PAYMENT)
        done, count = kernel.list_payments(
            encoded.contracts, rows[first:], encoded.steps, market, batch
        )
        batch["row"][:count] += first
        parts.append(batch[:count])
        first += done
    paid = parts[1] if len(parts) == 2 else np.concatenate(parts)
    if encoded.passed_share is not None:
        for name in ("interest", "earned", "accrued", "known_interest"):
            paid[name] *= encoded.passed_share[rows][paid["row"]]
    if encoded.legs["schedule"].count() and (own := encoded.legs["schedule"][rows]).count():
        stated = _scheduled(encoded.legs[rows], encoded.as_of)
        paid = np.concatenate([paid[own.is_null().to_numpy()[paid["row"]]], stated])
        paid = paid[np.argsort(paid["row"], kind="stable")]
    return paid


def _scheduled(legs: pl.DataFrame, as_of: date) -> np.ndarray:
    """A schedule that repays more than the balance is scaled down. Any rest is due at maturity."""
    terms = ("row", "balance", "rate_pct", "start_date")
    own = legs.with_row_index("row").filter(c.schedule.is_not_null())
    stated = own.select(*terms, "schedule").explode("schedule").unnest("schedule")
    last = own.select(*terms, date=c.maturity_date)
    day, gap = (c.date - as_of).dt.total_days(), c.day.diff().shift(-1).over("row")
    # The first period is as long as its interest took to earn, or else as the one after it.
    earning = (DAYS_A_YEAR * c.interest / (c.balance * c.rate_pct / 100)).round()
    first = pl.when(earning.is_between(1, 40_000)).then(earning).cast(pl.Int64).fill_null(gap)
    opening = pl.max_horizontal((c.start_date - as_of).dt.total_days(), c.day - first).fill_null(0)
    scale = (c.balance / c.principal.sum().over("row")).clip(upper_bound=1)
    is_last = c.day == c.day.max().over("row")
    earned = (c.balance + c.principal) * c.rate_pct / 100 * (c.day - c.start) / DAYS_A_YEAR
    paid = (
        pl.concat([stated, last], how="diagonal")
        .group_by(*terms, day=day)
        .agg(c.principal.sum(), pl.when(c.interest.count() > 0).then(c.interest.sum()))
        .sort("row", "day")
        .with_columns(start=pl.coalesce(c.day.shift().over("row"), opening.clip(None, c.day - 1)))
        .filter(c.day > 0)
        .with_columns(c("principal", "interest") * pl.when(scale >= 0).then(scale).otherwise(1))
        .with_columns(c.principal + is_last * (c.balance - c.principal.sum().over("row")))
        .with_columns(c.balance - c.principal.cum_sum().over("row"), repricing=c.principal)
        .with_columns(interest=pl.coalesce(c.interest, earned, 0.0))
        .with_columns(earned=c.interest)
    )
    records = np.zeros(paid.height, PAYMENT)
    for name in set(PAYMENT.names or ()) & set(paid.columns):
        records[name] = paid[name].to_numpy()
    return records
