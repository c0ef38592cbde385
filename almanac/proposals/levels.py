"""The level at which each limit holds in each cell, and the rows that a plan has run into."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from almanac.amounts import Floats
from almanac.optimisation.allocation import Linear, Measure
from almanac.proposals.figures import Cell, Figures, Read
from almanac.proposals.limits import Rule

ROUNDING = 1e-7
"""A limit passed by less than this share of its terms is met."""
GIVE_SHARE = 0.02


class Row(NamedTuple):
    """One cell of a limit, on one branch of its formula."""

    rule: Rule
    cell: Cell
    above: int
    below: int

    @property
    def name(self) -> str:
        return f"{self.rule.name} {self.rule.side} in {self.cell} {self.above} {self.below}"


@dataclass(frozen=True, eq=False)
class Levels:
    """In every cell, numerator - level x denominator <= allowance, with more being worse.

    A plan has tens of thousands of cells, and few of them bind. So the programme holds only the
    `rows` that some solution has passed.
    """

    figures: Figures
    alpha: float
    assets: float
    levels: dict[Rule, Floats] = field(default_factory=dict)
    """Infinite where the limit does not hold."""
    allowances: dict[Rule, Floats] = field(default_factory=dict)
    """What is left of a breach that is out of reach."""
    rows: dict[Row, tuple[Linear, Linear]] = field(default_factory=dict)

    def read(self, amounts: Floats) -> Read:
        return self.figures.at(amounts, self.alpha)

    def hold(self, rule: Rule) -> None:
        """At its level, whatever the bank does now."""
        self.levels[rule] = np.where(rule.held, rule.outwards * rule.level, np.inf)
        self.allowances[rule] = np.zeros(rule.held.shape)

    def hold_against(self, rule: Rule, read: Read) -> Floats:
        """Stay clear of amber; past it, get no worse; in breach, get back. Gives the way back.

        Today's likely figure gets back to amber, and any other cell to red.
        """
        level, red = (rule.outwards * x + rule.tolerance for x in (rule.level, rule.red))
        now, (above, below) = rule.pooled(rule.badness(read)), rule.parts(read)
        levels = np.fmax(now, level)
        if not rule.may_worsen and (today := rule.worst(read, rule.headline)) is not None:
            levels = np.where(rule.headline, np.minimum(levels, rule.outwards * today), levels)
        breached = rule.mended & rule.defined & (now > red + ROUNDING * abs(red))
        levels = np.where(breached, red, levels)
        levels = np.where(rule.headline & breached[rule.headline].any(), level, levels)
        undefined = np.isnan(now) & (np.isinf(level) or above > level * below)
        self.levels[rule] = np.where(rule.held & ~undefined, levels, np.inf)
        self.allowances[rule] = np.zeros(now.shape)
        excess, noise = self.excess(rule, read)
        return rule.pooled(np.where(excess > noise, excess, 0.0))

    def give(self, rule: Rule, read: Read) -> Floats:
        """What a limit may yield so that another is mended: up to red, and past it a little."""
        levels, red = self.levels[rule], rule.outwards * rule.red + rule.tolerance
        fixed = ~np.isfinite(levels) | (rule.headline & (not rule.may_worsen))
        levels = np.where(fixed, 0.0, levels)
        room = np.where(levels > red, GIVE_SHARE * abs(levels), red - levels)
        return np.where(fixed, 0.0, room) * rule.parts(read)[1].clip(0)

    def excess(self, rule: Rule, read: Read) -> tuple[Floats, Floats]:
        """How far each cell passes its level and allowance, and how much of that is rounding."""
        above, below = rule.parts(read)
        holds = np.isfinite(self.levels[rule])
        limit = np.where(holds, self.levels[rule], 0.0) * below
        excess = np.where(holds, above - limit - self.allowances[rule], -np.inf)
        return excess, ROUNDING * (abs(above) + abs(limit) + self.assets / 10)

    def admit(self, amounts: Floats) -> None:
        """Allows for the rounding by which a plan that keeps the limits passes them."""
        read = self.read(amounts)
        for rule in self.levels:
            self.allowances[rule] = self.allowances[rule] + self.excess(rule, read)[0].clip(0)

    def passed(self, amounts: Floats) -> list[Rule]:
        read = self.read(amounts)
        return [rule for rule in self.levels if np.greater(*self.excess(rule, read)).any()]

    def learn(self, plans: Iterable[Floats], spare: Mapping[Rule, Floats] = {}) -> bool:
        """Adds each month's worst cell of each limit that a plan passes. False if none is new."""
        known = len(self.rows)
        for read in map(self.read, plans):
            for rule in self.levels:
                excess, noise = self.excess(rule, read)
                self.add(rule, read, excess - noise - spare.get(rule, 0.0))
        return len(self.rows) > known

    def add(self, rule: Rule, read: Read, excess: Floats) -> None:
        by_month = excess.reshape(-1, excess.shape[-1])
        if not (months := np.flatnonzero(by_month.max(axis=0) > 0)).size:
            return
        measure = rule.formula(read)
        above = np.argmax([rule.outwards * each for each in measure.numerators], axis=0)
        below = np.argmax(measure.denominators or [excess], axis=0)
        for month in months.tolist():
            case, scenario = divmod(int(by_month[:, month].argmax()), excess.shape[1])
            cell = case, scenario, month
            self.include(Row(rule, cell, int(above[cell]), int(below[cell])))

    def include(self, row: Row) -> None:
        if row not in self.rows:
            read = self.figures.of_cell(row.cell, self.alpha)
            measure = row.rule.formula(read)
            above = row.rule.outwards * measure.numerators[row.above]
            self.rows[row] = above, (measure.denominators or [read("one")])[row.below]

    def linear_rows(self) -> Iterator[tuple[Row, Linear]]:
        """Each is at most zero."""
        for row, (above, below) in self.rows.items():
            if row.rule in self.levels and np.isfinite(level := self.levels[row.rule][row.cell]):
                figure = above - level * below
                figure[-1] -= self.allowances[row.rule][row.cell]
                yield row, figure

    def headline(self, rule: Rule) -> Measure:
        """The figure that a run publishes, as linear figures."""
        cells = [(case, row, month) for case, row, month in np.argwhere(rule.headline).tolist()]
        each = [rule.formula(self.figures.of_cell(cell, self.alpha)) for cell in cells]
        return Measure([x for one in each for x in one.numerators], each[0].denominators)
