"""Amounts by scenario, which value and income have in common."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from almanac.cashflows.context import ValuationContext
from almanac.market.fx import with_total
from almanac.market.shocks import Shock
from almanac.queries import query_frames

Shocks = Mapping[str, Mapping[str, Shock]]
"""By currency, then by scenario."""


def by_day(
    currency: str, scenarios: Mapping[str, Shock], days: np.ndarray, **columns: np.ndarray
) -> pl.DataFrame:
    """A long table from arrays that have a row for each scenario and a column for each day."""
    keys = pl.DataFrame({"scenario": list(scenarios), "currency": currency})
    return keys.join(pl.DataFrame({"day": days}), how="cross", maintain_order="left_right").hstack(
        [pl.Series(name, values.ravel()) for name, values in columns.items()]
    )


def scenario_changes(amounts: pl.DataFrame, context: ValuationContext) -> pl.DataFrame:
    """Each product's `value` to the bank in each reported scenario, and its `change` from base."""
    scenarios = pl.DataFrame({"scenario": context.reported_names}).with_row_index("position")
    return query_frames("scenario_changes", amounts=amounts, scenarios=scenarios)


def scenario_totals(changes: pl.DataFrame, fx: Mapping[str, float]) -> pl.DataFrame:
    """Those rows added up, for each currency and in total."""
    return query_frames("scenario_totals", changes=with_total(changes, fx, "value", "change"))
