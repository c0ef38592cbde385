"""Balances without payment dates. They stay, and those on call follow the market."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.behaviour.pricing import DepositPricing
from almanac.cashflows.balances import rate_on_call
from almanac.cashflows.outlook import GROUP, Group
from almanac.earnings.course import Course
from almanac.earnings.lines import Line, Monthly
from almanac.market.indices import index_name

c = pl.col
UNDATED = c.kind.is_in(["open", "undated"])
_KEYS = (*GROUP, "matured", "index", "zero")
_TERMS = ("rate_pct", "floor_pct", "cap_pct")
_CELLS = 200_000
"""Rates times scenarios that are followed at once."""


def undated(batch: pl.DataFrame) -> pl.LazyFrame:
    """With `zero` where the rate is stated as 0. An asset with no rate earns no less than that."""
    unrated = pl.when(c.rate_pct.is_null() & (c.side == "asset")).then(0.0)
    return (
        batch.lazy()
        .filter(UNDATED)
        .with_columns(
            zero=c.rate_pct.eq_missing(0),
            rate_pct=rate_on_call(),
            floor_pct=pl.coalesce(c.floor_pct, unrated),
        )
    )


def balances_by_rate(
    batch: pl.DataFrame, courses: Mapping[str, Course]
) -> Iterator[tuple[Line, Monthly]]:
    """Summed in an order that threads cannot change."""
    rates = (
        undated(batch).group_by(*_KEYS, *_TERMS).agg(c.balance).with_columns(c.balance.list.sum())
    )
    for line, rows, interest in monthly_interest(rates.sort(*_KEYS, *_TERMS).collect(), courses):
        level = np.full((1, interest.shape[-1] + 1), float(rows["balance"].sum()))
        yield line, Monthly(level, level[:, 1:], interest.sum(axis=1))


def monthly_interest(
    balances: pl.DataFrame, courses: Mapping[str, Course]
) -> Iterator[tuple[Line, pl.DataFrame, Floats]]:
    """Rows of `undated`, a few at a time, with their interest by scenario, row and month."""
    for key, held in balances.group_by(_KEYS, maintain_order=True):
        group, (matured, stated, zero) = Group(*key[:5]), key[5:]
        course, index = courses[group.currency], index_name(group.product, stated)
        pricing = pricing_of(group, course, matured or bool(index))
        free = group.kind == "open" and not index and zero and pricing.zero_is_free
        floor_pct = None if matured else course.behaviour(group).rate_floor_pct
        for rows in held.iter_slices(max(_CELLS // len(course.paths.scenarios), 1)):
            rates_pct = rows["rate_pct"].to_numpy()[None, :, None].repeat(len(course.ends) - 1, 2)
            if group.kind == "open" and not free:
                moves_pct = course.moves_pct(course.context.index(group.currency, "", index))
                start, *bounds = _bounds(rows, floor_pct)
                rates_pct = np.stack(list(pricing.follow(start, moves_pct[:, None], *bounds)), -1)
            interest = rows["balance"].to_numpy()[:, None] * rates_pct / 1200
            yield Line(group, free=free), rows, interest


def pricing_key(group: Group) -> str:
    return f"{group.product}/{group.currency}/{group.product_class}"


def pricing_of(group: Group, course: Course, by_contract: bool = False) -> DepositPricing:
    """A rate that names its index follows it in full and at once."""
    if by_contract:
        return DepositPricing(beta_pct=100)
    usual = DepositPricing(beta_pct=course.behaviour(group).pass_through_pct)
    return course.context.deposit_pricing.get(pricing_key(group), usual)


def _bounds(rows: pl.DataFrame, product_floor_pct: float | None) -> Floats:
    """Today's rate, its floor and its cap. A rate already past one stays where it is."""
    floor = pl.max_horizontal(c.floor_pct, pl.lit(product_floor_pct, pl.Float64), -np.inf)
    cap = pl.when(c.cap_pct != 0).then(c.cap_pct.clip(c.rate_pct)).otherwise(np.inf)
    return rows.select("rate_pct", floor=floor.clip(None, c.rate_pct), cap=cap).to_numpy().T
