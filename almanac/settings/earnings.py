"""The earnings simulation: its horizon, its base case and the bank's plans."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from almanac.settings.base import Strict
from almanac.settings.rate_risk import Shift, Tenor

STATIC = "static"
Growth = Annotated[float, Field(gt=-100, le=1000)]
Years = Annotated[
    tuple[Growth, ...],
    Field(min_length=1),
    BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given]),
]


class Plan(Strict):
    """What the bank means to do. Each key is a product, or a class such as `loan` or `deposit`."""

    growth_pct: dict[str, Years] = {}
    """Yearly growth: one figure, or one for each year. The last goes on."""
    mix_pct: dict[str, Annotated[float, Field(ge=0, le=100)]] = {}
    """The share of its class that a product reaches, in even steps, by the last month."""
    margin_bp: dict[str, Shift] = {}
    """Added to the rate of new business, and to that of balances without maturity."""
    deposits: Literal["planned", "forecast"] = "planned"
    """`forecast` makes the deposits without a `growth_pct` follow the deposit forecast."""
    cost_growth_pct: Growth = 0.0
    """The yearly growth of operating cost and fees."""
    migration_pct: float = Field(5.0, ge=0, le=100)
    """The share of free deposits that moves to paid ones for each point that rates rise."""


class EarningsSettings(Strict):
    """The monthly simulation of the balance sheet and the income statement."""

    horizon_months: int = Field(36, ge=12, le=60)
    """How far it runs."""
    base: Literal["forward", "unchanged"] | None = None
    """Rates follow the `forward` curve, or today's stays `unchanged`. Default: the rule set's."""
    plans: dict[str, Plan] = {}
    """Your own plans by name, beside `static`."""
    tax_pct: float | None = Field(None, ge=0, le=100)
    """The tax on profit. Default: the rate that the ledger or the filing shows, else none."""
    payout_pct: float | None = Field(None, ge=0, le=100)
    """The share of net income paid as dividends. Default: none, or all while costs are unknown."""
    liquidity_premium_bp: dict[Tenor, Shift] = {}
    """Added to transfer rates, by average life in years, with straight lines between."""

    @field_validator("plans")
    @classmethod
    def _named_plainly(cls, plans: dict[str, Plan]) -> dict[str, Plan]:
        for name in plans:
            if name == STATIC or not re.match(r"\w", name):
                raise ValueError(f'A plan cannot be named "{name}". Choose another name.')
        return plans
