"""Sums up the paths of a cover-ratio simulation."""

from typing import Any

import numpy as np
import polars as pl

from almanac.pension.cover import CoverPaths, Policy

PERCENTILES = (2.5, 5.0, 25.0, 50.0, 75.0, 95.0, 97.5)
_MEASURES = (
    *("nominal_cover_pct", "real_cover_pct", "premium_pct", "benefit_cut_pct"),
    "market_cover_pct",
)


def cover_summary(result: CoverPaths, policy: Policy) -> dict[str, Any]:
    """Over every year of every path. Today's cover is left out, and so is the last premium."""
    lived = ~np.isnan(result.nominal_cover_pct[1:])
    cover_pct, premium_pct = result.nominal_cover_pct[1:][lived], result.premium_pct[:-1][lived]
    market_pct, recovered_pct = result.market_cover_pct[1:][lived], result.recovered_pct()

    def years_until(share_pct: float) -> int | None:
        return next((int(y) for y in np.flatnonzero(recovered_pct >= share_pct - 1e-9)), None)

    seen_out = policy.recovery_years < len(recovered_pct)
    return {
        "mean_cover_pct": float(cover_pct.mean()),
        "low_cover_pct": float(np.percentile(cover_pct, 2.5)),
        "mean_premium_pct": float(premium_pct.mean()),
        "high_premium_pct": float(np.percentile(premium_pct, 97.5)),
        "mean_benefit_cut_pct": float(result.benefit_cut_pct[1:][lived].mean()),
        "below_minimum_pct": 100 * float(np.mean(cover_pct < policy.minimum_cover_pct)),
        "recovered_in_plan_pct": float(recovered_pct[policy.recovery_years]) if seen_out else None,
        "median_recovery_years": years_until(50),
        "slow_recovery_years": years_until(90),
        "mean_market_cover_pct": float(market_pct.mean()),
        "low_market_cover_pct": float(np.percentile(market_pct, 2.5)),
        "market_below_minimum_pct": 100 * float(np.mean(market_pct < policy.minimum_cover_pct)),
    }


def cover_percentiles(result: CoverPaths, keys: dict[str, str]) -> pl.DataFrame:
    by_percentile = {
        name: np.nanpercentile(getattr(result, name), PERCENTILES, axis=1) for name in _MEASURES
    }
    frames = [
        _by_year(result, keys).with_columns(
            percentile=percentile, **{name: values[row] for name, values in by_percentile.items()}
        )
        for row, percentile in enumerate(PERCENTILES)
    ]
    return pl.concat(frames).sort("year", "percentile")


def cover_rules(result: CoverPaths, policy: Policy, keys: dict[str, str]) -> pl.DataFrame:
    years = _by_year(result, keys)
    missed = {
        "below_minimum_pct": result.nominal_cover_pct < policy.minimum_cover_pct,
        "below_target_pct": result.years_below_target > 0,
        "plan_overdue_pct": result.years_below_target > policy.recovery_years,
        "market_below_minimum_pct": result.market_cover_pct < policy.minimum_cover_pct,
    }
    shares = {
        name: 100 * each.sum(axis=1) / years["paths"].to_numpy() for name, each in missed.items()
    }
    return years.with_columns(**shares, recovered_pct=result.recovered_pct())


def _by_year(result: CoverPaths, keys: dict[str, str]) -> pl.DataFrame:
    paths = (~np.isnan(result.nominal_cover_pct)).sum(axis=1)
    return pl.DataFrame({**keys, "year": np.arange(len(paths)), "paths": paths})
