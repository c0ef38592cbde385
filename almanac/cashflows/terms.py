"""Decide how each contract is projected, and fill in the terms it does not state."""

from collections.abc import Callable
from datetime import date

import polars as pl

from almanac.behaviour.prepayment import is_mortgage_security
from almanac.cashflows.contracts import CHOICES, FURTHER_COLUMNS, conform
from almanac.cashflows.loans import instalment_years, restated
from almanac.errors import InputError

LONGEST_YEARS = 100
KINDS = pl.Enum(["fixed", "floating", "open", "undated", "swap", "left_out"])
ON_CALL = ("cash", "interbank", "loan", "deposit", "borrowing")
"""Classes that are repayable on demand where they have no maturity."""

c = pl.col


def latest_date(as_of: date) -> date:
    """A maturity after this, such as 9999-12-31, means that there is none."""
    return date(as_of.year + LONGEST_YEARS, 12, 31)


def classify(contracts: pl.DataFrame | pl.LazyFrame, as_of: date) -> pl.LazyFrame:
    """Add `kind`: fixed, floating or swap if dated; else open (on call), undated or left_out."""
    if not 1900 <= as_of.year <= 2100:
        raise InputError(f"Cannot project from {as_of}. Give a date from 1900 to 2100.")
    frame = conform(contracts)
    present = frame.collect_schema()
    frame = frame.with_columns(
        (c(name) if name in present else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in FURTHER_COLUMNS.items()
    )
    frame = frame.with_columns(scheduled_principal=pl.lit(None, pl.Float64))
    if "schedule" in present:
        payment = pl.element().struct
        ahead = c.schedule.list.eval(payment["principal"].filter(payment["date"] > as_of))
        last = c.schedule.list.eval(payment["date"]).list.max()
        frame = frame.with_columns(
            scheduled_principal=pl.when(last > as_of).then(ahead.list.sum()),
            schedule=pl.when(last > as_of).then(c.schedule),
            maturity_date=pl.max_horizontal(c.maturity_date, pl.when(last > as_of).then(last)),
        )
    if "product_class" not in present:
        by_side = {"asset": "loan", "liability": "deposit"}
        frame = frame.with_columns(product_class=c.side.replace_strict(by_side, default="other"))
    frame = frame.with_columns(
        c("currency").fill_null(""),
        *(c(name).cast(pl.Enum(values)) for name, values in CHOICES.items()),
        perpetual=(c.maturity_date > latest_date(as_of)).fill_null(False),
    ).with_columns(maturity_date=pl.when(~c.perpetual).then(c.maturity_date))
    return frame.with_columns(
        matured=_matured(as_of), payments_left=_payments_left(), floats=_floats()
    ).with_columns(kind=_kind())


def classified_rows(contracts: pl.DataFrame | pl.LazyFrame, as_of: date) -> pl.DataFrame:
    """`classify`, collected, with a convention that is not supported refused by name."""
    try:
        return classify(contracts, as_of).collect()
    except pl.exceptions.InvalidOperationError:
        _refuse_unknown_codes(conform(contracts))
        raise


def _refuse_unknown_codes(frame: pl.LazyFrame) -> None:
    unknown = frame.select(c(n).filter(~c(n).is_in(v)).first() for n, v in CHOICES.items())
    for name, value in unknown.collect().row(0, named=True).items():
        if value is not None:
            known = ", ".join(CHOICES[name])
            raise InputError(f'The {name} "{value}" is not supported. Use one of {known}.')


def _matured(as_of: date) -> pl.Expr:
    """On a weekend or holiday, a contract may be past its maturity and not yet due."""
    saturday = date.fromordinal(as_of.toordinal() - as_of.weekday() + 5)
    recent = date.fromordinal(as_of.toordinal() - 4)
    rolls_on = c.weekend_roll.is_in(["following", "modified_following"])
    holiday = c.calendar.is_not_null() & rolls_on.fill_null(True)
    waiting = (rolls_on & (c.maturity_date >= saturday)) | (holiday & (c.maturity_date > recent))
    return ((c.maturity_date <= as_of) & ~waiting.fill_null(False)).fill_null(False)


def _floats() -> pl.Expr:
    has_reset = c.next_reset_date.is_not_null()
    follows = (c.reset_months > 0) | c.index.is_not_null()
    return has_reset | (c.rate_type == "floating").fill_null(follows).fill_null(False)


def _payments_left() -> pl.Expr:
    """The instalments that repay a contract without a maturity; null if they never would."""
    years = instalment_years()
    rate = pl.when(c.amortization == "annuity").then(c.rate_pct / 100 * years).fill_null(0.0)
    ratio = c.balance.abs() / c.instalment.abs()
    count = pl.when(rate == 0).then(ratio).otherwise(-(-ratio * rate).log1p() / rate.log1p())
    amortises = c.maturity_date.is_null() & c.amortization.is_in(["annuity", "linear"])
    count = pl.when(amortises).then(count)  # Polars skips the logarithms where none is needed.
    ends = count.is_finite() & (count * years).is_between(0, LONGEST_YEARS, "right")
    return pl.when(ends).then((count - 0.01).ceil().clip(1)).cast(pl.Int32)


def _kind() -> pl.Expr:
    def kind(name: str) -> pl.Expr:
        return pl.lit(name, KINDS)

    dated = (c.maturity_date.is_not_null() | c.payments_left.is_not_null()) & ~c.matured
    live_swap = c.swap_direction.is_not_null() & c.maturity_date.is_not_null() & ~c.matured
    return (
        pl.when(c.status == "closed")
        .then(kind("left_out"))
        .when(c.side == "off_balance")
        .then(pl.when(live_swap).then(kind("swap")).otherwise(kind("left_out")))
        .when((c.side == "equity") | ((c.side == "asset") & (c.status == "non_performing")))
        .then(kind("undated"))
        .when(dated)
        .then(
            pl.when(c.floats & c.schedule.is_null()).then(kind("floating")).otherwise(kind("fixed"))
        )
        .when(
            pl.when(c.matured).then(c.side == "liability").otherwise(c.product_class.is_in(ON_CALL))
        )
        .then(kind("open"))
        .otherwise(kind("undated"))
    )


def legs(
    classified: pl.DataFrame,
    as_of: date,
    index_pct: Callable[[str, str, str | None], float] | None,
) -> pl.DataFrame:
    """The dated contracts with their terms filled in, each swap as two legs.

    `sign` is -1 for a leg paid or a negative balance. `balance` is what is repaid, beside the
    `carrying_amount`. `index_pct` gives today's level of what a `currency, product, index` follows;
    without it, floating rates stay where they are.
    """
    dated = classified.lazy().with_columns(sign=pl.when(c.balance < 0).then(-1).otherwise(1))
    swaps = dated.filter(c.kind == "swap")
    parts = [dated.filter(c.kind.is_in(["fixed", "floating"])), *_swap_legs(swaps)]
    frame = pl.concat(parts, how="vertical_relaxed")
    if classified["amortization"].has_nulls():
        pools = [
            name for name in classified["product"].unique() if is_mortgage_security(name or "")
        ]
        frame = frame.with_columns(amortization=amortization(c.product.is_in(pools)))
    filled = frame.with_columns(
        c("balance", "instalment", "balloon").abs(),
        accrued_interest=pl.when(c.accrued_interest != 0).then(c.accrued_interest.abs()),
        carrying_amount=c.balance.abs(),
        payment_months=payment_months(),
        rate_multiplier=c.rate_multiplier.replace(0, 1).fill_null(1.0),
        cap_pct=pl.when(c.cap_pct != 0).then(c.cap_pct),
        exercise_months=c.exercise_months.fill_null(pl.when(c.payment_months == 0).then(12)),
    ).collect()
    if index_pct is None:
        return restated(filled.with_columns(kind=pl.lit("fixed", KINDS)), as_of)
    return restated(_with_spreads(filled, index_pct), as_of)


def _with_spreads(
    legs: pl.DataFrame, index_pct: Callable[[str, str, str | None], float]
) -> pl.DataFrame:
    """A floating contract's missing spread or current rate follows from the other."""
    keys, floats = ["currency", "product", "index"], c.kind == "floating"
    lacking = floats & (c.spread_pct.is_null() | c.rate_pct.is_null())
    held = legs.lazy().filter(lacking).select(keys).unique().collect()
    if held.is_empty():
        return legs
    held = held.with_columns(today_pct=pl.Series([index_pct(*key) for key in held.rows()]))
    index = c.rate_multiplier * c.today_pct
    spread = pl.coalesce(c.spread_pct, c.rate_pct - index, 0.0)
    guess = pl.when(floats & ~implies_rate()).then(index + spread)
    rate = pl.coalesce(
        c.rate_pct, guess.clip(c.floor_pct.fill_null(-100), c.cap_pct.fill_null(1e6))
    )
    joined = legs.join(held, on=keys, how="left", nulls_equal=True, maintain_order="left")
    return joined.with_columns(spread_pct=spread, rate_pct=rate).drop("today_pct")


def amortization(passes_through: pl.Expr | bool = False) -> pl.Expr:
    """As stated; else a balloon or an annuity if it has the terms of one; else a bullet."""
    level = (
        (c.amortization_months > 0) | (c.interest_method == "flat") | c.loan_rate_pct.is_not_null()
    )
    name = (
        pl.when(c.balloon.abs() > 0)
        .then(pl.lit("balloon"))
        .when((c.instalment.abs() > 0) | level | passes_through)
        .then(pl.lit("annuity"))
        .otherwise(pl.lit("bullet"))
    )
    return pl.coalesce(c.amortization, name.cast(pl.Enum(CHOICES["amortization"])))


def amortises() -> pl.Expr:
    return amortization().is_in(["annuity", "balloon", "linear"])


def implies_rate() -> pl.Expr:
    level = amortization().is_in(["annuity", "balloon"])
    return (c.rate_pct.is_null() & level & (c.instalment.abs() > 0)).fill_null(False)


def payment_months() -> pl.Expr:
    """As stated; else monthly if it amortises, at each reset if it floats, or yearly."""
    at_resets = pl.when((c.kind == "floating") & (c.reset_months > 0)).then(c.reset_months)
    monthly = pl.when(amortises() | (c.payments_a_month > 0)).then(1)
    return pl.coalesce(c.payment_months, monthly, at_resets, 12).cast(pl.Int32)


def _swap_legs(swaps: pl.LazyFrame) -> list[pl.LazyFrame]:
    """Both legs repay the same notional on the same days, so that it cancels."""
    receives_fixed = pl.when(c.swap_direction == "receive_fixed").then(1).otherwise(-1)
    linear = pl.lit("linear", pl.Enum(CHOICES["amortization"]))
    swaps = swaps.with_columns(
        amortization=pl.when(amortises()).then(linear).otherwise(amortization()),
        instalment=pl.when(c.amortization == "linear").then(c.instalment),
        principal_months=pl.when(amortises()).then(c.principal_months.fill_null(payment_months())),
        first_principal_date=pl.coalesce(c.first_principal_date, c.first_payment_date),
        reset_months=pl.coalesce(c.reset_months, c.payment_months, 3).cast(pl.Int32),
    )
    sooner = pl.when(c.payment_months > 0).then(c.payment_months.clip(None, c.reset_months))
    floating_months = pl.coalesce(c.floating_payment_months, sooner, c.reset_months)
    in_step = floating_months == payment_months()
    swaps = swaps.with_columns(
        pl.when(False).then(name).alias(name)
        for name in ("fair_value", "par", "accrued_interest", "call_date", "put_date", "schedule")
    )
    fixed = swaps.with_columns(kind=pl.lit("fixed", KINDS), sign=c.sign * receives_fixed)
    floating = swaps.with_columns(
        kind=pl.lit("floating", KINDS),
        sign=-c.sign * receives_fixed,
        rate_pct=c.floating_rate_pct,
        spread_pct=c.spread_pct.fill_null(0.0),
        day_count=pl.coalesce(c.floating_day_count, c.day_count),
        payment_months=floating_months,
        payments_a_month=pl.lit(None, pl.Int32),
        step_date=pl.lit(None, pl.Date),
        coupon_steps=pl.lit(None, pl.String),
        payment_days=pl.lit(None, pl.Int32),
        first_payment_date=pl.when(in_step).then(c.first_payment_date),
        next_payment_date=pl.coalesce(c.next_payment_date, c.first_payment_date),
    )
    return [fixed, floating]
