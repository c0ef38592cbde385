"""What the projection does where a contract's terms are missing, odd or not supported."""

from dataclasses import dataclass

import polars as pl

from almanac.cashflows.loans import instalment_years, principal
from almanac.cashflows.terms import amortises, amortization, implies_rate

c = pl.col


@dataclass(frozen=True)
class Treatment:
    """One rule, and the classified contracts that it applies to."""

    name: str
    situation: str
    """Completes "12 contracts ..."."""
    action: str
    applies: pl.Expr
    doubtful: bool = False
    """Whether the data is likely to be wrong, or the figures to suffer."""


_dated = c.kind.is_in(["fixed", "floating", "swap"])
_floating, _swap, _left_out = c.kind == "floating", c.kind == "swap", c.kind == "left_out"
_live = c.status.ne_missing("closed")
_is_swap = c.swap_direction.is_not_null() | (c.product_class == "swap")
_bad_debt = (c.status == "non_performing").fill_null(False) & (c.side == "asset")
_no_cycle = pl.all_horizontal(c("payment_months", "payment_days", "payments_a_month").is_null())
_bare_loan = (c.product_class == "loan") & (amortization() == "bullet")
_on_terms = _dated & c.schedule.is_null()
_optioned = c.call_date.is_not_null() | c.put_date.is_not_null()
_PRICES = ("call_price", "put_price")
_as_of = c.valuation_date


def _instalment_misfits() -> pl.Expr:
    """Whether the instalments, give or take one, are worth a fifth more or less than the debt."""
    count = (c.maturity_date - _as_of).dt.total_days() / 365 / instalment_years()
    rate = c.rate_pct / 100 * instalment_years() + 1e-9
    discount = (-count * rate.log1p()).exp()
    most, least = (
        c.instalment * (1 - v) / rate for v in (discount / (1 + rate), discount * (1 + rate))
    )
    others = c("first_principal_date", "balloon", "amortization_months", "par", "schedule")
    plain = (amortization() == "annuity") & pl.all_horizontal(others.is_null())
    plain &= c.interest_method.ne_missing("flat")
    return plain & ((most < 0.8 * c.balance) | (least > 1.2 * c.balance))


