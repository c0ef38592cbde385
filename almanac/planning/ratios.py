"""The liquidity ratios of a plan, month by month."""

import numpy as np

from almanac.amounts import Floats
from almanac.earnings.simulation import Simulation
from almanac.earnings.statement import Statement
from almanac.liquidity import Liquidity
from almanac.liquidity.bank import WEIGHTS
from almanac.liquidity.products import KEY
from almanac.liquidity.ratios import Weighted, ratios


def liquidity_ratios(
    simulation: Simulation, statement: Statement, liquidity: Liquidity
) -> dict[str, Floats]:
    """Each product keeps today's weights for a unit of balance. NaN where a ratio is undefined.

    Surplus cash is liquid, overnight borrowing all leaves, and retained income is stable funding.
    """
    surplus = statement.surplus
    weighted = np.zeros((*surplus.shape, len(WEIGHTS)))
    for row in liquidity.lines.select(*KEY, *WEIGHTS).rows():
        own = simulation.products.get(row[:3])
        balance = own.whole.balance if own and own.whole.balance[0, 0] else np.ones_like(surplus)
        weighted += (balance / balance[0, 0])[..., None] * row[3:]
    weighted[..., WEIGHTS.index("level_1")] += surplus.clip(0)
    weighted[..., WEIGHTS.index("outflows")] += (-surplus).clip(0)
    weighted[..., WEIGHTS.index("available_funding")] += statement.retained
    found = [ratios(Weighted(*amounts)) for amounts in weighted.reshape(-1, len(WEIGHTS)).tolist()]
    return {
        name: np.array([getattr(each, name) for each in found], float).reshape(surplus.shape)
        for name in ("lcr_pct", "nsfr_pct")
    }
