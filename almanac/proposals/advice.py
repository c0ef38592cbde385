"""Which plan to recommend: the least that does as well as any other, within the doubt."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from almanac import formatting as fmt
from almanac.amounts import Floats
from almanac.optimisation.allocation import evaluate
from almanac.proposals.figures import Figures
from almanac.proposals.limits import Rule
from almanac.proposals.measures import total_return
from almanac.proposals.programme import Programme

LEAST_GAIN_PCT = 0.1
"""Of capital, a year. A smaller gain is within the doubt, however narrow the ranges."""
LEAST_RISK_YEARS = 0.1
LEAST_RISK_PCT = 1.0
"""Of capital. So is a smaller change in risk."""


@dataclass(frozen=True, eq=False)
class Judge:
    """Compares plans over the whole range of the assumptions, which `wide` can reach."""

    programme: Programme
    wide: Figures
    risk_rule: Rule
    capital: float
    currency: str
    kept: float

    def gain(self, plan: Floats, other: Floats) -> float:
        return float(self.programme.total_return[:-1] @ (plan - other))

    def doubt(self, plan: Floats, other: Floats) -> float:
        """How far that gain moves over the ranges, and what prices may be wrong by."""
        least = self.capital * LEAST_GAIN_PCT / 100 * (self.wide.shape[-1] - 1) / 12
        gains = np.subtract(*(total_return(self.wide.at(x, 0))[:, 0, -1] for x in (plan, other)))
        return max(
            float(abs(gains - gains[0]).max() + abs(plan - other) @ self.price_doubts), least
        )

    @cached_property
    def price_doubts(self) -> Floats:
        """For a unit of each amount, over the horizon, after tax."""
        doubts, years = 0 * self.programme.nothing, (self.wide.shape[-1] - 1) / 12
        for place, trade in enumerate(self.programme.columns.trades):
            doubts[place] = self.kept * trade.doubt_bp / 1e4 * min(trade.years or years, years)
        return doubts

    def pointless(self) -> np.ndarray:
        """Swaps and bonds that widen the duration gap, and earn nothing beyond the doubt.

        Nor is a bond worth buying with money that the bank will have to borrow back.
        """
        programme, columns = self.programme, self.programme.columns
        read = programme.figures.of_cell((0, 0, 0))
        dv01 = read(f"dv01 {self.currency}")
        widens = (np.sign(dv01[:-1]) == np.sign(dv01[-1] or -1.0)) & (not read("view").any())
        pays = programme.margins > self.price_doubts + self.price_doubts[columns.settles].max()
        pays &= not (programme.baseline @ columns.raises)
        return widens & ~pays & columns.of_action("swap", "buy")

    def total_return(self, plan: Floats) -> float:
        return evaluate(self.programme.total_return, plan)

    def risk(self, plan: Floats) -> float:
        rule = self.risk_rule
        return max(rule.worst(self.wide.at(plan), rule.headline) or 0.0, 0.0)

    @cached_property
    def risk_doubt(self) -> float:
        """How far today's risk moves over the ranges."""
        rule, read = self.risk_rule, self.wide.at(self.programme.nothing, 0)
        measure = rule.formula(read)
        risks = measure.numerators[0] / np.maximum(rule.parts(read)[1], 1e-300)
        moved = abs(risks - risks[:1])[rule.defined].max()
        least = LEAST_RISK_YEARS if rule.unit == "years" else self.capital * LEAST_RISK_PCT / 100
        return max(float(moved), least)

    def earns_more(self, plan: Floats, other: Floats) -> bool:
        return self.gain(plan, other) > self.doubt(plan, other)

    def is_safer(self, plan: Floats, other: Floats) -> bool:
        return self.risk(other) - self.risk(plan) > self.risk_doubt

    def choose(self, compromise: Floats, best: Floats, least: Floats) -> Floats:
        """A hedge must cut the risk by more than its doubt, and any other trade earn more."""
        plainer = best if self.earns_more(best, least) else least
        return compromise if self.is_safer(compromise, plainer) else plainer

    def reconsider(
        self, earlier: Mapping[str, float], fresh: Floats, least: Floats
    ) -> tuple[Floats | None, str]:
        """The earlier trades, cut to fit and funded anew, if they are as good as the fresh ones.

        Also the reason for any change.
        """
        programme, columns = self.programme, self.programme.columns
        places = {trade.description: place for place, trade in enumerate(columns.trades)}
        amounts, cut = programme.nothing.copy(), []
        for name, amount in earlier.items():
            room = columns.capacities[places[name]] if name in places else 0.0
            if amount > room * (1 + 1e-9):
                cut.append(f'{self._amount(amount)} of "{name}"')
            if room:
                amounts[places[name]] = min(amount, room)
        smaller = f"there is no longer room for {fmt.listing(cut)}" if cut else ""
        settled = columns.settled(amounts, programme.unsettled)
        unpaid = abs(evaluate(programme.unsettled, settled)) > 1e-9 * columns.assets
        if unpaid or (settled > columns.capacities * (1 + 1e-9))[columns.settles].any():
            return None, smaller or "there is no longer the cash for it"
        funded, passed = programme.funded(amounts)
        amounts = np.where(columns.today, amounts, funded)  # The solver's differ in the last digit.
        names = fmt.listing(fmt.few([fmt.limit_name(rule.name) for rule in passed], "limit"))
        why = (
            f"it would now fall short on the {names}"
            if passed
            else self._worse(amounts, fresh, least)
        )
        return None if why else amounts, smaller or why

    def _worse(self, earlier: Floats, fresh: Floats, least: Floats) -> str:
        if self.is_safer(fresh, earlier):
            before, now = (self.words(self.risk(plan)) for plan in (earlier, fresh))
            return f"it would leave a risk of {before}, against {now} now"
        if self.earns_more(fresh, earlier):
            return f"the new plan returns {self._amount(self.gain(fresh, earlier))} more"
        today = self.programme.columns.today
        is_optional = (earlier * today).any() and not (least * today).any()
        gains = self.is_safer(earlier, least) or self.gain(earlier, least) > 0
        return "it no longer gains anything" if is_optional and not gains else ""

    def words(self, risk: float) -> str:
        return fmt.quantity(risk, self.risk_rule.unit, self.currency)

    def _amount(self, amount: float) -> str:
        return fmt.amount(amount, self.currency)
