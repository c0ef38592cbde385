"""The LCR, the NSFR and the survival horizon, from holdings and their category's factors."""

from almanac.liquidity.bank import Liquidity
from almanac.liquidity.holdings import Holding
from almanac.liquidity.ratios import Ratios, Weighted, liquid_stock, ratios, weigh
from almanac.liquidity.survival import RunTerms, Survival, breaking_run_pct, survive
from almanac.rules.liquidity import Factors

__all__ = [
    "Factors",
    "Holding",
    "Liquidity",
    "Ratios",
    "RunTerms",
    "Survival",
    "Weighted",
    "breaking_run_pct",
    "liquid_stock",
    "ratios",
    "survive",
    "weigh",
]
