"""A supervisor's rules on interest-rate risk: the size and shape of shocks, and caps."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from almanac.market.shocks import Floor, Shock
from almanac.rules.buckets import Scheme
from almanac.settings.base import Strict
from almanac.settings.limits import BASEL_LIMITS, Limit
from almanac.settings.rate_risk import Size

__all__ = ["Rules", "Sizes"]

Sizes = tuple[Size, Size, Size]
"""A currency's parallel, short and long shock sizes in basis points."""
Section = Literal["basel_tests", "irrbb1", "deposit_slotting", "ncua_test"]
"""The parts of the report that only some supervisors ask for."""
RAMP_MONTHS = 12


class Shape(Strict):
    """A supervisory scenario, as multiples of a currency's three sizes."""

    parallel: float = 0.0
    short: float = 0.0
    long: float = 0.0
    prepayment_multiplier: float = Field(ge=0)
    redemption_multiplier: float = Field(ge=0)
    core_multiplier: float = Field(1.0, ge=0, le=2)


class Caps(Strict):
    """The most that may be assumed of a category of non-maturity deposits."""

    core_share_pct: float = Field(ge=0, le=100)
    average_life_years: float = Field(gt=0, le=30)


class Slotting(Strict):
    """A core of deposits that the supervisor prescribes. It runs off in equal monthly parts."""

    core_share_pct: float = Field(ge=0, le=100)
    months: int = Field(ge=1, le=360)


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
    deposit_slotting: dict[str, Slotting] = {}
    """By category. It takes the place of the bank's own behaviour, and of the caps."""
    steps_bp: tuple[Size, ...] = ()
    """Further parallel shocks, each up and down, at once and as a ramp. They stop at 0%."""
    base: Literal["forward", "unchanged"] = "forward"
    """The base case of earnings, unless the bank sets one."""
    limits: dict[str, Limit] = BASEL_LIMITS
    """Those that hold unless the bank changes them."""
    labels: dict[str, str] = {}
    """The supervisor's own words for headlines, by name."""
    sections: tuple[Section, ...] = ("basel_tests", "irrbb1")

    @model_validator(mode="before")
    @classmethod
    def _with_its_income_test(cls, given: Any) -> Any:
        """A file that lists no limits has Basel's, and that of its own test of income."""
        if isinstance(given, dict) and "limits" not in given and given.get("nii_limit_pct"):
            income = {"worst_nii_loss_pct": {"red": given["nii_limit_pct"]}}
            return given | {"limits": {**BASEL_LIMITS, **income}}
        return given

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
                core_multiplier=shape.core_multiplier,
                floor=self.floor,
            )
            for name, shape in self.shapes.items()
        }

    @property
    def steps(self) -> dict[str, float]:
        """`down_400` to `up_400`, with their shifts."""
        shifts = sorted({sign * step for step in self.steps_bp for sign in (-1, 1)})
        return {f"{'up' if bp > 0 else 'down'}_{abs(bp):g}": bp for bp in shifts}

    def step_shocks(self, sizes: Sizes) -> dict[str, Shock]:
        floored = {"floor": Floor(start_bp=0, yearly_rise_bp=0)}
        return {
            name: self.parallel(shift_bp, sizes).model_copy(update=floored)
            for name, shift_bp in self.steps.items()
        }

    @property
    def ramps(self) -> dict[str, str]:
        """The shock that each ramp reaches in a year."""
        usual = {"ramp_up": "parallel_up", "ramp_down": "parallel_down"}
        return {f"ramp_{name}": name for name in self.steps} or usual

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
