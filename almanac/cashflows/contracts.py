"""The columns that describe a contract. All but `id, side, product, balance` may be null."""

import polars as pl

__all__ = ["CHOICES", "COLUMNS", "conform"]

COLUMNS: dict[str, pl.DataType] = {
    "id": pl.String(),
    "side": pl.String(),
    "product": pl.String(),
    "balance": pl.Float64(),
    "currency": pl.String(),
    "rate_pct": pl.Float64(),
    "start_date": pl.Date(),
    "maturity_date": pl.Date(),
    "amortization": pl.String(),
    "payment_months": pl.Int32(),  # 0: one payment, at maturity
    "day_count": pl.String(),
    "instalment": pl.Float64(),  # annuity: principal and interest; linear: principal
    "rate_type": pl.String(),
    "next_reset_date": pl.Date(),
    "reset_months": pl.Int32(),
    "spread_pct": pl.Float64(),
    "floor_pct": pl.Float64(),
    "cap_pct": pl.Float64(),
    "status": pl.String(),
    "payment_days": pl.Int32(),  # in place of payment_months: 7 is weekly
    "first_payment_date": pl.Date(),  # anchor: interest runs from start_date to it
    "next_payment_date": pl.Date(),  # anchor: any regular payment date
    "first_principal_date": pl.Date(),  # interest only before it
    "principal_months": pl.Int32(),  # where principal falls due on a cycle of its own
    "capitalise_until": pl.Date(),  # interest due up to this date is added to the balance
    "balloon": pl.Float64(),  # due at maturity on top of the last instalment
    "stub": pl.String(),
    "end_of_month": pl.Boolean(),
    "weekend_roll": pl.String(),
    "adjust_accrual": pl.Boolean(),  # whether interest runs to the rolled date
    "rate_multiplier": pl.Float64(),  # the rate resets to multiplier x index + spread
    "swap_direction": pl.String(),  # balance is then the notional and rate_pct the fixed rate
    "floating_rate_pct": pl.Float64(),  # the current rate of a swap's floating leg
    "floating_day_count": pl.String(),
    "floating_payment_months": pl.Int32(),  # where a swap's floating leg pays between resets
    "par": pl.Float64(),  # what is repaid and bears the coupon; balance is the carrying amount
    "book_yield_pct": pl.Float64(),
    "accrued_interest": pl.Float64(),
    "accounting": pl.String(),
    "pledged": pl.Boolean(),
    "undrawn": pl.Float64(),  # what the borrower may still draw
    "index": pl.String(),  # what a floating rate follows: prime, SOFR, CMT 1Y
    "first_cap_pct": pl.Float64(),  # the most that the rate moves at the next reset
    "periodic_cap_pct": pl.Float64(),  # and at each one after it
    "next_rate_pct": pl.Float64(),  # the rate already fixed for the next reset
    "call_date": pl.Date(),  # from which the borrower may repay
    "call_price": pl.Float64(),  # for 100 of principal
    "put_date": pl.Date(),  # from which the lender may demand repayment
    "put_price": pl.Float64(),
    "exercise_months": pl.Int32(),  # 0: once. Default: on each payment date
    "interest_method": pl.String(),
    "compounding_months": pl.Int32(),  # 0: daily
    "amortization_months": pl.Int32(),  # from the start, where that is longer than the term
    "payments_a_month": pl.Int32(),  # in place of payment_months: 2 is half-monthly
    "step_date": pl.Date(),  # from which the coupon is step_rate_pct
    "step_rate_pct": pl.Float64(),
    "coupon_steps": pl.String(),  # several: "2027-01-01=5; 2028-01-01=5.5"
    "loan_rate_pct": pl.Float64(),  # of the loans behind a mortgage security
    "calendar": pl.String(),  # whose holidays move a payment: US, GB, TARGET
}

SCHEDULE = pl.List(pl.Struct({"date": pl.Date, "principal": pl.Float64, "interest": pl.Float64}))
FURTHER_COLUMNS: dict[str, pl.DataType] = {
    "fair_value": pl.Float64(),
    "own_spread_bp": pl.Float64(),
    "schedule": SCHEDULE,
}
"""A contract's clean price or the spread in it, and its own payments where no terms say them."""

_DAY_COUNTS = ("ACT/360", "ACT/365F", "ACT/ACT", "30E/360", "30/360")

CHOICES: dict[str, tuple[str, ...]] = {
    "side": ("asset", "liability", "equity", "off_balance"),
    "amortization": ("bullet", "annuity", "linear", "balloon", "none"),
    "day_count": _DAY_COUNTS,
    "rate_type": ("fixed", "floating"),
    "status": ("performing", "past_due", "non_performing", "closed"),
    "stub": ("short", "long"),
    "weekend_roll": ("none", "following", "modified_following", "preceding", "modified_preceding"),
    "swap_direction": ("pay_fixed", "receive_fixed"),
    "floating_day_count": _DAY_COUNTS,
    "accounting": ("afs", "htm", "trading"),
    "interest_method": ("declining", "flat"),
}
"""The values that each coded column may hold."""


def conform(contracts: pl.DataFrame | pl.LazyFrame) -> pl.LazyFrame:
    """Give a table every contract column with its type, null where absent. Others are kept."""
    frame = contracts.lazy()
    present = frame.collect_schema()
    return frame.with_columns(
        (pl.col(name) if name in present else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in COLUMNS.items()
    )