TREATMENTS = (
    Treatment(
        "non_performing",
        "are non-performing",
        "no interest, principal undated, valued at book",
        _bad_debt,
    ),
    Treatment(
        "past_due",
        "are past due",
        "paid on schedule from today's balance",
        (c.status == "past_due") & _dated,
    ),
    Treatment(
        "overdue_assets",
        "are assets still outstanding after their maturity",
        "no interest, principal undated, valued at book",
        c.matured & (c.side == "asset") & (c.kind == "undated") & ~_bad_debt,
        doubtful=True,
    ),
    Treatment(
        "overdue_liabilities",
        "are liabilities still outstanding after their maturity",
        "repaid overnight",
        c.matured & (c.kind == "open"),
        doubtful=True,
    ),
    Treatment(
        "undated_items",
        "have no maturity and are not on call",
        "in the last bucket, valued at book, not sensitive to rates",
        (c.kind == "undated") & (c.side != "equity") & ~c.matured & ~_bad_debt,
    ),
    Treatment(
        "undated_investments",
        "are investments without a maturity",
        "no rate risk is measured; give bonds a maturity_date",
        (c.kind == "undated") & (c.product_class == "investment") & ~c.matured & ~_bad_debt,
        doubtful=True,
    ),
    Treatment(
        "distant_maturity", "mature over 100 years from now", "no maturity", c.perpetual & _live
    ),
    Treatment(
        "unused_terms",
        "have no maturity, but reset or amortise",
        "they follow their product's behaviour, not those terms",
        (c.kind == "open") & ~c.matured & (c.floats | amortises()),
        doubtful=True,
    ),
    Treatment(
        "fixed_on_call",
        "are loans with a fixed rate and no maturity",
        "their rate follows the market; if it cannot, set the product's pass_through_pct to 0",
        (c.kind == "open") & (c.product_class == "loan") & (c.rate_type == "fixed"),
        doubtful=True,
    ),
    Treatment(
        "commitments",
        "are off the balance sheet and are not swaps",
        "no flows in gaps, value or income",
        _left_out & _live & ~_is_swap,
    ),
    Treatment(
        "incomplete_swaps",
        "are swaps that lack a swap_direction or a future maturity_date",
        "left out of gaps, value and income",
        _left_out & _live & _is_swap,
        doubtful=True,
    ),
    Treatment(
        "swaps_on_balance_sheet",
        "have a swap_direction but are not on side off_balance",
        "taken as ordinary assets or liabilities",
        c.swap_direction.is_not_null() & (c.side != "off_balance") & _live,
        doubtful=True,
    ),
    Treatment(
        "annuity_swaps",
        "are swaps whose notional falls as an annuity, which is not supported",
        "the notional falls in equal steps",
        _swap & amortization().is_in(["annuity", "balloon"]),
        doubtful=True,
    ),
    Treatment(
        "missing_rate",
        "have a fixed rate that is not given",
        "0%",
        c.kind.is_in(["fixed", "swap"]) & c.rate_pct.is_null() & ~implies_rate() & _on_terms,
        doubtful=True,
    ),
    Treatment(
        "missing_rate_on_call",
        "are on call and have no rate",
        "0%",
        (c.kind == "open") & c.rate_pct.is_null() & (c.product_class != "loan"),
    ),
    Treatment(
        "missing_loan_rate",
        "are loans on call and have no rate",
        "0%",
        (c.kind == "open") & c.rate_pct.is_null() & (c.product_class == "loan"),
        doubtful=True,
    ),
    Treatment(
        "implied_rate",
        "have an instalment but no rate",
        "the rate at which the instalments repay the balance",
        _dated & implies_rate(),
    ),
    Treatment(
        "implied_maturity",
        "have an instalment but no maturity",
        "they run until the instalments have repaid the balance",
        _dated & c.maturity_date.is_null(),
    ),
    Treatment(
        "missing_amortization",
        "do not say how they amortise",
        "an annuity if they have the terms of one or are mortgage securities, else a bullet",
        _on_terms & ~_swap & c.amortization.is_null() & ~_bare_loan,
    ),
    Treatment(
        "missing_loan_amortization",
        "are loans with no amortization, instalment or balloon",
        "all is repaid at maturity, which overstates their duration if they amortise",
        _on_terms & ~_swap & c.amortization.is_null() & _bare_loan,
        doubtful=True,
    ),
    Treatment(
        "unused_amounts",
        "are bullets with an instalment or a balloon",
        "those amounts are not used",
        _dated & ~amortises() & ((c.instalment > 0) | c.balloon.is_between(0, c.balance, "none")),
    ),
    Treatment(
        "missing_balloon",
        "are balloon loans with neither a balloon nor an instalment",
        "an annuity with no balloon",
        _on_terms
        & (c.amortization == "balloon")
        & pl.all_horizontal(c("balloon", "instalment", "amortization_months").is_null()),
        doubtful=True,
    ),
    Treatment(
        "missing_frequency",
        "have no payment frequency",
        "monthly if they amortise, at each reset if they float, else yearly",
        _on_terms & _no_cycle,
    ),
    Treatment(
        "missing_day_count",
        "have no day count",
        "each month is a twelfth of a year; ACT/365F where payments are counted in days",
        _on_terms & c.day_count.is_null(),
    ),
    Treatment(
        "missing_start",
        "pay interest only at maturity and have no start date",
        "interest runs from the valuation date",
        _dated & (c.payment_months == 0) & c.payment_days.is_null() & c.start_date.is_null(),
    ),
    Treatment(
        "fixed_until_reset",
        "are marked fixed but have a reset date",
        "they float from that date",
        _floating & (c.rate_type == "fixed"),
    ),
    Treatment(
        "missing_reset",
        "float, but lack a reset date or frequency",
        "they reset in step with their payments, or else quarterly",
        (_floating | _swap) & (c.next_reset_date.is_null() | c.reset_months.is_null()),
    ),
    Treatment(
        "past_reset",
        "have a next reset date that is not in the future",
        "the current rate holds until the next date of the reset cycle",
        (_floating | _swap) & (c.next_reset_date <= _as_of),
    ),
    Treatment(
        "missing_spread",
        "float and have no spread",
        "they keep today's margin over their index, or else over the three-month rate",
        _floating & c.spread_pct.is_null() & c.rate_pct.is_not_null(),
    ),
    Treatment(
        "missing_fixing",
        "float and have no current rate",
        "their index, or else the three-month rate, plus their spread",
        (_floating & c.rate_pct.is_null() & ~implies_rate())
        | (_swap & c.floating_rate_pct.is_null()),
    ),
    Treatment(
        "cap_below_rate",
        "have a lifetime cap below their current rate",
        "the rate falls to it at the next reset; a limit on each move is a periodic_cap_pct",
        _floating & (c.cap_pct != 0) & (c.cap_pct < c.rate_pct - 0.005),
        doubtful=True,
    ),
    Treatment(
        "floating_options",
        "float and can be called or put",
        "the option counts only where it pays on the scenario's forward rates",
        _floating & _optioned,
    ),
    Treatment(
        "unused_options",
        "have a call or put, but are swaps or have no maturity",
        "the option is not valued",
        _optioned & c.kind.is_in(["swap", "open", "undated"]) & ~c.matured & ~_bad_debt,
        doubtful=True,
    ),
    Treatment(
        "missing_option_date",
        "have a call or put price other than 100, and no date for it",
        "no option; give a call_date or put_date",
        _dated
        & (
            (c.call_date.is_null() & ~c.call_price.is_in([0.0, 100.0]))
            | (c.put_date.is_null() & ~c.put_price.is_in([0.0, 100.0]))
        ),
        doubtful=True,
    ),
    Treatment(
        "missing_exercise",
        "have a call or put and no exercise_months",
        "it can be used on its date and on each later payment date",
        _dated & _optioned & c.exercise_months.is_null(),
    ),
    Treatment(
        "unused_step",
        "have a coupon step that is past, or lacks its date or rate",
        "rate_pct holds",
        _dated
        & c.step_rate_pct.ne_missing(c.rate_pct)
        & ((c.step_date < _as_of) | (c.step_date.is_null() != c.step_rate_pct.is_null())),
        doubtful=True,
    ),
    Treatment(
        "open_ended_flat_rate",
        "have a flat rate and no maturity",
        "the rate is taken on the declining balance, which understates interest",
        _dated & (c.interest_method == "flat") & c.maturity_date.is_null(),
        doubtful=True,
    ),
    Treatment(
        "odd_par",
        "have a par that is far from their balance, for their coupon",
        "par is what is repaid; give the current face, not the original one",
        _dated
        & ~(c.par / c.balance)
        .abs()
        .is_between(0.5, pl.when(c.rate_pct > 1).then(1.5).otherwise(10))
        & (c.par != 0),
        doubtful=True,
    ),
    Treatment(
        "odd_price",
        "have a fair_value under a twentieth of their balance, or over five times it",
        "it is used as given; it should be an amount, not a price for 100",
        c.kind.is_in(["fixed", "floating", "open"])
        & ~(c.fair_value / c.balance).abs().is_between(0.05, 5)
        & (c.fair_value != 0),
        doubtful=True,
    ),
    Treatment(
        "odd_option_price",
        "have a call or put price under 20 or over 200",
        "it is used as the price for 100 of principal",
        _optioned & pl.any_horizontal(~c(n).is_between(20, 200) & (c(n) != 0) for n in _PRICES),
        doubtful=True,
    ),
    Treatment(
        "odd_book_yield",
        "have a book_yield_pct under 0.2 and a coupon over 1%",
        "it is used as a percentage",
        _dated & c.book_yield_pct.is_between(0, 0.2, "none") & (c.rate_pct > 1),
        doubtful=True,
    ),
    Treatment(
        "step_to_zero",
        "have a coupon that steps to 0",
        "they pay no interest from the step_date",
        _dated & (c.step_rate_pct == 0) & (c.step_date >= _as_of),
        doubtful=True,
    ),
    Treatment(
        "seasoned_flat_rate",
        "have a flat rate and no instalment, and are not new",
        "the amount lent is worked back as if principal fell in equal parts; give the instalment",
        _dated
        & (c.interest_method == "flat")
        & amortises()
        & ~(c.instalment > 0).fill_null(False)
        & (c.start_date < _as_of - pl.duration(days=27)).fill_null(True),
        doubtful=True,
    ),
    Treatment(
        "seasoned_compounding",
        "compound until maturity, and are not new",
        "their balance is taken to hold the interest compounded so far",
        _dated
        & c.compounding_months.is_not_null()
        & (c.payment_months == 0)
        & (c.start_date < _as_of),
    ),
    Treatment(
        "carried_at_market",
        "are carried at their fair value, and have a par but no book_yield_pct",
        "the whole difference from par amortises into income; give amortised cost as the balance",
        _dated
        & (c.fair_value == c.balance)
        & ((c.par / c.balance - 1).abs() > 0.02)
        & (c.start_date < _as_of).fill_null(c.accounting.is_in(["afs", "trading"]))
        & c.book_yield_pct.is_null(),
        doubtful=True,
    ),
    Treatment(
        "swap_schedule",
        "are swaps with a schedule",
        "it is not used",
        _swap & c.schedule.is_not_null(),
        doubtful=True,
    ),
    Treatment(
        "floating_schedule",
        "float and have a schedule",
        "its payments are taken as fixed",
        _dated & ~_swap & c.floats & c.schedule.is_not_null(),
        doubtful=True,
    ),
    Treatment(
        "odd_schedule",
        "have a schedule whose principal is over 1% from what they owe",
        "it is scaled down if it repays more; any rest is due at maturity",
        _dated & ((c.scheduled_principal / principal().abs() - 1).abs() > 0.01),
        doubtful=True,
    ),
)

# These two take real arithmetic, so they are counted only in books that may need them.
ODD_INSTALMENT = Treatment(
    "odd_instalment",
    "have an instalment far from the annuity for their balance, rate and term",
    "it is paid as given, so they end early or leave a large last payment",
    _dated & ~_swap & _instalment_misfits(),
)
NO_RATE_FITS = Treatment(
    "no_rate_fits",
    "have an instalment that fits no rate from -5% to 200%",
    "0%, with any balance left due at maturity",
    _dated & implies_rate(),
    doubtful=True,
)
