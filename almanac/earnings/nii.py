"""Net interest income (NII) over twelve months, on a constant balance sheet."""

import numpy as np
import polars as pl

from almanac.cashflows.context import BASE, PARALLEL, ValuationContext
from almanac.cashflows.scenarios import by_day
from almanac.queries import query_frames


def product_income(ladder: pl.DataFrame, context: ValuationContext) -> pl.DataFrame:
    """Twelve months' interest by scenario, currency, side and product, positive on both sides."""
    names = [BASE, *PARALLEL, *context.scenarios]
    shocks = {c: {n: context.reported(c)[n] for n in names} for c in ladder["currency"].unique()}
    ladder = ladder.filter(pl.col("scenario").is_in(names))
    days = np.arange(context.horizon_days)
    moves = [
        by_day(currency, named, days, move_pct=context.rate_moves_pct(currency, [*named.values()]))
        for currency, named in shocks.items()
    ]
    keys = ["product", "currency", "product_class"]
    products = ladder.filter(pl.col("scenario") == BASE).select(keys).unique()
    behaviours = [context.behaviour_of(*key) for key in products.rows()]
    terms = products.with_columns(
        pl.Series(name, [getattr(behaviour, name) for behaviour in behaviours], pl.Float64)
        for name in ("renewal_rate_pct", "rate_floor_pct")
    )
    parameters = {"horizon_days": context.horizon_days}
    return query_frames("income", parameters, ladder=ladder, moves=pl.concat(moves), terms=terms)
