"""The income statement of a simulation, and the cash and equity that follow from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from almanac.amounts import Floats
from almanac.earnings.costs import Costs
from almanac.earnings.lines import Line
from almanac.earnings.plans import growth
from almanac.earnings.profit import net_income
from almanac.earnings.simulation import Simulation
from almanac.market.paths import SHORT_RATE

FLOWS = (
    *("interest_income", "interest_expense", "nii", "other_income", "operating_cost"),
    *("credit_losses", "tax", "net_income", "dividends"),
)


@dataclass(frozen=True)
class Statement:
    """By scenario and month, in the reporting currency. Balances start with today's."""

    interest_income: Floats
    """With the net interest of swaps."""
    interest_expense: Floats
    other_income: Floats
    operating_cost: Floats
    credit_losses: Floats
    tax: Floats
    net_income: Floats
    dividends: Floats
    retained: Floats
    """Net income less dividends, since today."""
    surplus: Floats
    """The cash that closes the balance sheet. Below zero it is overnight borrowing."""
    surplus_interest: Floats

    @property
    def nii(self) -> Floats:
        return self.interest_income - self.interest_expense

    @property
    def outgoings(self) -> Floats:
        """All that leaves the bank but interest."""
        return self.operating_cost + self.credit_losses + self.tax + self.dividends


class Accounts(NamedTuple):
    """What a book's own lines come to, by row and month, before the cash that closes them."""

    income: Floats
    expense: Floats
    credit_losses: Floats
    freed: Floats
    """Today and at each month's end: how far liabilities have grown beyond assets."""
    mean_freed: Floats


def statement(simulation: Simulation, costs: Costs, currency: str) -> Statement:
    """Income is taken as received in the month that earns it.

    The surplus of the static plan earns nothing: its income is that of a constant balance sheet.
    """
    plan, total = simulation.plan, simulation.total
    funds = total(lambda own: own.whole.balance, funding_sign)
    accounts = Accounts(
        total(lambda own: own.whole.interest, lambda x: x.group.side != "liability"),
        total(lambda own: own.whole.interest, lambda x: x.group.side == "liability"),
        total(lambda own: own.whole.mean / 1200, costs.loss_pct),
        funds - funds[:, :1],
        total(lambda own: own.whole.mean, funding_sign) - funds[:, :1],
    )
    if plan is None:
        return closed(accounts, costs, None)
    short_pct = simulation.courses[currency].level_pct(SHORT_RATE)
    return closed(accounts, costs, short_pct, plan.cost_growth_pct)


def funding_sign(line: Line) -> float:
    """What a unit of a line's balance brings in cash."""
    return {"asset": -1.0, "liability": 1.0}.get(line.group.side, 0.0)


def closed(
    accounts: Accounts, costs: Costs, short_pct: Floats | None, cost_growth_pct: float = 0.0
) -> Statement:
    """With the cash that closes the accounts, which earns `short_pct` or nothing."""
    income, expense = accounts.income.copy(), accounts.expense.copy()
    losses = accounts.credit_losses
    pace = growth(cost_growth_pct, income.shape[1])[1:] / 12
    fees, cost = (
        np.ones_like(income) * pace * x for x in (costs.other_income, costs.operating_cost)
    )
    retained, (tax, net, paid, closing) = np.zeros(accounts.freed.shape), np.zeros((4, *fees.shape))
    for m in range(income.shape[1]):
        if short_pct is not None:
            held = retained[:, m] + accounts.mean_freed[:, m]
            rate_pct = short_pct[:, m] + costs.borrowing_spread_bp / 100 * (held < 0)
            closing[:, m] = held * rate_pct / 1200
            income[:, m] += closing[:, m] * (held >= 0)
            expense[:, m] -= closing[:, m] * (held < 0)
        net[:, m] = net_income(income[:, m] - expense[:, m], fees[:, m], cost[:, m], losses[:, m])
        year = slice(m - m % 12, m)
        if costs.tax_pct:
            so_far = net[:, m] + (net[:, year] + tax[:, year]).sum(axis=1)
            tax[:, m] = _share_due(costs.tax_pct, so_far, tax[:, year])
            net[:, m] -= tax[:, m]
        if costs.payout_pct:
            so_far = net[:, m] + net[:, year].sum(axis=1)
            paid[:, m] = _share_due(costs.payout_pct, so_far, paid[:, year])
        retained[:, m + 1] = retained[:, m] + net[:, m] - paid[:, m]
    surplus = accounts.freed + retained
    return Statement(
        income, expense, fees, cost, losses, tax, net, paid, retained, surplus, closing
    )


def _share_due(share_pct: float, so_far: Floats, earlier: Floats) -> Floats:
    """Tax and dividends accrue on the year's profit so far. A loss brings neither."""
    return share_pct / 100 * so_far.clip(0) - earlier.sum(axis=1)
