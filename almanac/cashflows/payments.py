"""The payments of single contracts."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from almanac.cashflows.encoding import encode
from almanac.cashflows.listing import list_payments
from almanac.cashflows.resets import Market
from almanac.cashflows.terms import classified_rows, legs
from almanac.dates import DAYS_A_YEAR
from almanac.errors import MissingDataError
from almanac.market.basis import index_census, indices_in_use
from almanac.market.curves import Curve
from almanac.market.hull_white import RateModel
from almanac.market.indices import Index, find_index
from almanac.notes import Notes

__all__ = ["schedule"]


def schedule(
    contracts: pl.DataFrame,
    as_of: date,
    curve: Curve | None = None,
    fixings_pct: Mapping[date, float] | None = None,
) -> pl.DataFrame:
    """Contractual payments after `as_of`: `id, date, principal, interest, balance`.

    Floating rates reset to `fixings_pct` on the days it gives and to the curve's forward rates on
    others. Without a curve they stay where they are. A swap shows its net receipts and notional.
    Contracts without future payment dates have no rows.
    """
    if fixings_pct and curve is None:
        raise MissingDataError("Give a curve as well, for the resets that have no fixing.")
    classified = classified_rows(contracts, as_of).with_row_index("contract")
    rates = curve or Curve.flat(0)
    curves = dict.fromkeys(classified["currency"].unique(), rates)
    census = index_census(classified.lazy(), classified)
    indices = indices_in_use(census, None, curves, as_of, Notes())

    def today_pct(currency: str, product: str, index: str | None) -> float:
        return find_index(indices, currency, product, index).today_pct(rates)

    def discounts(days: np.ndarray) -> np.ndarray:
        return rates.discount(days / DAYS_A_YEAR)[None]

    encoded = encode(legs(classified, as_of, today_pct if curve else None), as_of)
    owners = encoded.legs.select("contract", "id", "sign", swap=pl.col("side") == "off_balance")
    held = encoded.legs.with_row_index("row").group_by("currency", "product", "index").agg("row")
    by_index: dict[Index, list[int]] = {Index(): []}
    for *key, rows in held.rows():
        by_index.setdefault(find_index(indices, *key), []).extend(rows)
    events = []
    for index, listed in by_index.items():
        rows, still = np.array(sorted(listed), np.uint32), RateModel(volatility_pct=0)
        market = Market.of(index, discounts, np.zeros(1), still, encoded.length()).scenario(0)
        for day, pct in (fixings_pct or {}).items():
            if 0 < (day - as_of).days < len(market.fixings):
                market.fixings[(day - as_of).days] = pct / 100
        paid = list_payments(encoded, rows, market)
        events.append(pl.DataFrame(paid).hstack(owners[rows[paid["row"]]]))
    return _net(pl.concat(events), as_of)


def _net(events: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """One row for each contract and day on which money moves."""
    sign = pl.when("swap").then(0).otherwise("sign")
    return (
        events.filter((pl.col("principal") != 0) | (pl.col("interest") != 0))
        .group_by("contract", "day")
        .agg(
            pl.col("id").first(),
            principal=(sign * pl.col("principal")).sum(),
            interest=(pl.col("sign") * pl.col("interest")).sum(),
            balance=(pl.when("swap").then(1).otherwise("sign") * pl.col("balance")).last(),
        )
        .sort("contract", "day")
        .select(
            "id",
            (pl.lit(as_of) + pl.duration(days="day")).alias("date"),
            "principal",
            "interest",
            "balance",
        )
    )
