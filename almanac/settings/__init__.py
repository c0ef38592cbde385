"""What a bank states, or leaves to a default, for each model: sections of almanac.yaml."""

from almanac.settings.earnings import EarningsSettings
from almanac.settings.liquidity import LiquiditySettings
from almanac.settings.optimisation import OptimisationSettings
from almanac.settings.products import Product
from almanac.settings.rate_risk import RateRiskSettings

__all__ = [
    "EarningsSettings",
    "LiquiditySettings",
    "OptimisationSettings",
    "Product",
    "RateRiskSettings",
]
