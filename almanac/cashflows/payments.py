"""The payments of single contracts."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import polars as pl

from almanac.cashflows import kernel
from almanac.cashflows.encoding import Encoded, encode
from almanac.cashflows.records import PAYMENT
from almanac.cashflows.terms import classified_rows, legs
from almanac.dates import DAYS_A_YEAR
from almanac.errors import MissingDataError
from almanac.market.curves import Curve

__all__ = ["schedule"]

_BATCH = 200_000


def index_rates_pct(curves: Mapping[str, Curve]) -> dict[str, float]:
    """Each currency's three-month rate."""
    return {currency: curve.par_rate_pct(0.25) for currency, curve in curves.items()}


def payment_batches(
    encoded: Encoded, discounts: np.ndarray, fixings: Mapping[int, float] | None = None
) -> Iterator[np.ndarray]:
    """PAYMENT records for every event, given a discount factor and any known fixing by day."""
    known = np.full(len(discounts), np.nan)
    for day, rate in (fixings or {}).items():
        if 0 < day < len(known):
            known[day] = rate
    row = 0
    while row < len(encoded.timings):
        batch = np.empty(_BATCH, PAYMENT)
        row, count = kernel.list_payments(
            encoded.timings, encoded.amounts, row, encoded.today, discounts, known, batch
        )
        yield batch[:count]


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
    curves = dict.fromkeys(classified["currency"].unique(), curve) if curve else None
    dated = legs(classified, index_rates_pct(curves) if curves else None)
    encoded = encode(dated, as_of)
    discounts = (curve or Curve.flat(0)).discount(np.arange(encoded.length()) / DAYS_A_YEAR)
    fixings = {(day - as_of).days: pct / 100 for day, pct in (fixings_pct or {}).items()}
    events = np.concatenate([np.empty(0, PAYMENT), *payment_batches(encoded, discounts, fixings)])
    owners = dated.select("contract", "id", "sign", swap=pl.col("side") == "off_balance")
    return _net(pl.DataFrame(events).hstack(owners[events["row"]]), as_of)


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
