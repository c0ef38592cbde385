"""What one currency's paths mean, month by month: market rates, and who ends early."""

from functools import cache, cached_property, lru_cache

import numpy as np

from almanac.amounts import Floats
from almanac.behaviour import Behaviour
from almanac.behaviour.prepayment import Cohort
from almanac.cashflows.context import BASE, ValuationContext
from almanac.cashflows.outlook import Group, Outlook
from almanac.cashflows.resets import Market
from almanac.dates import DAYS_A_YEAR
from almanac.market.curves import par_pct
from almanac.market.hull_white import RateModel
from almanac.market.indices import Index
from almanac.market.paths import MONTH_DAYS, SHORT_RATE, RatePaths
from almanac.market.shocks import Shock

_CERTAIN = RateModel(volatility_pct=0)
"""On one path a cap or a floor binds or it does not."""


class Course:
    """Arrays have a row for each scenario. `ends` are the months' last days, from 0."""

    def __init__(
        self, context: ValuationContext, currency: str, paths: RatePaths, ends: np.ndarray
    ) -> None:
        self.context, self.currency, self.paths, self.ends = context, currency, paths, ends
        self.level_pct = cache(lambda index: paths.level_pct(index, ends))
        """An index today, and at each month's end."""
        self.market = lru_cache(4)(self._market)
        self._discounts = cache(self._new_discounts)

    @cached_property
    def today(self) -> "Course":
        """The market as it is, which margins are measured against."""
        return Course(self.context, self.currency, self.paths.today(), self.ends[:1])

    @cached_property
    def outlook(self) -> Outlook:
        """The forward curve, on which prices are observed."""
        return Outlook(self.context, self.currency, {BASE: Shock()})

    @cached_property
    def mortgage_pct(self) -> Floats:
        return self.level_pct(self.context.mortgage_index(self.currency))

    def behaviour(self, group: Group) -> Behaviour:
        return self.context.behaviour_of(group.product, group.currency, group.product_class)

    def moves_pct(self, index: Index = SHORT_RATE) -> Floats:
        """How far each month's level lies above today's. An overnight index follows the month's.

        Short rates compound continuously here, so that a shock moves them by exactly its size.
        """
        if index.days > SHORT_RATE.days:
            return self.level_pct(index)[:, :-1] - self.today.level_pct(index)
        starts, term = self.ends[:-1], SHORT_RATE.days
        today = self.today.paths.discounts(starts[:1], starts[:1] + term)
        growth = np.log(today / self.paths.discounts(starts, starts + term))
        return 100 * growth * DAYS_A_YEAR / term + self.paths.moves_pct(index, starts)

    def fixing_pct(self, index: Index, reset_months: int) -> Floats:
        """What a rate that resets at a month's end follows until its next reset."""
        if index.days:
            monthly = max(index.days, SHORT_RATE.days)
            return self.level_pct(index.model_copy(update={"days": monthly}))
        return self._period_pct(index, reset_months or 12, self.ends)

    def par_pct(self, owed: Floats, payment_months: int = 1) -> Floats:
        """Today and at each month's end, from the balance at the start and after each month."""
        months = len(owed) - 1
        paid = np.unique([*range(0, months, payment_months), months])
        discounts = self._discounts(-(-months // 60))[..., paid[1:] - 1]
        return par_pct(owed[paid], discounts, np.diff(paid) / 12)

    def survival(self, group: Group, cohort: Cohort | None) -> tuple[Floats, Floats]:
        """The share of today's contracts that is left at each month's end, and during the month."""
        behaviour = Behaviour() if cohort is None else self.behaviour(group)
        shocks, on_curve = self.paths.shocks, behaviour.prepayment_curve and group.kind == "fixed"
        market_pct = self.mortgage_pct[:, :-1] if on_curve else None
        left = behaviour.unprepaid(cohort or Cohort(), shocks, market_pct, self.ends / DAYS_A_YEAR)
        if behaviour.early_redemption_pct:
            scale = np.array([[shock.redemption_multiplier] for shock in shocks])
            left = left * (1 - np.minimum(behaviour.early_redemption_pct / 100 * scale, 1))
        return np.hstack([np.ones((len(left), 1)), left[:, 1:]]), left[:, :-1]

    def _period_pct(self, index: Index, months: int, days: np.ndarray) -> Floats:
        growth = 1 / self.paths.discounts(days, days + months * MONTH_DAYS) - 1
        return 1200 / months * growth + index.basis_pct + self.paths.moves_pct(index, days)

    def _market(self, index: Index, reset_months: int, length: int) -> Market:
        """The kernel's view. Its levels end with the horizon, and so does the kernel's work."""
        days = np.arange(self.ends[-1] + 1)
        market = Market.of(
            Index(),
            lambda due: self.paths.discounts(np.zeros(1), due),
            np.zeros(1),
            _CERTAIN,
            length,
        )
        if index.days:
            levels_pct = self.paths.level_pct(index, days)
        else:
            # The kernel takes the forward rate of the contract's own period, and adds the rest.
            months, now = reset_months or 12, np.zeros(1)
            near, far = (self.paths.discounts(now, days + n * MONTH_DAYS) for n in (0, months))
            levels_pct = self._period_pct(index, months, days) - 1200 / months * (near / far - 1)
        loadings = np.zeros(max(length, index.days + 1))
        return market._replace(levels=levels_pct / 100, tenor_days=index.days, loadings=loadings)

    def _new_discounts(self, lustra: int) -> Floats:
        """By scenario, month's end and the months from there."""
        days = self.ends[:, None]
        return self.paths.discounts(days, days + np.arange(1, 60 * lustra + 1) * MONTH_DAYS)
