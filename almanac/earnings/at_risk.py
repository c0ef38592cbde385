"""Earnings at risk: how far income may fall short over the Hull-White model's paths."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from almanac.cashflows.context import ValuationContext
from almanac.earnings.run_off import RunOff, run_off
from almanac.earnings.simulation import Simulation, to_the_bank
from almanac.market.paths import RatePaths

_YEARS = 2
CONFIDENCE_PCT = 95


def random_run_off(contracts: pl.LazyFrame, context: ValuationContext, months: int) -> RunOff:
    """For two years at most. Every currency takes the same random moves."""
    paths = {
        currency: RatePaths.random(context.curve(currency), context.forward, context.rate_model)
        for currency in sorted(context.curves)
    }
    return run_off(contracts, context, paths, min(months // 12, _YEARS) * 12)


def earnings_at_risk(random: Simulation, base_nii: Iterable[float]) -> pl.DataFrame:
    """For each year: the base case, the mean over the paths, and the two tails."""
    nii = random.total(lambda own: own.whole.interest, to_the_bank)
    years = nii.reshape(len(nii), -1, 12).sum(axis=2)
    low, high = np.percentile(years, [100 - CONFIDENCE_PCT, CONFIDENCE_PCT], axis=0)
    base = np.array(list(base_nii)[: years.shape[1]])
    columns = {"nii": base, "mean": years.mean(axis=0), "low": low, "high": high}
    at_risk = pl.col("at_risk")
    return pl.DataFrame(
        {"year": range(1, len(base) + 1), **columns, "at_risk": (base - low).clip(0)}
    ).with_columns(at_risk_pct=pl.when(pl.col("nii") > 0).then(100 * at_risk / pl.col("nii")))
