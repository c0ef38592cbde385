"""The liquidity coverage ratio and the net stable funding ratio."""

from dataclasses import dataclass

import numpy as np

from almanac.amounts import Amount
from almanac.liquidity.holdings import STRESS_DAYS, Holding

INFLOW_CAP = 0.75


@dataclass(frozen=True)
class Weighted:
    """Amounts after their factors and before any cap, so they add up over holdings."""

    level_1: float = 0.0
    level_2a: float = 0.0
    level_2b: float = 0.0
    outflows: float = 0.0
    inflows: float = 0.0
    available_funding: float = 0.0
    required_funding: float = 0.0


@dataclass(frozen=True)
class Ratios:
    """A ratio with nothing to cover is None, not zero."""

    liquid_assets: float
    net_outflows: float
    lcr_pct: float | None
    nsfr_pct: float | None


def weigh(holding: Holding, half_year_days: int, year_days: int) -> Weighted:
    """Apply the factors. A payment exactly 6 or 12 months away belongs to the longer band."""
    factors, due = holding.factors, float(holding.payments[STRESS_DAYS])
    if holding.product_class == "swap":
        return Weighted(outflows=max(0.0, -due), inflows=max(0.0, due))
    short, within_year = holding.principal[[half_year_days - 1, year_days - 1]]
    long = holding.balance - holding.undated - within_year
    bands = [holding.undated, short, within_year - short, long]
    funding = float(np.dot(bands, factors.funding_pct)) / 100
    flow = (holding.callable_balance + max(0.0, due)) * factors.flow_pct / 100
    if factors.level:
        value = holding.market_value * (1 - factors.haircut_pct / 100)
        return Weighted(**{factors.level: value}, required_funding=funding)
    if holding.side == "asset":
        return Weighted(inflows=flow, required_funding=funding)
    if holding.side == "off_balance":
        return Weighted(outflows=flow, required_funding=funding)
    return Weighted(outflows=flow, available_funding=funding)


def capped_stocks(level_1: Amount, level_2a: Amount, level_2b: Amount) -> list[Amount]:
    """The liquid stock is the least of these: Level 2B is held to 15% of it, and Level 2 to 40%."""
    uncapped = level_1 + level_2a + level_2b
    return [uncapped, (level_1 + level_2a) / 0.85, level_1 / 0.6, 1.25 * level_1 + level_2a]


def capped_outflows(outflows: Amount, inflows: Amount) -> list[Amount]:
    """Net outflows are the greater of these: inflows offset at most 75% of outflows."""
    return [outflows - inflows, (1 - INFLOW_CAP) * outflows]


def liquid_stock(level_1: float, level_2a: float, level_2b: float) -> float:
    """Liquid assets after haircuts and caps. Overdrawn cash cuts no more Level 2 than there is."""
    return min(capped_stocks(max(level_1, 0.0), level_2a, level_2b)) + min(level_1, 0.0)


def ratios(total: Weighted) -> Ratios:
    """Both ratios from the sum of a bank's weighted amounts."""
    stock = liquid_stock(total.level_1, total.level_2a, total.level_2b)
    net_outflows = max(capped_outflows(total.outflows, total.inflows))
    required = total.required_funding
    return Ratios(
        liquid_assets=stock,
        net_outflows=net_outflows,
        lcr_pct=100 * stock / net_outflows if net_outflows > 0 else None,
        nsfr_pct=100 * total.available_funding / required if required > 0 else None,
    )
