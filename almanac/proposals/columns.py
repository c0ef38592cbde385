"""The programme's variables: each step of size of each trade, and each deal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from almanac.amounts import Floats
from almanac.optimisation.allocation import Linear
from almanac.proposals.deals import Deal
from almanac.proposals.trades import Action, Trade


@dataclass(frozen=True, eq=False)
class Columns:
    """A plan's *amounts* are those of the trades, then their dealing cost, then the deals'."""

    trades: Sequence[Trade]
    deals: Sequence[Deal]
    assets: float
    ticket: float

    @property
    def cost_place(self) -> int:
        return len(self.trades)

    @cached_property
    def capacities(self) -> Floats:
        """By amount, in whole tickets but for the cash that settles."""
        most = np.array([*(t.capacity for t in self.trades), 0, *(d.capacity for d in self.deals)])
        most = most.clip(max=10 * self.assets)
        whole = np.floor(most / self.ticket + 1e-9) * self.ticket if self.ticket else most
        return np.where(self.settles, most, whole)

    @cached_property
    def volume(self) -> Linear:
        """What is least among equal plans. A long deal weighs more than rolling a short one."""
        deals = (deal.months**1.1 for deal in self.deals)
        return np.array([*[1.0] * len(self.trades), 0, *deals, 0])

    def held_to(self, most: Floats) -> "Columns":
        """With no more of each trade than these amounts."""
        pairs = zip(self.trades, most.tolist(), strict=False)
        return replace(self, trades=[replace(t, capacity=min(t.capacity, x)) for t, x in pairs])

    def of_action(self, *actions: Action) -> np.ndarray:
        return self._by_amount([trade.action in actions for trade in self.trades], False)

    @cached_property
    def settles(self) -> np.ndarray:
        return self._by_amount([trade.settles for trade in self.trades], False)

    @cached_property
    def today(self) -> np.ndarray:
        """Which amounts are trades that someone has to do."""
        return self._by_amount([not trade.settles for trade in self.trades], False)

    @cached_property
    def raises(self) -> np.ndarray:
        return np.array([False] * (self.cost_place + 1) + [deal.raises for deal in self.deals])

    @cached_property
    def later(self) -> np.ndarray:
        return self._by_amount([False] * len(self.trades), True)

    @cached_property
    def names(self) -> list[str]:
        deals = (f"{d.instrument} from month {d.start} for {d.months}" for d in self.deals)
        names = [*(trade.description for trade in self.trades), "cost", *deals]
        return [f"{names[owner]} #{place}" for place, owner in enumerate(self._steps[0].tolist())]

    @property
    def upper(self) -> Floats:
        return self.filled(self.capacities)

    @property
    def later_steps(self) -> np.ndarray:
        return self.later[self._steps[0]]

    def linear(self, figure: Linear) -> Linear:
        """From one with a coefficient for each amount."""
        owners, _, _, costs = self._steps
        return np.append(figure[owners] + costs * figure[self.cost_place], figure[-1])

    def amounts(self, steps: Floats) -> Floats:
        owners, _, _, costs = self._steps
        amounts = np.bincount(owners, steps, len(self.capacities)).astype(float)
        amounts[self.cost_place] = costs @ steps
        return amounts

    def filled(self, amounts: Floats) -> Floats:
        """The steps that make up these amounts, the cheapest first."""
        owners, starts, widths, _ = self._steps
        return (amounts[owners] - starts).clip(0, widths)

    def marginal_costs(self, amounts: Floats) -> Floats:
        owners, starts, _, costs = self._steps
        found = np.zeros(len(amounts))
        np.maximum.at(found, owners, costs * (amounts[owners] >= starts))
        return found

    def settled(self, amounts: Floats, unsettled: Linear) -> Floats:
        """With their true cost, and with the cash that makes `unsettled` nothing."""
        amounts = amounts * ~self.settles
        amounts[self.cost_place] = self.amounts(self.filled(amounts))[self.cost_place]
        cash = -float(unsettled[:-1] @ amounts)
        for place, trade in enumerate(self.trades):
            if trade.settles and abs(cash) > 1e-12 * self.assets:
                amounts[place] = max(trade.sign * cash, 0.0)
        return amounts

    @cached_property
    def _steps(self) -> tuple[np.ndarray, Floats, Floats, Floats]:
        """The amount that each belongs to, where it starts, how wide it is, and its cost."""
        steps = []
        for place, trade in enumerate(self.trades):
            starts, costs = trade.costs(self.assets)
            each = zip(starts, np.diff(starts, append=np.inf), costs, strict=True)
            steps += [(place, *step) for step in each if step[0] < self.capacities[place]]
        on_offer = np.flatnonzero(self.later & (self.capacities > 0)).tolist()
        steps += [(place, 0, np.inf, 0) for place in on_offer]
        owners, starts, widths, costs = np.array(steps, float).T
        return owners.astype(int), starts, widths, costs

    def _by_amount(self, trades: list[bool], deals: bool) -> np.ndarray:
        return np.array([*trades, False, *[deals] * len(self.deals)])
