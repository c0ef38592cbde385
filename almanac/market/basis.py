"""How far each index lies above the curve: as last quoted, or as the contracts on it show."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from almanac import formatting as fmt
from almanac.market.curves import Curve
from almanac.market.indices import MORTGAGE, Index, index_name, named_index, usual_index
from almanac.notes import Notes

c = pl.col
_UNNAMED_PCT = 1.0
"""Contracts that name no index follow the curve, unless their rates lie further from it."""
_STALE_DAYS = 45


def index_census(classified: pl.LazyFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """By `currency, product, index` of floating contracts: the `level_pct` that their rates imply.

    `lines` has those keys and the `kind` of everything in the book, so that few contracts are read:
    only a rate that resets at least monthly, and is not held by a bound, shows today's index.
    """
    keys, floats = ["currency", "product", "index"], c.kind.is_in(["floating", "swap"])
    rate = pl.when(c.kind == "swap").then(c.floating_rate_pct).otherwise(c.rate_pct)
    free = (rate > c.floor_pct).fill_null(True) & (rate != c.cap_pct).fill_null(True)
    monthly = (pl.coalesce(c.reset_months, c.payment_months) <= 1) & c.reset_months.ne_missing(0)
    level = (rate - c.spread_pct) / c.rate_multiplier.replace(0, 1).fill_null(1.0)
    levels = (
        classified.filter(monthly, c.spread_pct.is_not_null(), floats, free)
        .group_by(keys)
        .agg(level_pct=level.median(), shown=level.count())
    )
    held = lines.lazy().filter(floats).select(keys).unique()
    found = held.join(levels, on=keys, how="left", nulls_equal=True)
    return found.with_columns(c.shown.fill_null(0)).sort("shown", *keys).collect()


def indices_in_use(
    census: pl.DataFrame,
    quotes: pl.DataFrame | None,
    curves: Mapping[str, Curve],
    as_of: date,
    notes: Notes,
) -> dict[str, Index]:
    """By the keys that `find_index` reads. `quotes` has `date, index, rate_pct, currency`."""
    indices, sources = {}, {}
    for currency, product, stated, level_pct, _ in census.rows():
        name = index_name(product, stated)
        key, index = f"{currency}/{name or product}", named_index(name)
        if level_pct is not None and abs(level_pct) < 1000:
            index = _at(index, level_pct, curves[currency])
            if name or abs(index.basis_pct) > _UNNAMED_PCT:
                indices[key], sources[key] = (
                    index,
                    "Its contracts' rates less their margins show it",
                )
        elif name and key not in indices:
            indices[key] = usual_index(name)
            sources[key] = "No index_rates quote it, and no contract on it resets monthly"
    for day, stated, rate_pct, currency in _latest(quotes, as_of):
        index = named_index(stated)
        key = f"{currency}/{index.name}"
        followed = key in indices or index.name == MORTGAGE
        if currency in curves:
            indices[key] = _at(index, rate_pct, curves[currency])
            sources.pop(key, None)
            if followed and (as_of - day).days > _STALE_DAYS:
                notes.warn(
                    "stale_index",
                    f"The last quote of {stated} is of {fmt.day(day)}, and is taken as today's. "
                    "Load newer index_rates.",
                )
    for key, reason in sources.items():
        value = f"{100 * indices[key].basis_pct:+.0f} bp against the curve"
        notes.assume(f"index.{key.replace('/', '.', 1)}", value, reason)
    return indices


def _at(index: Index, level_pct: float, curve: Curve) -> Index:
    return index.model_copy(update={"basis_pct": level_pct - index.today_pct(curve)})


def _latest(quotes: pl.DataFrame | None, as_of: date) -> list[tuple[date, str, float, str]]:
    if quotes is None:
        return []
    known = quotes.filter(c.date <= as_of).sort("date", "index")
    last = known.unique(["index", "currency"], keep="last", maintain_order=True)
    return last.select("date", "index", "rate_pct", "currency").rows()
