"""The economic value of equity (EVE): the ladder, discounted on the risk-free curve."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from almanac.book import Book
from almanac.cashflows.context import PARALLEL, ValuationContext, key_rate
from almanac.cashflows.ladder import build_ladder
from almanac.cashflows.scenarios import Shocks, by_day
from almanac.dates import DAYS_A_YEAR, spelt_years
from almanac.market.fx import converted, with_total
from almanac.queries import query_frames


def product_values(ladder: pl.DataFrame, context: ValuationContext, shocks: Shocks) -> pl.DataFrame:
    """Balance and value by scenario, currency, side and product, positive on both sides."""
    days = ladder["day"].drop_nulls().unique().sort().to_numpy()
    edges = context.rules.buckets.buckets(context.as_of)["last_day"].drop_nulls().to_numpy()
    midpoints = np.array(context.rules.midpoints_years) * DAYS_A_YEAR
    factors = []
    for currency, named in shocks.items():
        scenarios = list(named.values())
        discounts = context.discounts(currency, scenarios, days)
        at_midpoints = context.discounts(currency, scenarios, midpoints)[
            :, edges.searchsorted(days)
        ]
        factors.append(by_day(currency, named, days, discount=discounts, midpoint=at_midpoints))
    return query_frames("values", ladder=ladder, factors=pl.concat(factors))


def economic_value(
    book: Book, context: ValuationContext, shifts_bp: Sequence[float], market: bool = False
) -> list[float]:
    """EVE, or the market value of equity, under each parallel shift, in the reporting currency."""
    shifts = {repr(float(shift)): float(shift) for shift in shifts_bp}
    ladder = build_ladder(book.contracts, context, shifts)
    if market:  # The ladder has this already, with nothing left to discount.
        values = ladder.filter(pl.col("market_value") != 0, pl.col("side") != "equity")
    else:
        shocks = {
            currency: {name: context.parallel(currency, shift) for name, shift in shifts.items()}
            for currency in ladder["currency"].unique()
        }
        values = product_values(ladder, context, shocks)
    sign = pl.when(pl.col("side") == "liability").then(-1).otherwise(1)
    net = (sign * converted("market_value" if market else "value", book.fx)).sum()
    return [values.filter(scenario=repr(float(bp))).select(net).item() for bp in shifts_bp]


def eve_estimates(
    durations: pl.DataFrame, eve: pl.DataFrame, context: ValuationContext, fx: Mapping[str, float]
) -> pl.DataFrame:
    """The change under the parallel shocks from duration, with convexity, and revalued in full."""
    currencies = durations["currency"].unique().sort()
    shifts = pl.DataFrame(
        [(name, c, context.reported(c)[name].parallel_bp) for name in PARALLEL for c in currencies],
        {"scenario": pl.String, "currency": pl.String, "shift_bp": pl.Float64},
        orient="row",
    )
    durations = with_total(durations, fx, "dv01", "dv01_change")
    return query_frames("eve_estimates", durations=durations, shifts=shifts, eve=eve)


def key_rates(
    values: pl.DataFrame, context: ValuationContext, fx: Mapping[str, float]
) -> pl.DataFrame:
    """The change in EVE when each key rate rises by a basis point, from `product_values`."""
    keys = pl.DataFrame(
        [(key_rate(years), spelt_years(years), years) for years in context.key_rates_years],
        {"scenario": pl.String, "key_rate": pl.String, "tenor_years": pl.Float64},
        orient="row",
    )
    return query_frames("key_rates", amounts=with_total(values, fx, "value"), keys=keys)
