"""Level-payment loans with equal periods. Every function takes numbers or arrays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from almanac.amounts import Floats

__all__ = ["annuity_balance", "annuity_instalment", "implied_rate_pct", "instalment_matches"]


def _factor(rate_pct: ArrayLike, payments: ArrayLike, payment_months: ArrayLike) -> Floats:
    """The present value of 1 a period, exact at zero and tiny rates."""
    rate = np.asarray(rate_pct, float) * np.asarray(payment_months, float) / 1200
    count = np.asarray(payments, float)
    return np.where(rate == 0, count, -np.expm1(-count * np.log1p(rate)) / (rate + (rate == 0)))


def annuity_instalment(
    amount: ArrayLike, rate_pct: ArrayLike, payments: ArrayLike, payment_months: ArrayLike = 1
) -> Floats:
    """The level payment that repays `amount`: amount x r / (1 - (1 + r)^-n)."""
    return np.asarray(amount, float) / _factor(rate_pct, payments, payment_months)


def annuity_balance(
    amount: ArrayLike,
    rate_pct: ArrayLike,
    instalment: ArrayLike,
    paid: ArrayLike,
    payment_months: ArrayLike = 1,
) -> Floats:
    """What is still owed after `paid` instalments, never below zero."""
    growth = 1 + np.asarray(rate_pct, float) * np.asarray(payment_months, float) / 1200
    repaid = np.asarray(instalment, float) * _factor(rate_pct, paid, payment_months)
    return np.maximum((np.asarray(amount, float) - repaid) * growth ** np.asarray(paid, float), 0)


def implied_rate_pct(
    amount: ArrayLike, instalment: ArrayLike, payments: ArrayLike, payment_months: ArrayLike = 1
) -> Floats:
    """The nominal yearly rate at which the instalments repay `amount`.

    Exactly 0 where they add up to it, and NaN where no rate from -50% to 100% a period fits.
    """
    target = np.asarray(amount, float) / np.asarray(instalment, float)
    limit = 1200 / np.asarray(payment_months, float)
    low, high = -limit / 2, limit
    for _ in range(60):
        middle = (low + high) / 2
        too_low = _factor(middle, payments, payment_months) > target
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    fits = np.isclose(_factor(low, payments, payment_months), target, rtol=1e-9, atol=0)
    free = np.isclose(target, np.asarray(payments, float), rtol=1e-14, atol=0)
    return np.where(free, 0.0, np.where(fits, low, np.nan))


def instalment_matches(
    amount: ArrayLike,
    rate_pct: ArrayLike,
    payments: ArrayLike,
    instalment: ArrayLike,
    payment_months: ArrayLike = 1,
) -> NDArray[np.bool_]:
    """Whether a stated instalment is the annuity, rounded up or down to the cent."""
    exact = annuity_instalment(amount, rate_pct, payments, payment_months)
    return np.abs(np.asarray(instalment, float) - exact) < 0.01
