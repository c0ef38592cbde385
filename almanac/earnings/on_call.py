"""Balances without payment dates. They stay, and those on call follow the market."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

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
        free = bool(is_free(group, course, zero, index, matured))
        for rows in held.iter_slices(max(_CELLS // len(course.paths.scenarios), 1)):
            rates_pct = rows["rate_pct"].to_numpy()[None, :, None].repeat(len(course.ends) - 1, 2)
            if group.kind == "open" and not free:
                terms = rows.select(
                    "rate_pct",
                    c.floor_pct.fill_null(-np.inf),
                    pl.when(c.cap_pct != 0).then(c.cap_pct).otherwise(np.inf),
                )
                start, floor, cap = terms.to_numpy().T
                rates_pct = on_call_pct(group, course, start, floor, cap, index, matured)
            interest = rows["balance"].to_numpy()[:, None] * rates_pct / 1200
            yield Line(group, free=free), rows, interest


def is_free(
    group: Group, course: Course, at_zero: ArrayLike, index: str = "", matured: bool = False
) -> np.ndarray:
    """Whether balances on call bear no interest in any scenario."""
    can_be = group.kind == "open" and not index and pricing_of(group, course, matured).zero_is_free
    return np.logical_and(at_zero, can_be)


def on_call_pct(
    group: Group,
    course: Course,
    rate_pct: Floats,
    floor_pct: ArrayLike,
    cap_pct: ArrayLike = np.inf,
    index: str = "",
    matured: bool = False,
) -> Floats:
    """By scenario, balance and month. A rate already past its floor or cap stays where it is."""
    if not matured and (product_floor_pct := course.behaviour(group).rate_floor_pct) is not None:
        floor_pct = np.maximum(floor_pct, product_floor_pct)
    bounds = np.minimum(floor_pct, rate_pct), np.maximum(cap_pct, rate_pct)
    moves_pct = course.moves_pct(course.context.index(group.currency, "", index))
    pricing = pricing_of(group, course, matured or bool(index))
    return np.stack(list(pricing.follow(rate_pct, moves_pct[:, None], *bounds)), -1)


def pricing_key(group: Group) -> str:
    return f"{group.product}/{group.currency}/{group.product_class}"


def pricing_of(group: Group, course: Course, by_contract: bool = False) -> DepositPricing:
    """A rate that names its index follows it in full and at once."""
    if by_contract:
        return DepositPricing(beta_pct=100)
    usual = DepositPricing(beta_pct=course.behaviour(group).pass_through_pct)
    return course.context.deposit_pricing.get(pricing_key(group), usual)
