"""The layout of the file of liquidity factors."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from pydantic import Field

from almanac.settings.base import Strict
from almanac.settings.liquidity import Category, Percent


@dataclass(frozen=True)
class Factors:
    """The regulatory treatment of one category."""

    funding_pct: tuple[Percent, Percent, Percent, Percent]
    """Stable funding given or needed: undated, under 6 months, 6 to 12, and a year or more."""
    flow_pct: Percent = 0.0
    """The part of what can leave or is due within 30 days that counts as outflow or inflow."""
    on_demand: bool = False
    """Whether a liability or line with no maturity can be called."""
    level: Literal["level_1", "level_2a", "level_2b"] | None = None
    haircut_pct: Percent = 0.0
    saleable: bool = False
    """Whether a run can sell it although it is no liquid asset."""


class VolatileShares(Strict):
    savings: Percent
    current: Percent


class RbiRules(Strict):
    source: str
    applies_from: date
    tolerance_pct: tuple[Percent, ...]
    """The largest cumulative negative mismatch in each of the first buckets."""
    volatile_pct: VolatileShares
    core_days: int = Field(ge=1)


class LiquidityRules(Strict):
    """Factors by the side of the balance sheet on which a category may stand."""

    source: str
    applies_from: date
    asset: dict[Category, Factors]
    liability: dict[Category, Factors]
    off_balance: dict[Category, Factors]
    rbi: RbiRules
