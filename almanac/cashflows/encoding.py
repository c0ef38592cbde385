"""Pack contracts into the kernel's records."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from almanac.cashflows import kernel
from almanac.cashflows.calendar import LONGEST_CLOSURE
from almanac.cashflows.conventions import (
    ACT_365F,
    EQUAL_PERIODS,
    FOLLOWING,
    ORIGIN,
    UNROLLED,
    WEEKENDS,
)
from almanac.cashflows.holidays import closed_days
from almanac.cashflows.records import AMOUNTS, ANNUITY, BULLET, HALF_MONTH, LINEAR, NEVER, TIMING
from almanac.cashflows.terms import LONGEST_YEARS, implies_rate, latest_date
from almanac.cashflows.threads import map_for
from almanac.errors import InputError

c = pl.col
_EPOCH = (date(1970, 1, 1) - ORIGIN).days
_BLOCK = 8192


@dataclass(frozen=True)
class Encoded:
    """The kernel's records for every row of `terms.legs`."""

    legs: pl.DataFrame
    as_of: date
    contracts: kernel.Contracts
    steps: kernel.Steps
    passed_share: np.ndarray | None
    """The share of its loans' interest that each passes on, if any contract states their rate."""
    yearly_interest: np.ndarray
    """Balance times rate."""
    calendar_order: pl.Series
    """Sorting on this brings equal calendars together, and those of one day of the month."""
    rates_not_implied: int
    """Contracts whose instalment fits no believable rate. They earn none."""

    def length(self, rows: np.ndarray | slice = slice(None)) -> int:
        """The days that totals and discount factors must cover for these rows."""
        today = self.contracts.today
        last = self.contracts.timings["maturity"][rows].max(initial=today)
        return int(last) - today + kernel.SPARE_DAYS


def encode(legs: pl.DataFrame, as_of: date) -> Encoded:
    """Records for the kernel, with implied maturities and rates worked out."""
    today, latest = (as_of - ORIGIN).days, (latest_date(as_of) - ORIGIN).days
    calendars = legs["calendar"].drop_nulls().unique().sort().to_list()
    years = as_of.year - 2, latest_date(as_of).year + 1
    closed = np.array([WEEKENDS, *(closed_days(name, *years) for name in calendars)])
    columns = _timings(legs.lazy(), as_of, calendars), _amounts(legs.lazy())
    with ThreadPoolExecutor(2) as pool:
        timings, amounts = map_for(pool, legs.height)(
            _records, columns, (TIMING, AMOUNTS), [legs.height] * 2
        )
    contracts = kernel.Contracts(timings, amounts, today, closed)
    if legs["maturity_date"].has_nulls():
        kernel.imply_maturities(contracts, np.flatnonzero(timings["maturity"] == NEVER), latest)
    unrated = np.flatnonzero(np.isnan(amounts["rate"]))
    if len(unrated):
        kernel.imply_rates(contracts, unrated, latest - today + kernel.SPARE_DAYS)
    failed = unrated[np.isnan(amounts["rate"][unrated])]
    amounts["rate"][failed] = 0.0
    order = pl.Series(kernel.calendar_keys(timings))
    yearly, passed = amounts["balance"] * amounts["rate"], None
    if legs["loan_rate_pct"].count():
        passed = legs.select((c.rate_pct / _loan_rate_pct()).fill_null(1)).to_series().to_numpy()
        yearly *= passed
    return Encoded(legs, as_of, contracts, _steps(legs, as_of), passed, yearly, order, len(failed))


def _loan_rate_pct() -> pl.Expr:
    return pl.when((c.loan_rate_pct > 0) & (c.kind == "fixed")).then(c.loan_rate_pct)


def _steps(legs: pl.DataFrame, as_of: date) -> kernel.Steps:
    """From `step_date` with `step_rate_pct`, and from `coupon_steps`."""
    if not legs["step_date"].count() + legs["coupon_steps"].count():
        return kernel.Steps(np.zeros(legs.height + 1, np.int64), np.zeros(0, np.int64), np.zeros(0))
    terms = legs["step_date", "step_rate_pct", "coupon_steps"].with_row_index("row")
    text = c.coupon_steps.str.strip_chars()
    listed = (
        terms.with_columns(c.coupon_steps.str.split(";"))
        .explode("coupon_steps")
        .filter(text != "")
        .with_columns(
            step_date=text.str.extract(r"^(\S+?)\s*=").str.to_date("%Y-%m-%d", strict=False),
            step_rate_pct=text.str.extract(r"=\s*(\S+?)%?$").cast(pl.Float64, strict=False),
        )
    )
    stated = c.step_date.is_not_null() & c.step_rate_pct.is_not_null()
    for step in listed.filter(~stated)["coupon_steps"]:
        raise InputError(f'Cannot read the coupon step "{step}". Write it as 2027-01-01=5.25.')
    steps = pl.concat([terms, listed]).filter(stated, c.step_date >= as_of).sort("row", "step_date")
    return kernel.Steps(
        steps["row"].to_numpy().searchsorted(np.arange(legs.height + 1)),
        (steps["step_date"] - as_of).dt.total_days().to_numpy(writable=True),
        steps["step_rate_pct"].to_numpy() / 100,
    )


