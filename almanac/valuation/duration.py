"""Duration and convexity of known cash flows at one yield, and the gaps built on them."""

from collections.abc import Mapping
from dataclasses import dataclass
from operator import truediv
from typing import Generic

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from almanac.amounts import Amount, Floats
from almanac.market.fx import with_total
from almanac.queries import query_frames

__all__ = [
    "Exposure",
    "convexity",
    "convexity_gap",
    "duration_gap",
    "macaulay_duration",
    "modified_duration",
    "present_value",
]


@dataclass(frozen=True)
class Exposure(Generic[Amount]):
    """The market value of one side of a balance sheet, and how it answers to rates."""

    value: Amount
    duration_years: Amount
    convexity: Amount | float = 0.0


def _present_values(years: ArrayLike, flows: ArrayLike, yield_pct: float, frequency: int) -> Floats:
    periods = np.asarray(years, float) * frequency
    return np.asarray(flows, float) * (1 + yield_pct / 100 / frequency) ** -periods


def present_value(
    years: ArrayLike, flows: ArrayLike, yield_pct: float, frequency: int = 1
) -> float:
    """The value of `flows` due in `years`, at a yield compounded `frequency` times a year."""
    return float(_present_values(years, flows, yield_pct, frequency).sum())


def macaulay_duration(
    years: ArrayLike, flows: ArrayLike, yield_pct: float, frequency: int = 1
) -> float:
    """The mean time to payment in years: sum(t x PV) / sum(PV)."""
    weights = _present_values(years, flows, yield_pct, frequency)
    return float(np.average(np.asarray(years, float), weights=weights))


def modified_duration(
    years: ArrayLike, flows: ArrayLike, yield_pct: float, frequency: int = 1
) -> float:
    """The relative fall in value for a unit rise in yield: D / (1 + y/m)."""
    growth = 1 + yield_pct / 100 / frequency
    return macaulay_duration(years, flows, yield_pct, frequency) / growth


def convexity(years: ArrayLike, flows: ArrayLike, yield_pct: float, frequency: int = 1) -> float:
    """The second derivative of value over value: sum(t (t + 1/m) PV) / sum(PV) / (1 + y/m)^2."""
    times = np.asarray(years, float)
    weights = _present_values(years, flows, yield_pct, frequency)
    growth = 1 + yield_pct / 100 / frequency
    return float(np.average(times * (times + 1 / frequency), weights=weights)) / growth**2


def gap_ratio(
    asset_value: Amount, assets: Amount, liabilities: Amount, swaps: Amount | float = 0.0
) -> tuple[Amount, Amount]:
    """A gap's numerator and denominator, from each side's dollar duration or dollar convexity."""
    return assets - liabilities + swaps, asset_value


def duration_gap(
    assets: Exposure[Amount], liabilities: Exposure[Amount], swaps: Amount | float = 0.0
) -> Amount:
    """Leverage-adjusted gap in years: D_A - (L / A) x D_L, plus swaps' dollar duration over A."""
    sides = assets.value * assets.duration_years, liabilities.value * liabilities.duration_years
    return truediv(*gap_ratio(assets.value, *sides, swaps))


def convexity_gap(
    assets: Exposure[Amount], liabilities: Exposure[Amount], swaps: Amount | float = 0.0
) -> Amount:
    """C_A - (L / A) x C_L, plus swaps' dollar convexity over A. All on market values."""
    sides = assets.value * assets.convexity, liabilities.value * liabilities.convexity
    return truediv(*gap_ratio(assets.value, *sides, swaps))


def duration_gaps(durations: pl.DataFrame, fx: Mapping[str, float]) -> pl.DataFrame:
    """For each currency and in total, from the durations of products. Null with no assets."""
    amounts = with_total(durations, fx, "value", "dv01", "dv01_change")

    def over(value: str, amount: str) -> pl.Expr:
        return pl.when(pl.col(value) != 0).then(pl.col(amount) / pl.col(value))

    assets = Exposure(pl.col("assets"), pl.col("asset_duration_years"), pl.col("asset_convexity"))
    owed = (pl.col(f"liability_{name}").fill_null(0) for name in ("duration_years", "convexity"))
    liabilities = Exposure(pl.col("liabilities"), *owed)
    return (
        query_frames("dollar_durations", durations=amounts)
        .with_columns(
            asset_duration_years=over("assets", "asset_dollar_duration"),
            liability_duration_years=over("liabilities", "liability_dollar_duration"),
            swap_duration_years=over("assets", "swap_dollar_duration"),
            asset_convexity=over("assets", "asset_dollar_convexity"),
            liability_convexity=over("liabilities", "liability_dollar_convexity"),
        )
        .with_columns(
            duration_gap_years=duration_gap(assets, liabilities, pl.col("swap_dollar_duration")),
            convexity_gap=convexity_gap(assets, liabilities, pl.col("swap_dollar_convexity")),
        )
    )
