"""Each contract's clean market value, and how far a reported price lies from the model's."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from almanac.cashflows.context import BASE, ValuationContext
from almanac.cashflows.contributions import each_parcel, outlooks, values_by_contract
from almanac.cashflows.parcels import Parcel
from almanac.cashflows.segments import batches
from almanac.notes import Notes

c = pl.col
FAR_POINTS, FAR_BP = 3.0, 200.0
"""A price is far from the model's if it differs by so much of par, and by so much in spread."""
_FIGURES = ("par", "accrued", "market_value", "modelled_value", "spread_bp", "excess_bp", "held")


def clean_values(contracts: pl.LazyFrame, context: ValuationContext) -> pl.DataFrame:
    """The contracts in their order, with amounts that exclude `accrued` interest.

    `market_value` is a contract's price if it has one, and `modelled_value` what its product's
    spread gives. `spread_bp` is its own, and `excess_bp` the part of that above the product's.
    `held` is the part of a price that the spread leaves.
    Only `market_value` is given for a swap or a balance without payment dates.
    """
    parts = []
    for batch in batches(contracts, context):
        figures = np.full((len(_FIGURES), batch.height), np.nan)
        dated = batch["kind"].is_in(["fixed", "floating"])
        places = dated.arg_true().to_numpy()
        for rows, parcel in base_parcels(batch.filter(dated), context):
            figures[:, places[rows]] = _figures(parcel)
        if not dated.all():
            others = values_by_contract(batch.filter(~dated), context, market=True)
            value = pl.when(c.side == "liability").then(-c.value).otherwise(c.value)
            figures[2, ~dated.to_numpy()] = others.select(value).to_series()
        found = dict(zip(_FIGURES, figures, strict=True))
        parts.append(batch.drop("par").hstack(pl.DataFrame(found, nan_to_null=True)))
    return pl.concat(parts).cast({"side": pl.String})


def base_parcels(
    batch: pl.DataFrame, context: ValuationContext
) -> Iterator[tuple[np.ndarray, Parcel]]:
    return each_parcel(batch, context, outlooks(context, [BASE]))


def _figures(parcel: Parcel) -> list[np.ndarray]:
    group, sign = parcel.segment.group, parcel.segment.sign
    accrued = parcel.accrued * parcel.outlook.behaviour(group).has_value
    return [
        sign * parcel.column("balance"),
        sign * accrued,
        sign * (parcel.market_values()[0] - accrued),
        sign * (parcel.worth(0.0)[0] - accrued),
        parcel.usual_spread_bp + 1e4 * parcel.own_spreads,
        1e4 * parcel.own_spreads,
        sign * (parcel.market_values() - parcel.worth(parcel.own_spreads))[0],
    ]


def price_checks(values: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """The priced contracts among `clean_values`, per 100 of par, those that are `far` first."""
    unexplained = (100 * c.held / c.par).abs() > FAR_POINTS
    checks = (
        values.filter(c.fair_value.is_not_null(), c.par != 0)
        .with_columns(
            price=100 * c.market_value / c.par, model_price=100 * c.modelled_value / c.par
        )
        .with_columns(gap=(c.price - c.model_price).abs())
        .with_columns(far=(c.gap > FAR_POINTS) & ((c.excess_bp.abs() > FAR_BP) | unexplained))
        .sort("far", "gap", descending=True, maintain_order=True)
    )
    far = checks.filter("far").group_by("product", maintain_order=True).agg(pl.len(), c.gap.max())
    for product, count, gap in far.rows():
        notes.warn(
            "price_far_from_model",
            f"Prices in {product} that lie far from the model's: {count:,}, by up to {gap:,.1f} "
            "per 100 of par. They are used as reported. Check them and their terms "
            "in the table price_checks. A fair_value is an amount, not a price for 100.",
            count,
        )
    return checks
