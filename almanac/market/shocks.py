"""Interest-rate shocks."""

import numpy as np

from almanac.amounts import Floats
from almanac.market.curves import Curve
from almanac.market.indices import family
from almanac.settings.base import Strict

__all__ = ["Shock"]


class Floor(Strict):
    """The lowest a shock may take a rate: `start_bp`, rising each year until it reaches zero."""

    start_bp: float
    yearly_rise_bp: float


class CurvePath(Strict):
    """Curves on future days. Rates go there from today's in straight lines, and then stay."""

    curves: dict[int, Curve]
    indices_pct: dict[str, dict[int, float]] = {}
    """The levels of named indices on some of those days."""


class Shock(Strict):
    """A shift of the zero curve: parallel + short x a + long x (1 - a) + points."""

    parallel_bp: float = 0.0
    short_bp: float = 0.0
    long_bp: float = 0.0
    points_bp: dict[float, float] = {}
    """Shifts by tenor in years: straight lines between them, flat outside."""
    decay_years: float = 4.0
    """a = exp(-t / decay_years)."""
    prepayment_multiplier: float = 1.0
    redemption_multiplier: float = 1.0
    core_multiplier: float = 1.0
    """Scales the core of deposits without a maturity, in the supervisory figures."""
    floor: Floor | None = None
    indices_bp: dict[str, float] = {}
    """Moves of indices against the curve, by name or by family."""
    curve_multiplier: float = 1.0
    """Scales prepayment on an S-curve. That answers to rates by itself, so the supervisor's
    multipliers leave it alone."""
    ramp_months: int = 0
    path: CurvePath | None = None
    """Only earnings know these two: a shift that builds up, or rates that take a given course."""

    def index_move_pct(self, name: str) -> float:
        return self.indices_bp.get(name, self.indices_bp.get(family(name), 0.0)) / 100

    def shift_bp(self, years: Floats) -> Floats:
        """The shift at each time, before any floor."""
        if self.short_bp or self.long_bp:
            near = np.exp(-years / self.decay_years)
            shift = self.parallel_bp + self.short_bp * near + self.long_bp * (1 - near)
        else:
            shift = np.full(np.shape(years), self.parallel_bp + 0.0)
        if not self.points_bp:
            return shift
        tenors, shifts = zip(*sorted(self.points_bp.items()), strict=True)
        return shift + np.interp(years, tenors, shifts)

    def apply(self, rates_pct: Floats, years: Floats) -> Floats:
        """The shocked zero rates. A rate already under the floor stays where it is."""
        shocked = rates_pct + self.shift_bp(years) / 100
        if self.floor is None:
            return shocked
        floor_pct = np.minimum(0, self.floor.start_bp + self.floor.yearly_rise_bp * years) / 100
        return np.maximum(shocked, np.minimum(floor_pct, rates_pct))
