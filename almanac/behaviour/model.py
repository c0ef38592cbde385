"""What customers do that contracts do not say: prepay, redeem early, and leave money on call."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from almanac.amounts import Floats
from almanac.behaviour.prepayment import Cohort, curve_left, psa_left
from almanac.dates import DAYS_A_YEAR, days_ahead
from almanac.market.hull_white import Grid
from almanac.market.shocks import Shock
from almanac.rules.rate_risk import Slotting
from almanac.settings.rate_risk import SCurve


@dataclass(frozen=True)
class RunOff:
    """How a balance of 1 with no maturity leaves the bank, and how it reprices."""

    days: NDArray[np.int64]
    principal: Floats
    repricing: Floats

    def interest(self, repaid: Floats) -> Floats:
        """The interest due on each of `days` at a rate of 100%, while `repaid` is outstanding."""
        return outstanding(repaid) * np.diff(self.days, prepend=0) / DAYS_A_YEAR

    def with_core(self, multipliers: Sequence[float]) -> Floats:
        """`repricing`, with a row for each multiple of the core. The rest reprices first."""
        core = self.repricing[1:] * np.array(multipliers)[:, None]
        return np.column_stack([self.repricing[0] + (self.repricing[1:] - core).sum(axis=1), core])


class Behaviour(BaseModel):
    """How a product behaves. The default is to keep to the contract."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    prepayment_pct: float = 0.0
    """The share of the outstanding balance prepaid in a year."""
    prepayment_psa: float | None = None
    prepayment_curve: SCurve | None = None
    """For fixed rates. Either of these takes the place of `prepayment_pct`."""
    early_redemption_pct: float = 0.0
    """The share of the balance redeemed overnight."""
    stable_share_pct: float = 0.0
    """The share of a balance without maturity that does not leave overnight."""
    average_life_years: float = 0.0
    """Within the supervisor's cap."""
    own_life_years: float | None = None
    """The same before that cap, if it binds."""
    max_life_years: float | None = None
    """That cap."""
    life_range_years: tuple[float, float] | None = None
    """Two standard errors either side of a life that was measured."""
    pass_through_pct: float = 100.0
    """The share of a move in market rates that reaches the rate of a balance without maturity."""
    max_core_share_pct: float = 100.0
    slotting: Slotting | None = None
    """The core that the supervisor prescribes, in place of the product's own."""
    rate_floor_pct: float | None = None
    """The level below which a managed or renewed rate is not cut."""
    renewal_rate_pct: float | None = None
    """Today's rate on new business, where the bank has stated it."""
    discount_spread_bp: float = 0.0
    has_value: bool = True

    @property
    def core_share_pct(self) -> float:
        """The share that neither leaves nor reprices: stable x (1 - pass-through), capped."""
        if self.slotting:
            return self.slotting.core_share_pct
        core = self.stable_share_pct * (1 - self.pass_through_pct / 100)
        return min(core, self.max_core_share_pct)

    def uncapped(self) -> "Behaviour":
        """As the bank expects it, outside the supervisor's figures."""
        life_years = self.own_life_years or self.average_life_years
        own = {"average_life_years": life_years, "max_core_share_pct": 100, "slotting": None}
        return self.model_copy(update=own)

    def living(self, life_years: float) -> "Behaviour":
        """With this average life, which the supervisor's cap may shorten."""
        capped = min(life_years, self.max_life_years or life_years)
        own = life_years if capped < life_years else None
        return self.model_copy(update={"average_life_years": capped, "own_life_years": own})

    def spread_discount(self, days: NDArray[np.int64]) -> Floats:
        """The spread discount factor, exp(-spread x t); 0 for a line that has no value."""
        return self.has_value * np.exp(-self.discount_spread_bp / 1e4 * days / DAYS_A_YEAR)

    worth: ClassVar = spread_discount  # Its released name.

    def survival(self, shock: Shock, length: int) -> Floats:
        """The share of contracts not yet ended early, at the end of each day from day 0."""
        prepaid = min(self.prepayment_pct / 100 * shock.prepayment_multiplier, 1)
        redeemed = min(self.early_redemption_pct / 100 * shock.redemption_multiplier, 1)
        survival = (1 - prepaid) ** (np.arange(length) / DAYS_A_YEAR)
        survival[1:] *= 1 - redeemed
        return survival

    def unprepaid(
        self, cohort: Cohort, shocks: Sequence[Shock], market_pct: Floats | None, years: Floats
    ) -> Floats:
        """The share left after each month's prepayments, on each scenario's own path.

        Months end at `years`, from 0. `market_pct` is the mortgage rate at the start of each, or
        None for floating rates, which gain nothing from refinancing.
        """
        if self.prepayment_curve and market_pct is not None:
            scale = np.array([shock.curve_multiplier for shock in shocks])
            return curve_left(self.prepayment_curve, cohort, market_pct, scale, Grid.still(), 0)[1]
        speeds = np.array([shock.prepayment_multiplier for shock in shocks])
        if self.prepayment_psa is not None:
            return psa_left(self.prepayment_psa * speeds, cohort.age_months, len(years) - 1)
        return (1 - np.minimum(self.prepayment_pct / 100 * speeds, 1))[:, None] ** years

    def run_off(self, as_of: date, first_day: int = 1) -> RunOff:
        """The volatile part goes on `first_day`; the rest in equal monthly parts.

        There are as many parts as keep their mean life within `average_life_years`.
        """
        months = max(int(24 * self.average_life_years + 1e-9) - 1, 1)
        months = self.slotting.months if self.slotting else months
        days = np.array([first_day, *(days_ahead(as_of, m + 1) for m in range(months))])

        def profile(share_pct: float) -> Floats:
            return np.array([1 - share_pct / 100, *[share_pct / 100 / months] * months])

        return RunOff(days, profile(self.stable_share_pct), profile(self.core_share_pct))

    def moved_rate_pct(self, rate_pct: Floats, move_pct: float) -> Floats:
        """The rate of a balance without maturity after market rates move."""
        moved = rate_pct + self.pass_through_pct / 100 * move_pct
        if self.rate_floor_pct is None:
            return moved
        return np.maximum(moved, np.minimum(rate_pct, self.rate_floor_pct))


def outstanding(due: Floats) -> Floats:
    """What falls due on or after each day, along the last axis."""
    return np.cumsum(due[..., ::-1], axis=-1)[..., ::-1]
