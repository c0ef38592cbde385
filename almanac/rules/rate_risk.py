"""A supervisor's rules on interest-rate risk: the size and shape of shocks, and caps."""

from datetime import date
from typing import Self

from pydantic import Field, model_validator

from almanac.market.shocks import Floor, Shock
from almanac.rules.buckets import Scheme
from almanac.settings.base import Strict
from almanac.settings.rate_risk import Size

__all__ = ["Rules", "Sizes"]

Sizes = tuple[Size, Size, Size]
"""A currency's parallel, short and long shock sizes in basis points."""


class Shape(Strict):
    """A supervisory scenario, as multiples of a currency's three sizes."""

    parallel: float = 0.0
    short: float = 0.0
    long: float = 0.0
    prepayment_multiplier: float = Field(ge=0)
    redemption_multiplier: float = Field(ge=0)


class Caps(Strict):
    """The most that may be assumed of a category of non-maturity deposits."""

    core_share_pct: float = Field(ge=0, le=100)
    average_life_years: float = Field(gt=0, le=30)


class Rules(Strict):
    """One edition of a supervisor's rules on interest-rate risk in the banking book."""

    name: str
    source: str
    applies_from: date
    sizes_bp: dict[str, Sizes]
    shapes: dict[str, Shape]
    decay_years: float = Field(gt=0)
    floor: Floor | None = None
    gain_weight_pct: float = Field(ge=0, le=100)
    """How much of one currency's gain may offset another's loss."""
    eve_limit_pct: float = Field(gt=0)
    nii_limit_pct: float | None = Field(None, gt=0)
    deposit_caps: dict[str, Caps]
    buckets: Scheme
    midpoints_years: tuple[float, ...]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not {"parallel_up", "parallel_down"} <= self.shapes.keys():
            raise ValueError("shapes must include parallel_up and parallel_down")
        if len(self.midpoints_years) != len(self.buckets.edges) + 1:
            raise ValueError("give one midpoint for each edge, and one for the open bucket")
        return self

    def shocks(self, sizes: Sizes) -> dict[str, Shock]:
        """The supervisory scenarios for a currency of these sizes."""
        parallel, short, long = sizes
        return {
            name: Shock(
                parallel_bp=shape.parallel * parallel,
                short_bp=shape.short * short,
                long_bp=shape.long * long,
                decay_years=self.decay_years,
                prepayment_multiplier=shape.prepayment_multiplier,
                redemption_multiplier=shape.redemption_multiplier,
                floor=self.floor,
            )
            for name, shape in self.shapes.items()
        }

    def parallel(self, shift_bp: float, sizes: Sizes) -> Shock:
        """Any parallel shift, unfloored. Behaviour moves smoothly with it, up to the full size."""
        up, down = self.shapes["parallel_up"], self.shapes["parallel_down"]
        reach = min(max(shift_bp / sizes[0], -1), 1)

        def between(high: float, low: float) -> float:
            """On the parabola through both multipliers and 1: a kink would pass for convexity."""
            return max(1 + reach * (high - low) / 2 + reach**2 * ((high + low) / 2 - 1), 0)

        return Shock(
            parallel_bp=shift_bp,
            prepayment_multiplier=between(up.prepayment_multiplier, down.prepayment_multiplier),
            redemption_multiplier=between(up.redemption_multiplier, down.redemption_multiplier),
        )
