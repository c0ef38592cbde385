"""Synthetic loans, securities and term funding, priced at the market of the day they were made."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from almanac.amounts import Floats
from almanac.cashflows.annuity import annuity_balance, annuity_instalment
from almanac.sample.market import HISTORY_MONTHS, market_rate_pct

_RESET_MONTHS = 6


@dataclass(frozen=True)
class ProductProfile:
    """How the contracts of one product are drawn."""

    product: str
    side: str
    mean_amount: float
    terms_months: tuple[int, ...]
    margin_pct: float
    amortization: str = "bullet"
    payment_months: int = 12
    day_count: str = "30E/360"
    floating_share: float = 0.0
    offered_months: int = 600
    """For how long the bank has offered it."""


MORTGAGE = ProductProfile(
    "mortgage", "asset", 150_000, (180, 240, 300, 360), 1.6, "annuity", 1, "30E/360", 0.28
)
BUSINESS_LOAN = ProductProfile(
    "business_loan", "asset", 200_000, (36, 60, 84), 2.6, "linear", 3, "ACT/360", 0.6
)
CONSUMER_LOAN = ProductProfile(
    "consumer_loan",
    "asset",
    16_000,
    (24, 36, 48, 60),
    4.8,
    "annuity",
    1,
    offered_months=HISTORY_MONTHS,
)
GOVERNMENT_BOND = ProductProfile(
    "government_bond", "asset", 400_000, (24, 60, 120), 0.1, day_count="ACT/ACT"
)
COVERED_BOND = ProductProfile(
    "covered_bond", "asset", 300_000, (36, 60, 84), 0.5, day_count="ACT/ACT"
)
PLACEMENT = ProductProfile(
    "interbank_placement", "asset", 200_000, (1, 3, 6), 0.0, day_count="ACT/360"
)
TERM_DEPOSIT = ProductProfile(
    "term_deposit", "liability", 40_000, (3, 6, 12, 24, 36), -0.5, day_count="ACT/365F"
)
BORROWING = ProductProfile(
    "interbank_borrowing", "liability", 250_000, (1, 3, 12), 0.25, day_count="ACT/360"
)
SENIOR_BOND = ProductProfile(
    "senior_bond", "liability", 600_000, (60, 84), 1.0, day_count="ACT/ACT"
)


def draw(
    rng: np.random.Generator, line: ProductProfile, count: int, as_of: date, history_months: int = 0
) -> pl.DataFrame:
    """Contracts as they were made, each open at some time in the months of history."""
    term = rng.choice(line.terms_months, count)
    day = rng.integers(0, 28, count)
    age = rng.integers(0, np.minimum(term + history_months, line.offered_months)) + (
        day >= as_of.day
    )
    floating = rng.random(count) < line.floating_share
    spread_pct = (line.margin_pct + rng.normal(0, 0.05 + abs(line.margin_pct) / 8, count)).round(2)
    life_years = term / (12 if line.amortization == "bullet" else 24)
    return pl.DataFrame(
        {
            "amount": (line.mean_amount * rng.lognormal(-0.08, 0.4, count)).round(-2),
            "term_months": term,
            "age_months": age,
            "day": day,
            "floating": floating,
            "spread_pct": spread_pct,
            "rate_pct": (market_rate_pct(age / 12, life_years) + spread_pct).clip(0.05).round(2),
        }
    )


def snapshot(contracts: pl.DataFrame, line: ProductProfile, as_of: date, on: date) -> pl.DataFrame:
    """The contracts open `on` a date, as positions. `number` is their place in `contracts`."""
    months_back = (as_of.year - on.year) * 12 + as_of.month - on.month
    elapsed = pl.col("age_months") - months_back - (pl.col("day") >= on.day).cast(pl.Int64)
    live = (
        contracts.with_row_index("number", 1)
        .with_columns(elapsed=elapsed)
        .filter(pl.col("elapsed") >= 0, pl.col("elapsed") < pl.col("term_months"))
    )
    start, day = -live["age_months"].to_numpy(), live["day"].to_numpy()
    last_reset = start + live["elapsed"].to_numpy() // _RESET_MONTHS * _RESET_MONTHS
    index_pct = market_rate_pct(-last_reset / 12, _RESET_MONTHS / 12)
    floating = pl.when("floating")
    return live.select(
        "number",
        side=pl.lit(line.side),
        product=pl.lit(line.product),
        balance=_outstanding(live, line),
        rate_pct=floating.then((pl.col("spread_pct") + pl.Series(index_pct)).round(2)).otherwise(
            "rate_pct"
        ),
        start_date=dates(as_of, start, day),
        maturity_date=dates(as_of, start + live["term_months"].to_numpy(), day),
        amortization=pl.lit(line.amortization),
        payment_months=pl.lit(line.payment_months, pl.Int32),
        day_count=pl.lit(line.day_count),
        rate_type=floating.then(pl.lit("floating")).otherwise(pl.lit("fixed")),
        next_reset_date=floating.then(dates(as_of, last_reset + _RESET_MONTHS, day)),
        reset_months=floating.then(pl.lit(_RESET_MONTHS, pl.Int32)),
        spread_pct=floating.then("spread_pct"),
        floor_pct=floating.then(0.0),
    )


def instalments(contracts: pl.DataFrame) -> Floats:
    """Annuities rounded up to the cent, as lenders do."""
    exact = annuity_instalment(contracts["amount"], contracts["rate_pct"], contracts["term_months"])
    return np.ceil(100 * exact) / 100


def dates(as_of: date, months_ahead: NDArray, day: NDArray) -> pl.Series:
    """The dates so many months from that of `as_of`, `day` days into the month."""
    months = np.datetime64(as_of, "M") + np.arange(-600, 600)
    return pl.Series(months.astype("M8[D]")[months_ahead + 600] + day)


def _outstanding(live: pl.DataFrame, line: ProductProfile) -> pl.Series:
    balance, elapsed = live["amount"].to_numpy(), live["elapsed"].to_numpy()
    if line.amortization == "annuity":
        balance = annuity_balance(balance, live["rate_pct"], instalments(live), elapsed)
    elif line.amortization == "linear":
        repaid_months = elapsed - elapsed % line.payment_months
        balance = balance * (1 - repaid_months / live["term_months"].to_numpy())
    return pl.Series(balance).round(2)