def _records(columns: pl.LazyFrame, record: np.dtype, count: int) -> np.ndarray:
    """Columns as an array of records, worked out and filled a block at a time to stay in cache."""
    records, first = np.empty(count, record), 0
    for block in columns.collect_batches(chunk_size=_BLOCK):
        for column in block:
            records[column.name][first : first + block.height] = column.to_numpy()
        first += block.height
    return records


def _amounts(legs: pl.LazyFrame) -> pl.LazyFrame:
    bullet = c.amortization.is_in(["bullet", "none"])
    given = pl.when(c.instalment > 0).then(c.instalment)
    left_over = (c.amortization == "balloon") & given.is_not_null()
    rate_pct = pl.coalesce(_loan_rate_pct(), c.rate_pct, 0.0)
    first, later = (
        pl.when(c(name) > 0).then(name) for name in ("first_cap_pct", "periodic_cap_pct")
    )
    return legs.select(
        c.balance,
        accrued=(c.accrued_interest * (_loan_rate_pct() / c.rate_pct).fill_null(1)).fill_null(
            np.nan
        ),
        rate=pl.when(implies_rate()).then(np.nan).otherwise(rate_pct / 100),
        instalment=pl.when(bullet).then(0.0).otherwise(given.fill_null(np.nan)),
        balloon=pl.coalesce(c.balloon, pl.when(left_over).then(np.nan), 0.0),
        multiplier=c.rate_multiplier,
        spread=c.spread_pct.fill_null(0) / 100,
        floor=c.floor_pct.fill_null(-np.inf) / 100,
        cap=c.cap_pct.fill_null(np.inf) / 100,
        first_step=pl.coalesce(first, later, np.inf) / 100,
        step=later.fill_null(np.inf) / 100,
        next_rate=pl.when(c.next_rate_pct != 0).then(c.next_rate_pct / 100).otherwise(np.nan),
    )


def _timings(legs: pl.LazyFrame, as_of: date, calendars: list[str]) -> pl.LazyFrame:
    today, longest = (as_of - ORIGIN).days, 6 * LONGEST_YEARS

    def day(value: pl.Expr) -> pl.Expr:
        earliest, latest = date(1890, 1, 1), latest_date(as_of)
        return value.clip(earliest, latest).to_physical() + _EPOCH

    calendar = c.calendar.cast(pl.Enum(calendars)).to_physical().cast(pl.Int32) + 1
    rolls = pl.coalesce(
        c.weekend_roll.to_physical(), pl.when(calendar > 0).then(FOLLOWING), UNROLLED
    )
    oftener = pl.when(c.payments_a_month > 2).then(30 // c.payments_a_month)
    halves = pl.when(c.payments_a_month == 2).then(HALF_MONTH)
    days = pl.coalesce(c.payment_days.clip(0, 3660), halves, oftener, 0)
    anchor = pl.coalesce(
        c.first_payment_date, c.next_payment_date, c.maturity_date, c.start_date, as_of
    )
    frame = legs.select(
        amortization=_amortization(),
        day_count=pl.coalesce(
            c.day_count.to_physical(), pl.when(days > 0).then(ACT_365F), EQUAL_PERIODS
        ),
        weekend_roll=rolls,
        calendar=calendar,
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
    days = pl.when(c.days == HALF_MONTH).then(15).otherwise(c.days)
    period = 31 * c.months + days
    long_ago = today - 3 * period - LONGEST_CLOSURE
    seasoned = (period > 0) & (pl.coalesce(c.first_payment, c.start) < long_ago)
    first_due = c.first_payment.is_not_null() & (c.first_payment > today - 3)
    unstarted = pl.when((period == 0) | first_due).then(
        pl.min_horizontal(today, c.first_payment - (365.25 / 12 * c.months + days).round())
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
