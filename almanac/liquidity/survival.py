"""How long cash and saleable securities last in a run, day by day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.liquidity.holdings import STRESS_DAYS, Holding


@dataclass(frozen=True)
class RunTerms:
    """A run that keeps its 30-day pace on the balances that are left."""

    severity: float = 1.0
    """Multiplies each category's run-off and drawdown rate."""
    run_pct: float | None = None
    """Instead, for deposits: the part of them all, term deposits too, that leaves in 30 days."""
    price_fall_pct: float = 0.0
    other_securities_haircut_pct: float = 50.0


@dataclass(frozen=True)
class Survival:
    """Days are those that end with nothing short, and stop at the horizon."""

    path: pl.DataFrame
    """By `day`: cumulative `outflows`, `cash` before sales, `saleable`, and the two's sum,
    `liquidity`."""
    cash_days: int
    survival_days: int
    sales: float
    """What securities must raise for the first 30 days, as far as they can."""
    sale_loss: float
    """The book value of those securities less what they raise."""


def survive(holdings: Sequence[Holding], terms: RunTerms, horizon_days: int) -> Survival:
    """Follow a run. A security pays until it is sold, so no payment is counted twice."""
    days = np.arange(horizon_days + 1)
    received, paid, saleable = np.zeros((3, len(days)))
    for holding in holdings:
        if holding.product_class == "swap":
            received += holding.payments[days]
        elif holding.side != "asset":
            paid += _outflows(holding, terms, days)
        elif holding.is_saleable:
            received += holding.payments[days]
            saleable += _price(holding, terms) * (holding.balance - holding.principal[days])
        else:
            received += holding.payments[days] * holding.factors.flow_pct / 100
    cash = received - paid
    path = pl.DataFrame({"day": days, "outflows": paid, "cash": cash, "saleable": saleable})
    rounding = 1e-12 * sum(abs(holding.balance) for holding in holdings)
    worst_day = int(cash[: STRESS_DAYS + 1].argmin())
    return Survival(
        path.with_columns(liquidity=pl.col("cash") + pl.col("saleable")),
        _days_covered(cash + rounding),
        _days_covered(cash + saleable + rounding),
        *_sell(holdings, terms, max(-float(cash[worst_day]), 0.0), worst_day),
    )


def breaking_runs_pct(
    holdings: Sequence[Holding], terms: RunTerms
) -> tuple[float | None, float | None]:
    """Before and after selling securities. All but the deposits act as in `terms`."""
    path = survive(holdings, replace(terms, run_pct=0), STRESS_DAYS).path
    deposits = sum(
        h.balance for h in holdings if (h.side, h.product_class) == ("liability", "deposit")
    )
    cash, liquidity = path["cash"].to_numpy(), path["liquidity"].to_numpy()
    return breaking_run_pct(cash, deposits), breaking_run_pct(liquidity, deposits)


def breaking_run_pct(liquidity: Floats, deposits: float) -> float | None:
    """The smallest share of deposits that, leaving evenly over 30 days, uses up the liquidity.

    `liquidity` is what there would be on each day from day 0 with no run. None where the bank
    could repay every deposit.
    """
    days = np.arange(1, STRESS_DAYS + 1)
    largest_run = float(np.min(liquidity[days] * STRESS_DAYS / days))
    if largest_run < 0:
        return 0.0
    return 100 * largest_run / deposits if largest_run < deposits else None


def _outflows(holding: Holding, terms: RunTerms, days: np.ndarray) -> Floats:
    if terms.run_pct is not None and holding.product_class == "deposit":
        return holding.balance * _share_gone(terms.run_pct / 100, days)
    rate = holding.factors.flow_pct / 100
    rate = 1.0 if rate == 1 else min(rate * terms.severity, 1.0)
    # What is renewed on maturity is renewed for 30 days at a time, and runs off again each time.
    gone_since_due = 1 - (1 - rate) ** (1 + days // STRESS_DAYS)
    due = np.diff(holding.payments[days], prepend=0)
    not_renewed = np.convolve(due, gone_since_due)[days]
    return holding.callable_balance * _share_gone(rate, days) + not_renewed


def _share_gone(rate: float, days: np.ndarray) -> Floats:
    """Even within each 30 days, and compounding from one to the next."""
    periods, rest = np.divmod(days, STRESS_DAYS)
    return 1 - (1 - rate) ** periods * (1 - rate * rest / STRESS_DAYS)


def _price(holding: Holding, terms: RunTerms) -> float:
    """What a unit of book value raises."""
    factors = holding.factors
    haircut_pct = factors.haircut_pct if factors.level else terms.other_securities_haircut_pct
    market_price = holding.market_value / holding.balance if holding.balance else 0.0
    return market_price * (1 - haircut_pct / 100) * (1 - terms.price_fall_pct / 100)


def _sell(
    holdings: Sequence[Holding], terms: RunTerms, shortfall: float, day: int
) -> tuple[float, float]:
    """The proceeds and the loss of covering a shortfall, selling the best-priced first."""
    offers = [
        (_price(holding, terms), holding.balance - float(holding.principal[day]))
        for holding in holdings
        if holding.is_saleable
    ]
    raised = loss = 0.0
    for price, book_value in sorted(offers, reverse=True):
        if price > 0 and book_value > 0:
            sold = min(book_value, (shortfall - raised) / price)
            raised += sold * price
            loss += sold * (1 - price)
    return raised, loss


def _days_covered(amounts: Floats) -> int:
    short = np.flatnonzero(amounts < 0)
    return max(int(short[0]) - 1, 0) if len(short) else len(amounts) - 1
