"""The arithmetic of a contract's payments, for one float or for sixteen lanes at once."""

import numpy as np

from almanac.cashflows.compiled import inlined
from almanac.cashflows.lanes import Number, fill_nan, larger, smaller
from almanac.cashflows.records import LINEAR


@inlined
def compound(rate: Number, events: np.ndarray, amortization: int) -> tuple[Number, Number]:
    """Growth and sum, such that balance x growth - instalment x sum is left at maturity."""
    growth, annuity = 0.0 * rate + 1.0, 0.0 * rate
    fraction = 0.0
    for k in range(len(events)):
        event = events[k]
        fraction += event.fraction
        step = 1.0 + rate * (fraction * event.nets)
        growth = growth * step
        annuity = (annuity if amortization == LINEAR else annuity * step) + 1.0 * event.repays
        fraction = 0.0 if event.pays_interest else fraction
    return growth, annuity


@inlined
def instalment_and_balloon(
    balance: Number,
    rate: Number,
    instalment: Number,
    balloon: Number,
    events: np.ndarray,
    amortization: int,
) -> tuple[Number, Number]:
    """The instalment and the balloon. Whichever is NaN follows from the other."""
    growth, annuity = compound(rate, events, amortization)
    return (
        fill_nan(instalment, (balance * growth - balloon) / annuity),
        fill_nan(balloon, larger(balance * growth - instalment * annuity, 0.0)),
    )


@inlined
def pay(
    balance: Number, accrued: Number, rate: Number, instalment: Number, event: np.record
) -> tuple[Number, Number, Number, Number, Number]:
    """Principal, interest paid and interest earned at an event; then balance and accrued."""
    earned = balance * (rate * event.fraction)
    accrued = accrued + earned
    nothing = 0.0 * rate
    interest = accrued if event.pays_interest else nothing
    due = (instalment if event.repays else nothing) - (interest if event.nets else nothing)
    principal = balance if event.final else smaller(due, balance)
    return (
        principal,
        interest,
        earned,
        balance - principal,
        nothing if event.pays_interest else accrued,
    )


@inlined
def accrued_difference(balance: Number, rate: Number, stated: Number, event: np.record) -> Number:
    """What stated accrued interest adds to that which the first event's period implies."""
    past = max(-event.start, 0) / (event.day - event.start)
    return fill_nan(stated - balance * (rate * (event.fraction * past)), 0.0)


@inlined
def recast(balance: Number, rate: Number, balloon: float, event: np.record) -> Number:
    """The annuity over the instalments that a reset leaves, taken as equal periods.

    Doubling their number bit by bit gives (1 + r)^n and its running sum without dividing by the
    rate, which may be zero.
    """
    step = 1.0 + rate * event.period
    growth, annuity = step, 0.0 * rate + 1.0
    bit = 1
    while 2 * bit <= event.left:
        bit *= 2
    while bit > 1:
        bit >>= 1
        growth, annuity = growth * growth, annuity * (1.0 + growth)
        if event.left & bit:
            growth, annuity = growth * step, annuity + growth
    return (balance * growth - balloon) / annuity


@inlined
def repriced(principal: float, balance: float, event: np.record, floats: bool) -> float:
    """Principal reprices when it is repaid or at the first reset, whichever comes first."""
    return 0.0 if floats else principal + (balance if event.resets else 0.0)
