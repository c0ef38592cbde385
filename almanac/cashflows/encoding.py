"""Pack contracts into the kernel's records."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from almanac.cashflows import kernel
from almanac.cashflows.conventions import ACT_365F, EQUAL_PERIODS, ORIGIN, UNROLLED
from almanac.cashflows.records import AMOUNTS, ANNUITY, BULLET, LINEAR, NEVER, TIMING
from almanac.cashflows.terms import LONGEST_YEARS, implies_rate, latest_date

c = pl.col
_EPOCH = (date(1970, 1, 1) - ORIGIN).days


@dataclass(frozen=True)
class Encoded:
    """A record of each kind for every row of `terms.legs`."""

    timings: np.ndarray
    amounts: np.ndarray
    today: int
    yearly_interest: np.ndarray
    """Balance times rate."""
    calendar_order: pl.Series
    """Sorting on this brings equal calendars together, and those of one day of the month."""
    rates_not_implied: int
    """Contracts whose instalment fits no believable rate. They earn none."""

    def length(self, rows: np.ndarray | slice = slice(None)) -> int:
        """The days that totals and discount factors must cover for these rows."""
        last = self.timings["maturity"][rows].max(initial=self.today)
        return int(last) - self.today + kernel.SPARE_DAYS


def encode(legs: pl.DataFrame, as_of: date) -> Encoded:
    """Records for the kernel, with implied maturities and rates worked out."""
    today, latest = (as_of - ORIGIN).days, (latest_date(as_of) - ORIGIN).days
    timing_columns, amount_columns = pl.collect_all(
        [_timings(legs.lazy(), as_of), _amounts(legs.lazy())]
    )
    timings, amounts = _records(timing_columns, TIMING), _records(amount_columns, AMOUNTS)
    if (open_ended := (timing_columns["maturity"] == NEVER).arg_true()).len():
        kernel.imply_maturities(timings, open_ended.to_numpy(writable=True), today, latest)
    unrated = amount_columns["rate"].is_nan().arg_true().to_numpy(writable=True)
    if len(unrated):
        kernel.imply_rates(timings, amounts, unrated, today, latest - today + kernel.SPARE_DAYS)
    failed = unrated[np.isnan(amounts["rate"][unrated])]
    amounts["rate"][failed] = 0.0
    order = timing_columns["roll_day"].cast(pl.UInt64) * 2**32 + timing_columns.hash_rows() % 2**32
    return Encoded(
        timings, amounts, today, amounts["balance"] * amounts["rate"], order, len(failed)
    )


def _records(columns: pl.DataFrame, record: np.dtype) -> np.ndarray:
    """Columns of one type as an array of records."""
    cells = columns.select(record.names).to_numpy(order="c", writable=True)
    return np.ascontiguousarray(cells).view(record).reshape(-1)


def _amounts(legs: pl.LazyFrame) -> pl.LazyFrame:
    bullet = c.amortization.is_in(["bullet", "none"])
    given = pl.when(c.instalment > 0).then(c.instalment)
    left_over = (c.amortization == "balloon") & given.is_not_null()
    return legs.select(
        c.balance,
        rate=pl.when(implies_rate()).then(np.nan).otherwise(c.rate_pct.fill_null(0) / 100),
        instalment=pl.when(bullet).then(0.0).otherwise(given.fill_null(np.nan)),
        balloon=pl.coalesce(c.balloon, pl.when(left_over).then(np.nan), 0.0),
        multiplier=c.rate_multiplier,
        spread=c.spread_pct.fill_null(0) / 100,
        floor=c.floor_pct.fill_null(-np.inf) / 100,
        cap=c.cap_pct.fill_null(np.inf) / 100,
    )


def _timings(legs: pl.LazyFrame, as_of: date) -> pl.LazyFrame:
    today, longest = (as_of - ORIGIN).days, 6 * LONGEST_YEARS

    def day(value: pl.Expr) -> pl.Expr:
        earliest, latest = date(1890, 1, 1), latest_date(as_of)
        return value.clip(earliest, latest).to_physical() + _EPOCH

    rolls = c.weekend_roll.to_physical().fill_null(UNROLLED)
    days = c.payment_days.fill_null(0).clip(0, 3660)
    anchor = pl.coalesce(
        c.first_payment_date, c.next_payment_date, c.maturity_date, c.start_date, as_of
    )
    frame = legs.select(
        amortization=_amortization(),
        day_count=pl.coalesce(
            c.day_count.to_physical(), pl.when(days > 0).then(ACT_365F), EQUAL_PERIODS
        ),
        weekend_roll=rolls,
        adjust_accrual=c.adjust_accrual.fill_null(c.day_count.is_not_null()) & (rolls != UNROLLED),
        long_stub=c.stub == "long",
        start=day(c.start_date),
        maturity=day(c.maturity_date),
        payments_left=c.payments_left,
        anchor=day(anchor),
        roll_day=_roll_day(anchor),
        months=pl.when(days == 0).then(c.payment_months.clip(0, longest)).otherwise(0),
        days=days,
        first_payment=day(c.first_payment_date),
        first_principal=day(c.first_principal_date),
        principal_months=c.principal_months.clip(0, longest),
        capitalise_until=day(c.capitalise_until),
        next_reset=day(c.next_reset_date),
        reset_months=c.reset_months.clip(0, longest),
        floats=c.kind == "floating",
    ).cast(pl.Int32)
    frame = frame.with_columns(**_opening(today), **_resets(today))
    return frame.select(c(name).fill_null(NEVER).cast(pl.Int32) for name in TIMING.names or ())


def _amortization() -> pl.Expr:
    level = pl.when(c.amortization.is_in(["annuity", "balloon"])).then(ANNUITY)
    return level.when(c.amortization == "linear").then(LINEAR).otherwise(BULLET)


def _roll_day(anchor: pl.Expr) -> pl.Expr:
    """An anchor on a month's last day rolls on month ends, unless the other end says not.

    A loan from 30 January to 30 April pays on 30 March; one from 31 January, on the 31st.
    """

    def month_end(value: pl.Expr) -> pl.Expr:
        return (value.to_physical() + 1).cast(pl.Date).dt.day() == 1

    other = pl.when(anchor != c.maturity_date).then(c.maturity_date).otherwise(c.start_date)
    own, others = anchor.dt.day(), other.dt.day()
    inferred = pl.when((others >= own) & ~month_end(other)).then(others).otherwise(31)
    stated = pl.when(c.end_of_month).then(31).when(~c.end_of_month).then(own)
    return pl.when(month_end(anchor)).then(pl.coalesce(stated, inferred)).otherwise(own)


def _opening(today: int) -> dict[str, pl.Expr]:
    """Forget a start that is long past, so that more contracts share a calendar.

    With no start and no earlier payment date to go by, interest runs from today.
    """
    period = 31 * c.months + c.days
    long_ago = today - 3 * period - 7
    seasoned = (period > 0) & (pl.coalesce(c.first_payment, c.start) < long_ago)
    first_due = c.first_payment.is_not_null() & (c.first_payment > today - 3)
    unstarted = pl.when((period == 0) | first_due).then(
        pl.min_horizontal(today, c.first_payment - (365.25 / 12 * c.months + c.days).round())
    )
    return {
        "start": pl.when(seasoned).then(NEVER).otherwise(pl.coalesce(c.start, unstarted)),
        "first_payment": pl.when(seasoned).then(NEVER).otherwise(c.first_payment),
    }


def _resets(today: int) -> dict[str, pl.Expr]:
    """Without a next reset date: at the start if that is ahead, else in step with payments."""
    floats = c.floats == 1
    first = pl.coalesce(c.next_reset, pl.when(c.start > today).then(c.start))
    months = pl.coalesce(c.reset_months, pl.when(c.months > 0).then(c.months), 3)
    return {
        "reset_anchor": pl.when(floats).then(pl.coalesce(first, c.anchor)),
        "first_reset": pl.when(floats).then(first),
        "reset_months": pl.when(floats).then(months),
    }
