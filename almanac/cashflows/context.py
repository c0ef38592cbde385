"""Everything a valuation takes as given, apart from the contracts."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from almanac.amounts import Floats
from almanac.behaviour import Behaviour
from almanac.behaviour.pricing import DepositPricing, NewBusiness
from almanac.dates import DAYS_A_YEAR, days_ahead
from almanac.errors import MissingDataError
from almanac.market.curves import Curve
from almanac.market.hull_white import RateModel
from almanac.market.indices import MORTGAGE, Index, find_index
from almanac.market.shocks import CurvePath, Shock
from almanac.rules.buckets import Scheme
from almanac.rules.rate_risk import Rules, Sizes

__all__ = ["BASE", "CONTRACTUAL", "ValuationContext"]

BASE = "base"
CONTRACTUAL = "contractual"
UP, DOWN = "+1bp", "-1bp"
PARALLEL = ("parallel_up", "parallel_down")


class ValuationContext(BaseModel):
    """Curves, behaviour, rules and scenarios on one date. Change a part with `model_copy`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    as_of: date
    curves: dict[str, Curve]
    guessed_curves: tuple[str, ...] = ()
    """The currencies whose curve was made from the book's own rates."""
    behaviour: dict[str, Behaviour] = {}
    """By product, or by `product/class` or `product/currency` where one name covers several."""
    class_behaviour: dict[str, Behaviour] = {}
    """By product class, for products without an entry of their own."""
    rules: Rules
    default_sizes_bp: Sizes
    """For a currency that the rules do not size."""
    scenarios: dict[str, Shock] = {}
    """The bank's own shocks, beside the supervisor's."""
    key_rates_years: tuple[float, ...] = ()
    buckets: Scheme
    rate_model: RateModel = RateModel(volatility_pct=0)
    indices: dict[str, Index] = {}
    """By `currency/name`, or by `currency/product` for contracts that name none."""
    spreads_bp: dict[str, float] = {}
    """For market value: by `product/currency/kind`, else by `product/currency`, else by class."""
    counted_shares: dict[str, float] = {}
    """The share of an allowance that market value deducts. Spreads cover the other losses."""
    pools: tuple[str, ...] = ()
    """Products whose `fair_value` is known only in total. Their spread gives them that total."""
    forward: bool = True
    """Whether earnings follow the forward curve in the base case, or today's curve unchanged."""
    paths: dict[str, dict[str, CurvePath]] = {}
    """Further scenarios for earnings, by name and currency."""
    new_business: dict[str, dict[str, NewBusiness]] = {}
    """By product, then by `currency/kind/index`."""
    deposit_pricing: dict[str, DepositPricing] = {}
    """By `product/currency/class`. Others follow their pass-through at once."""

    @property
    def horizon_days(self) -> int:
        """The twelve months over which interest income is measured."""
        return days_ahead(self.as_of, 12)

    def curve(self, currency: str) -> Curve:
        if currency not in self.curves:
            raise MissingDataError(f"There is no yield curve for {currency}. Load one.")
        return self.curves[currency]

    def sizes(self, currency: str) -> Sizes:
        return self.rules.sizes_bp.get(currency, self.default_sizes_bp)

    def behaviour_of(self, product: str, currency: str, product_class: str) -> Behaviour:
        return (
            self.behaviour.get(f"{product}/{product_class}")
            or self.behaviour.get(f"{product}/{currency}")
            or self.behaviour.get(product)
            or self.class_behaviour.get(product_class, Behaviour())
        )

    def index(self, currency: str, product: str, stated: str | None) -> Index:
        """What a product's floating contracts follow, if they state this index or none."""
        return find_index(self.indices, currency, product, stated)

    def mortgage_index(self, currency: str) -> Index:
        return self.index(currency, "", MORTGAGE)

    def spread_bp(self, product: str, currency: str, product_class: str, kind: str) -> float:
        """What market value adds to the curve, for contracts without a price of their own."""
        stated = self.behaviour_of(product, currency, product_class).discount_spread_bp
        if kind not in ("fixed", "floating"):
            return stated
        usual = stated or self.spreads_bp.get(product_class, 0.0)
        usual = self.spreads_bp.get(f"{product}/{currency}", usual)
        return self.spreads_bp.get(f"{product}/{currency}/{kind}", usual)

    def parallel(self, currency: str, shift_bp: float) -> Shock:
        return self.rules.parallel(shift_bp, self.sizes(currency))

    def reported(self, currency: str) -> dict[str, Shock]:
        """The base case, the supervisor's scenarios, and the bank's own."""
        rules, sizes = self.rules, self.sizes(currency)
        return {BASE: Shock(), **rules.shocks(sizes), **rules.step_shocks(sizes), **self.scenarios}

    @property
    def reported_names(self) -> list[str]:
        return list(dict.fromkeys([BASE, *self.rules.shapes, *self.rules.steps, *self.scenarios]))

    def shocks(self, currency: str) -> dict[str, Shock]:
        """The reported scenarios, and the one-basis-point shifts that measure sensitivity."""
        keys = self.key_rates_years
        return {
            **self.reported(currency),
            UP: self.parallel(currency, 1),
            DOWN: self.parallel(currency, -1),
            **{key_rate(key): Shock(points_bp={k: float(k == key) for k in keys}) for key in keys},
        }

    def discounts(self, currency: str, shocks: Sequence[Shock], days: NDArray[np.number]) -> Floats:
        """Discount factors: a row for each shock and a column for each of `days`."""
        years = np.asarray(days, float) / DAYS_A_YEAR
        rates_pct = self.curve(currency).zero_rate_pct(years)
        return np.exp([-shock.apply(rates_pct, years) / 100 * years for shock in shocks])

    def rate_moves_pct(self, currency: str, shocks: Sequence[Shock]) -> Floats:
        """How far the rate from each day to the horizon lies above today's overnight rate."""
        days = np.arange(self.horizon_days + 1)
        logs = np.log(self.discounts(currency, shocks, days))
        forwards = (logs[:, :-1] - logs[:, -1:]) * DAYS_A_YEAR / (self.horizon_days - days[:-1])
        return 100 * forwards - self.curve(currency).zero_rate_pct(0)


def key_rate(years: float) -> str:
    """The name of the scenario that moves one key rate."""
    return f"+1bp at {years:g}y"
