"""The yield curve on every future day, in each of some scenarios."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from almanac.amounts import Floats
from almanac.dates import DAYS_A_YEAR
from almanac.market.curves import Curve
from almanac.market.hull_white import RateModel
from almanac.market.indices import Index
from almanac.market.shocks import CurvePath, Shock

MONTH_DAYS = DAYS_A_YEAR / 12
SHORT_RATE = Index(name="short rate", days=30)
"""What balances without maturity follow."""


@dataclass(frozen=True)
class RatePaths:
    """One currency's scenarios. Every result has a row for each."""

    curve: Curve
    forward: bool
    """Whether rates follow the forward curve. Else the curve keeps its shape as time passes."""
    scenarios: Mapping[str, Shock]
    model: RateModel | None = None
    """Makes the scenarios this model's random paths, about the base case."""

    @classmethod
    def random(cls, curve: Curve, forward: bool, model: RateModel) -> "RatePaths":
        names = (str(number) for number in range(model.paths().states.shape[1]))
        return cls(curve, forward, dict.fromkeys(names, Shock()), model)

    @property
    def shocks(self) -> list[Shock]:
        return list(self.scenarios.values())

    def only(self, names: list[str]) -> "RatePaths":
        return replace(self, scenarios={name: self.scenarios[name] for name in names})

    def today(self) -> "RatePaths":
        """Today's curve, for good."""
        return RatePaths(self.curve, False, {"": Shock()})

    def discounts(self, days: np.ndarray, due: np.ndarray) -> Floats:
        """What 1 on the day `due` is worth on each of `days`."""
        days, due = np.broadcast_arrays(days, due)
        if self.model is None:
            return np.exp([-growth for growth in self._growths(self.shocks, days, due)])
        states = self._states[:, np.rint(days / MONTH_DAYS).astype(int)]
        loading = self.model.loading((due - days) / DAYS_A_YEAR)
        return np.exp(-next(self._growths([Shock()], days, due)) - states * loading)

    def level_pct(self, index: Index, days: np.ndarray) -> Floats:
        """An index's fixing on each day."""
        return index.forward_pct(partial(self.discounts, days), days) + self.moves_pct(index, days)

    def moves_pct(self, index: Index, days: np.ndarray) -> Floats:
        """How far its basis has moved by each day."""
        moves = np.zeros((len(self.scenarios), len(days)))
        for row, shock in enumerate(self.shocks):
            if shock.indices_bp:
                moves[row] = shock.index_move_pct(index.name) * _ramped(shock, days)
            if shock.path and (levels := shock.path.indices_pct.get(index.name)):
                knots, alone = np.array(sorted(levels)), replace(self, scenarios={"": shock})
                usual = index.forward_pct(partial(alone.discounts, knots), knots)[0]
                apart = [levels[day] for day in knots] - usual
                moves[row] = np.interp(days, [0, *knots], [0, *apart])
        return moves

    @cached_property
    def _states(self) -> Floats:
        """Of the random paths, by scenario and month."""
        assert self.model
        return self.model.paths().states.T[[int(name) for name in self.scenarios]]

    def _growths(self, shocks: list[Shock], days: np.ndarray, due: np.ndarray) -> Iterator[Floats]:
        """The logarithm of what 1 grows to, under each shock."""
        years = np.array([due, days] if self.forward else [due - days]) / DAYS_A_YEAR
        rates_pct = self.curve.zero_rate_pct(years)

        def held(shock: Shock) -> Floats:
            from_today = shock.apply(rates_pct, years) / 100 * years
            return from_today[0] - from_today[1] if self.forward else from_today[0]

        base = held(Shock())
        for shock in shocks:
            if shock.path and shock.path.curves:
                term = (due - days) / DAYS_A_YEAR
                yield _along(shock.path, self.curve, days, term) / 100 * term
            elif shock.ramp_months:
                yield base + _ramped(shock, days) * (held(shock) - base)
            else:
                yield held(shock)


def _ramped(shock: Shock, days: np.ndarray) -> Floats | float:
    return (days / (shock.ramp_months * MONTH_DAYS)).clip(0, 1) if shock.ramp_months else 1.0


def _along(path: CurvePath, today: Curve, days: np.ndarray, years: Floats) -> Floats:
    curves = dict(sorted(({0: today} | path.curves).items()))
    place = np.interp(days, list(curves), range(len(curves)))
    rates_pct = np.zeros(days.shape)
    for number, curve in enumerate(curves.values()):
        near = abs(place - number) < 1
        rates_pct[near] += (1 - abs(place[near] - number)) * curve.zero_rate_pct(years[near])
    return rates_pct
