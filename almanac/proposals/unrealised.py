"""The market value that today's contracts will have, over what they will be carried at.

A contract earns the short rate plus its own spread on its value. Whatever it pays beyond that
comes out of its value, so neither carry nor a realised gain is a return in itself.
"""

import numpy as np
import polars as pl

from almanac.cashflows.context import BASE
from almanac.cashflows.outlook import GROUP
from almanac.earnings.lines import Monthly
from almanac.earnings.simulation import Key, Simulation, to_the_bank
from almanac.liquidity.products import KEY
from almanac.market.paths import SHORT_RATE
from almanac.measures import Measured
from almanac.proposals.exposures import ByProduct
from almanac.proposals.months import RENEWED
from almanac.proposals.trades import PROPOSED
from almanac.valuation.prices import clean_values

c = pl.col


def unrealised(measured: Measured, static: Simulation, going_concern: bool) -> ByProduct:
    """In the base case, before tax, today and at each month's end.

    A trade that is renewed goes on at its own spread. The book's renewals stand at par.
    """
    held: dict[Key, Monthly] = {}
    for line, own in static.run_off.lines.items():
        if line.dated:
            is_trade = line.group.product.startswith(PROPOSED)
            if going_concern and is_trade and line.group.product_class in RENEWED:
                own = static.lines[line].whole
            key, sign = line.group[:3], to_the_bank(line) * line.sign
            carried = sign * (line.group.side != "off_balance")
            part = Monthly(carried * own.balance[0], carried * own.mean[0], sign * own.interest[0])
            held[key] = held[key] + part if key in held else part
    found, prices = {}, _prices(measured)
    for key, (value, spread_bp) in prices.items():
        if key in held:
            balance, mean, interest = held[key].parts
            short_pct = static.courses[key[0]].level_pct(SHORT_RATE)[0, :-1]
            rates = (short_pct + spread_bp / 100) / 1200
            growth = np.append(1, np.cumprod(1 + rates))
            short_of_market = np.append(value - balance[0], (mean * rates - interest) / growth[1:])
            gain = growth * short_of_market.cumsum()
            found[key] = {"unrealised": static.fx[key[0]] * gain[None]}
    return found


def _prices(measured: Measured) -> dict[Key, tuple[float, float]]:
    """The clean value to the bank of each product's dated contracts, and their mean spread."""
    context = measured.context
    sums: dict[Key, np.ndarray] = {}
    dated = measured.ladder.filter(c.kind.is_in(["fixed", "floating"]), scenario=BASE)
    for *group, value in dated.group_by(GROUP).agg(c.market_value.sum()).sort(GROUP).rows():
        currency, side, product, product_class, kind = group
        spread_bp = context.spread_bp(product, currency, product_class, kind)
        own = sums.setdefault((currency, side, product), np.zeros(3))
        own += value, value * spread_bp, 0
    priced = c.fair_value.is_not_null() | (c.product_class == "investment")
    listed = measured.book.contracts.filter(priced, c.side != "off_balance").collect()
    if listed.height:
        # No security earns less than the curve, or selling it would pass for a gain.
        lifted = pl.when(c.product_class == "investment").then((-c.spread_bp).clip(0)).otherwise(0)
        excess = ((c.excess_bp + lifted) * (c.market_value + c.accrued)).sum()
        values = clean_values(listed.lazy(), context).group_by(KEY).agg(excess, c.accrued.sum())
        for *key, excess_bp, accrued in values.rows():
            sums.get(tuple(key), np.zeros(3))[1:] += excess_bp, accrued
    return {
        key: (
            (value - accrued) * (-1 if key[1] == "liability" else 1),
            weighted_bp / value if value and key[1] != "off_balance" else 0.0,
        )
        for key, (value, weighted_bp, accrued) in sums.items()
    }
