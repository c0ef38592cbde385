"""What one currency's scenarios mean for contracts: discounts, indices and who ends early."""

from collections.abc import Mapping
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from almanac.amounts import Floats
from almanac.behaviour import Behaviour
from almanac.behaviour.prepayment import Cohort, Survival, curve_left, psa_left
from almanac.cashflows.context import BASE, ValuationContext
from almanac.cashflows.resets import Market
from almanac.dates import DAYS_A_YEAR, days_ahead
from almanac.market.hull_white import Grid
from almanac.market.indices import Index
from almanac.market.shocks import Shock

GROUP = ("currency", "side", "product", "product_class", "kind")
_DECADE = 3700


class Group(NamedTuple):
    """The contracts that share the rows of the ladder."""

    currency: str
    side: str
    product: str
    product_class: str
    kind: str


class Outlook:
    """Arrays have a row for each scenario and a column for each day from the valuation date."""

    def __init__(
        self, context: ValuationContext, currency: str, shocks: Mapping[str, Shock]
    ) -> None:
        self.context, self.currency = context, currency
        self.names, self.shocks = list(shocks), list(shocks.values())
        # These are worked out a decade at a time, and kept.
        self._discounts = cache(lambda decades: self.discounts_on(np.arange(decades * _DECADE)))
        self._market, self._mortgages = cache(self._new_market), cache(self._new_mortgages)
        self._blocks = cache(lambda index, decades: self._market(index, decades).blocks())

    @cached_property
    def base(self) -> "Outlook":
        """Today's curve alone, on which prices are observed."""
        return Outlook(self.context, self.currency, {BASE: Shock()})

    def behaviour(self, group: Group) -> Behaviour:
        return self.context.behaviour_of(group.product, group.currency, group.product_class)

    def discounts_on(self, days: np.ndarray) -> Floats:
        return self.context.discounts(self.currency, self.shocks, days)

    def discounts(self, length: int) -> Floats:
        return self._discounts(_decades(length))[:, :length]

    def spread_bp(self, group: Group) -> float:
        return self.context.spread_bp(group.product, self.currency, group.product_class, group.kind)

    def market_discount(self, group: Group, days: np.ndarray) -> Floats:
        """The further discount that market value takes, for contracts without a price."""
        share = self.behaviour(group).has_value * self.context.counted_shares.get(group.product, 1)
        return share * np.exp(-self.spread_bp(group) / 1e4 * days / DAYS_A_YEAR)

    def market(self, index: Index, length: int) -> Market:
        return self._market(index, _decades(length))

    def market_blocks(self, index: Index, length: int) -> list[Market]:
        return self._blocks(index, _decades(length))

    def survival(
        self, group: Group, cohort: Cohort | None, length: int
    ) -> tuple[Survival, Survival]:
        """On each scenario's own path, and as value weighs it. With no cohort, none ends early."""
        behaviour = self.behaviour(group)
        curve = behaviour.prepayment_curve if group.kind == "fixed" else None
        if cohort is None or (curve is None and behaviour.prepayment_psa is None):
            held = Behaviour() if cohort is None else behaviour
            own = Survival.of(np.array([held.survival(shock, length) for shock in self.shocks]))
            return own, own
        ends, market_pct = self._mortgages(_decades(length))
        months = max(int(ends.searchsorted(length - 1)), 1)
        ends, market_pct = ends[: months + 1], market_pct[:, :months]
        if curve is None:
            speeds = np.array([shock.prepayment_multiplier for shock in self.shocks])
            left = psa_left((behaviour.prepayment_psa or 0) * speeds, cohort.age_months, months)
            own = Survival.monthly(Survival.of(left).alive, left, ends, length)
            return own, own
        scale = np.array([shock.curve_multiplier for shock in self.shocks])
        model, tenor = self.context.rate_model, self._mortgage_index.days / DAYS_A_YEAR
        on_path = curve_left(curve, cohort, market_pct, scale, Grid.still(), 0.0)
        market_pct = market_pct + 100 * model.convexity(ends[:-1] / DAYS_A_YEAR, tenor)
        loading = float(model.loading(tenor)) / tenor
        weighed = curve_left(curve, cohort, market_pct, scale, self._grid, loading)
        return Survival.monthly(*on_path, ends, length), Survival.monthly(*weighed, ends, length)

    @cached_property
    def _grid(self) -> Grid:
        return self.context.rate_model.grid()

    @cached_property
    def _mortgage_index(self) -> Index:
        return self.context.mortgage_index(self.currency)

    def _moves_pct(self, index: Index) -> Floats:
        return np.array([shock.index_move_pct(index.name) for shock in self.shocks])

    def _new_market(self, index: Index, decades: int) -> Market:
        model, length = self.context.rate_model, decades * _DECADE
        return Market.of(index, self.discounts_on, self._moves_pct(index), model, length)

    def _new_mortgages(self, decades: int) -> tuple[np.ndarray, Floats]:
        """The day that each month starts, and the mortgage rate then."""
        index, as_of = self._mortgage_index, self.context.as_of
        ends = np.array([days_ahead(as_of, month) for month in range(123 * decades)])
        return ends, index.forward_pct(self.discounts_on, ends) + self._moves_pct(index)[:, None]


def _decades(length: int) -> int:
    return -(-length // _DECADE)
