"""Balances without payment dates: those on call, which run off as they behave, and the undated."""

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.behaviour import Behaviour
from almanac.behaviour.model import RunOff
from almanac.cashflows.outlook import Group, Outlook
from almanac.dates import DAYS_A_YEAR

c = pl.col


def rate_on_call() -> pl.Expr:
    """The rate of a balance without payment dates. Equity and bad debts earn nothing."""
    idle = (c.side == "equity") | (
        (c.side == "asset") & (c.matured | (c.status == "non_performing"))
    )
    return pl.when(idle).then(0.0).otherwise("rate_pct").fill_null(0.0)


def run_off(group: Group, outlook: Outlook, contractual: bool, capped: bool = True) -> RunOff:
    """Cash is in hand. Another balance that keeps to its contract leaves on the next day."""
    behaviour = Behaviour() if contractual else outlook.behaviour(group)
    behaviour = behaviour if capped else behaviour.uncapped()
    return behaviour.run_off(outlook.context.as_of, 0 if group.product_class == "cash" else 1)


def repricing(group: Group, outlook: Outlook, leaves: RunOff) -> Floats:
    """By scenario, in the supervisory figures. Only a prescribed core moves with the scenario."""
    prescribed = outlook.behaviour(group).slotting and len(leaves.days) > 2
    return leaves.with_core([s.core_multiplier if prescribed else 1.0 for s in outlook.shocks])


def unit_values(group: Group, outlook: Outlook, matured: bool, market: bool) -> Floats:
    """By scenario, the value of a balance of 1 and of a year's interest of 1 on it."""
    days, flows = np.zeros(1, int), np.array([[[1.0 * (group.side != "equity")]], [[0.0]]])
    if group.kind == "open":
        leaves = run_off(group, outlook, matured, capped=not market)
        due = leaves.repricing[None] if market else repricing(group, outlook, leaves)
        days, flows = leaves.days, np.array([due, leaves.interest(due)])
    further = outlook.behaviour(group).spread_discount(days)
    if market:
        further = outlook.market_discount(group, days)
    return (outlook.discounts_on(days) * further * flows).sum(axis=-1).T


def income(group: Group, outlook: Outlook, matured: bool, rows: pl.DataFrame) -> Floats:
    """By scenario, twelve months' interest on a `balance` held constant, from its `rate_pct`."""
    balances, rates_pct = rows["balance"].to_numpy(), rows["rate_pct"].to_numpy()
    context = outlook.context
    years = context.horizon_days / DAYS_A_YEAR
    if group.kind == "undated":
        return np.full(len(outlook.shocks), balances @ rates_pct / 100 * years)
    behaviour = Behaviour() if matured else outlook.behaviour(group)
    moves_pct = context.rate_moves_pct(group.currency, outlook.shocks)[:, 0]
    moved_pct = np.array([behaviour.moved_rate_pct(rates_pct, move) for move in moves_pct])
    return (balances * moved_pct / 100).sum(axis=1) * years
