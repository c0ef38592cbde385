"""What each product's value answers to today."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from almanac.amounts import Amounts, Floats
from almanac.cashflows.context import BASE
from almanac.earnings.simulation import Key
from almanac.liquidity.products import KEY
from almanac.measures import Measured

ByProduct = dict[Key, Amounts]


def exposures(
    measured: Measured, scenarios: Sequence[str], shift_bp: float | None
) -> tuple[ByProduct, ByProduct]:
    """The values, and how they change. `view` is the gain if rates move by the shifts expected.

    The supervisor does not net currencies, so some amounts are named after theirs.
    """
    book = measured.book
    eve = _by_scenario(measured.eve_by_product, scenarios)
    market = _by_scenario(measured.market_value_by_product, scenarios)
    values, changes = {}, {}
    for *name, dv01, dv01_change in measured.durations.select(*KEY, "dv01", "dv01_change").rows():
        key: Key = tuple(name)
        currency, side, product = key
        own_bp, base = book.terms(product).shift_bp, scenarios.index(BASE)
        levels = {"market_value": market[key][base]}
        moves = {f"eve {currency}": eve[key] - eve[key][base]}
        moves["market_change"] = market[key] - market[key][base]
        if side == "asset":
            levels |= {"asset_value": eve[key][base], "market_assets": market[key][base]}
            moves["market_assets"] = moves["market_change"]
        moves |= {f"dv01 {currency}": dv01, "dv01": dv01, "dv01_change": dv01_change}
        moves["view"] = dv01 * ((shift_bp or 0.0) if own_bp is None else own_bp)
        values[key], changes[key] = (
            {n: book.fx[currency] * np.reshape(x, (-1, 1)) for n, x in each.items()}
            for each in (levels, moves)
        )
    return values, changes


def _by_scenario(table: pl.DataFrame, scenarios: Sequence[str]) -> dict[Key, Floats]:
    """A ramp or a path changes no value today."""
    known: dict[Key, dict[str, float]] = {}
    for *key, scenario, value in table.select(*KEY, "scenario", "value").rows():
        known.setdefault(tuple(key), {})[scenario] = value
    return {key: np.array([x.get(name, x[BASE]) for name in scenarios]) for key, x in known.items()}
