"""The one linear programme of a bank, at one level of safety."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from almanac.amounts import Floats
from almanac.optimisation import programme as highs
from almanac.optimisation.allocation import Allocation, Bound, Linear, Measure, evaluate
from almanac.optimisation.matrices import Matrices
from almanac.proposals.columns import Columns
from almanac.proposals.figures import Figures
from almanac.proposals.levels import ROUNDING, Levels, Row
from almanac.proposals.limits import CASH, Rule
from almanac.proposals.measures import total_return

T = TypeVar("T")
_TODAY_FIRST = 10.0
"""A breach of today weighs this many times one of a later year."""
_LAST_SHARE = 0.05
"""Of the way towards a limit that is out of reach. It takes the most trading, and is forgone."""


class Programme:
    """It has a solution whatever the limits: each is eased as far as it is out of reach.

    The cash buffer comes first, and then today's breaches. `baseline` is the plan that trades
    nothing today, and funds the bank as cheaply as it can.
    """

    def __init__(
        self,
        figures: Figures,
        columns: Columns,
        rules: Sequence[Rule],
        alpha: float,
        rows: Iterable[Row] = (),
    ) -> None:
        """`rows` are those that a like programme has run into."""
        self.figures, self.columns, self.rules, self.alpha = figures, columns, rules, alpha
        self.levels = Levels(figures, alpha, columns.assets)
        for row in rows:
            self.levels.include(row)
        self.cash = next(rule for rule in rules if rule.name == CASH)
        self.nothing = np.zeros(len(columns.capacities))
        self.baseline = self._fund()
        self.mends = self._mend()
        """The limits that the baseline passes, and that are a reason to act."""

    @cached_property
    def total_return(self) -> Linear:
        """Over the horizon, in the base case, at the likely values."""
        return total_return(self.figures.of_cell((0, 0, self.figures.shape[-1] - 1)))

    @cached_property
    def unsettled(self) -> Linear:
        """What today's trades add to assets, less what they add to liabilities and equity."""
        read = self.figures.of_cell((0, 0, 0))
        return np.append((read("asset") - read("liability") - read("result"))[:-1], 0.0)

    @cached_property
    def margins(self) -> Floats:
        """What a first unit of each amount returns, beyond the cash that it takes or brings."""
        columns, returns = self.columns, self.total_return[:-1]
        used = (
            n for n, trade in enumerate(columns.trades) if trade.action == "hold" or trade.spare
        )
        cash = {columns.trades[n].action: returns[n] for n in used}
        costs, cost = columns.marginal_costs(self.nothing), columns.cost_place
        taken = self.unsettled[:-1] + costs * self.unsettled[cost]
        forgone = np.where(taken > 0, -cash.get("spend", -cash["hold"]), cash["hold"])
        return (returns + costs * returns[cost] - taken * forgone) * ~columns.settles

    @property
    def lacks_cash(self) -> bool:
        return bool(self.levels.allowances[self.cash].max() > 10 * ROUNDING * self.columns.assets)

    def best(self, doubts: Floats | float = 0.0) -> Floats:
        """The amounts that return most, less a doubt for each unit of them."""
        most, then = self._aims
        return self._in_turn([most - doubts, then])

    @cached_property
    def least(self) -> Floats:
        """The least trading that keeps the limits, whatever it returns."""
        if not self.mends:
            return self.baseline
        return self._in_turn([-1.0 * self.columns.today, *self._aims])

    def funded(self, trades: Floats) -> tuple[Floats, list[Rule]]:
        """These trades with their best funding, and the limits that they pass even so."""
        shares = {rule: 1.0 * rule.held for rule in self.rules}
        amounts, spare = self._eased(shares, dict.fromkeys(shares, np.inf), trades, self._aims)
        return amounts, [r for r in shares if spare[r].max() > ROUNDING * self.columns.assets]

    def binding(self, amounts: Floats) -> list[Row]:
        """The rows that leave these amounts little room."""
        rows, near = self.levels.linear_rows(), 1e-3 * self.columns.assets
        return [row for row, x in rows if -evaluate(x, amounts) <= near * abs(x[:-1]).max()]

    def allocation(self, scale: float, risk: Measure) -> Allocation:
        """For the fuzzy methods, with the rows that are known so far."""
        columns, rows = self.columns, self.levels.linear_rows()
        bounds = [Bound(row.name, Measure([columns.linear(x)]), "max", 0.0) for row, x in rows]
        for rule in self.rules:
            if rule.tolerance and self._is_soft(rule):
                measure = self._measure(self.levels.headline(rule))
                bounds.append(
                    Bound(rule.name, measure, rule.side, rule.level, rule.tolerance, rule.unit)
                )
        upper = columns.upper
        return Allocation(
            columns.names,
            0 * upper,
            upper,
            columns.linear(self.unsettled),
            columns.linear(scale * self.total_return),
            self._measure(risk),
            bounds,
            columns.linear(self.columns.volume),
        )

    def kept(self, solve: Callable[[], T], plans: Callable[[T], Iterable[Floats]]) -> T:
        """Solves again until the plans of the solution pass no limit in any cell."""
        while self.levels.learn(plans(found := solve())):
            pass
        return found

    @property
    def _aims(self) -> list[Floats]:
        return [self.total_return[:-1], -self.columns.volume[:-1]]

    def _fund(self) -> Floats:
        levels, cash, amounts = self.levels, self.cash, self.nothing
        for rule in self.rules:
            if rule.source == "capacity" or rule is cash:
                levels.hold(rule)
        read = levels.read(self.nothing)
        excess, noise = levels.excess(cash, read)
        levels.add(cash, read, excess - excess.min() + 1)
        if (excess > noise).any() or (self.total_return[:-1][self.columns.later] > 0).any():
            shares = {cash: 1.0 * cash.held}
            amounts, spare = self._eased(shares, {cash: np.inf}, self.nothing, self._aims)
            levels.allowances[cash] = spare[cash]
        return amounts

    def _mend(self) -> list[Rule]:
        levels, cash, assets = self.levels, self.cash, self.columns.assets
        amounts, read, shares = self.baseline, levels.read(self.baseline), {}
        most: dict[Rule, Floats | float] = {}
        for rule in self.rules:
            if rule not in levels.levels and (way_back := levels.hold_against(rule, read)).any():
                shares[rule], most[rule] = way_back / assets, assets * (1 + ROUNDING)
        lacking = levels.allowances[cash]
        is_likely = (cash.badness(read)[0, 0] + cash.level > ROUNDING * assets).any()
        if lacking.any() and (cash.mended or is_likely):
            shares[cash], most[cash] = 1.0 * cash.held, lacking[0, 0]
            levels.allowances[cash] = 0 * lacking
        mends = list(shares)
        if mends:
            others = [r for r in self.rules if r.source != "capacity" and r not in (cash, *mends)]
            shares |= {rule: levels.give(rule, read) / assets for rule in others}
            most |= dict.fromkeys(others, assets)
            amounts, spare = self._eased(shares, most, None, [], others)
            for rule in (rule for rule in mends if rule is not cash):
                left = (shares[rule] * assets - spare[rule]).clip(0)
                spare[rule] = spare[rule] + _LAST_SHARE * left * (spare[rule] > 0)
            levels.allowances.update(spare)
        levels.admit(amounts)
        return mends

    def _eased(
        self,
        shares: dict[Rule, Floats],
        most: dict[Rule, Floats | float],
        trades: Floats | None,
        then: list[Floats],
        yielding: Collection[Rule] = (),
    ) -> tuple[Floats, dict[Rule, Floats]]:
        """The amounts that need the least further allowances and `then` do best, and those.

        Each allowance is its share of one slack a month for cash, and one a year for the rest.
        That of cash is made least first, and those of the `yielding` limits last.
        """
        months = np.arange(self.figures.shape[-1])
        periods = {rule: months if rule is self.cash else (months + 11) // 12 for rule in shares}
        firsts = np.cumsum([0, *(own[-1] + 1 for own in periods.values())])
        places = {rule: first + periods[rule] for rule, first in zip(shares, firsts, strict=False)}
        tops, costs = np.zeros(firsts[-1]), np.zeros((3, firsts[-1]))
        for rule, own in places.items():
            tops[own] = np.minimum(most[rule], 1e3 * self.columns.assets)
            turn = 0 if rule is self.cash else 2 if rule in yielding else 1
            costs[turn, own] = np.where(months, 1, _TODAY_FIRST)

        def eased(row: Row) -> Floats:
            slacks = 0 * tops
            if row.rule in shares:
                slacks[places[row.rule][row.cell[2]]] = -shares[row.rule][row.cell]
            return slacks

        aims = [np.append(self.nothing, -each) for each in costs if each.any()]
        aims += [np.append(aim, 0 * tops) for aim in then]
        while True:
            amounts, slack = self._solve(aims, trades, tops, eased)
            slack = slack.clip(0) * (1 + 1e-8) + 1e-9 * self.columns.assets * (slack > 0)
            spare = {rule: shares[rule] * slack[own] for rule, own in places.items()}
            if not self.levels.learn([amounts], spare):
                return amounts, spare

    def _in_turn(self, aims: list[Floats]) -> Floats:
        def solve() -> Floats:
            return self._solve(aims, None, np.zeros(0), lambda _: [])[0]

        return self.kept(solve, lambda amounts: [amounts])

    def _solve(
        self,
        aims: list[Floats],
        trades: Floats | None,
        tops: Floats,
        eased: Callable[[Row], ArrayLike],
    ) -> tuple[Floats, Floats]:
        """The amounts, and the slacks of up to `tops` that follow them in each aim.

        A plan takes dozens of these small solves, so they go straight to HiGHS.
        """
        columns, count = self.columns, len(self.nothing)
        lower, upper = 0 * columns.upper, columns.upper
        if trades is not None:
            lower = columns.filled(columns.settled(trades * columns.today, self.unsettled))
            upper = np.where(columns.later_steps, upper, lower)

        def widened(figure: Linear, slacks: ArrayLike) -> Linear:
            steps = columns.linear(figure)
            return np.concatenate([steps[:-1], slacks, steps[-1:]])

        rows = [widened(figure, eased(row)) for row, figure in self.levels.linear_rows()]
        matrices = Matrices.of(
            np.array([widened(self.unsettled, 0 * tops), *rows]),
            np.arange(len(rows) + 1) == 0,
            np.append(lower, 0 * tops),
            np.append(upper, tops),
        )
        solver = highs.Programme(matrices)
        wide = (widened(np.append(aim[:count], 0), aim[count:])[:-1] for aim in aims)
        solver.maximise_in_turn({n: aim[n] for n in np.flatnonzero(aim).tolist()} for aim in wide)
        steps, slack = np.split(solver.values, [len(upper)])
        return columns.amounts(np.where(steps > 1e-10 * columns.assets, steps, 0.0)), slack

    def _measure(self, measure: Measure) -> Measure:
        parts = measure.numerators, measure.denominators
        return Measure(*([self.columns.linear(figure) for figure in part] for part in parts))

    def _is_soft(self, rule: Rule) -> bool:
        """A limit whose tolerance is out of reach has none left to weigh."""
        cells, outer = rule.headline, rule.outwards * rule.level + rule.tolerance
        levels, allowances = self.levels.levels[rule], self.levels.allowances[rule]
        return bool(
            (levels[cells] <= outer).all()
            and allowances[cells].max() <= ROUNDING * self.columns.assets
        )
