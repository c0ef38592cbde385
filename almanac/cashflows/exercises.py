"""When calls and puts can be exercised, what they then pay, and the payments that are left."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.cashflows import lattice
from almanac.cashflows.lanes import WIDTH, in_lanes
from almanac.dates import DAYS_A_YEAR
from almanac.market.hull_white import RateModel

c = pl.col
TERMS = ("call_date", "call_price", "put_date", "put_price", "exercise_months", "maturity_date")


@dataclass(frozen=True)
class Exercises:
    """The future exercise dates of listed contracts, in order."""

    row: np.ndarray
    day: np.ndarray
    prices: Floats
    """By date: the put's and the call's, for a unit of principal. Infinite where there is none."""
    following: np.ndarray
    """The place of the contract's next payment."""
    first_payments: np.ndarray
    first_exercises: np.ndarray

    @classmethod
    def of(cls, terms: pl.DataFrame, paid: np.ndarray, as_of: date) -> "Exercises":
        """From contracts with TERMS, and their PAYMENT records."""
        events = pl.DataFrame({"row": paid["row"], "day": paid["day"].astype(np.int64)})
        terms = terms.with_columns(row=pl.int_range(pl.len()))
        dates = (
            pl.concat(
                [_dates(terms, events, right, as_of) for right in ("put", "call")], how="diagonal"
            )
            .join(events.group_by("row").agg(last=c.day.max()), on="row")
            .filter(c.day.is_between(0, c.last, "none"))
            .group_by("row", "day")
            .agg(c.put.max().fill_null(-np.inf), c.call.min().fill_null(np.inf))
            .sort("row", "day")
        )
        row, day, edges = (
            dates["row"].to_numpy(),
            dates["day"].to_numpy(),
            np.arange(terms.height + 1),
        )
        following = np.searchsorted(paid["row"] * 2**20 + paid["day"], row * 2**20 + day, "right")
        prices = dates["put", "call"].to_numpy(order="c") / 100
        firsts = paid["row"].searchsorted(edges), row.searchsorted(edges)
        return cls(row, day.astype(np.int32), prices, following, *firsts)

    def strikes(self, paid: np.ndarray) -> Floats:
        """What a put and a call pay: the price of what is outstanding, and accrued interest."""
        owed, accrued, _ = self._owed(paid[self.following], self.day)
        return self.prices * np.maximum(owed, 1e-300)[:, None] + accrued[:, None]

    def values(self, days: np.ndarray, flows: Floats, strikes: Floats, model: RateModel) -> Floats:
        """What the options add, by scenario and contract, from present values by scenario."""
        years = np.arange(days.max() + 1) / DAYS_A_YEAR
        deviations = model.deviation(years) * np.exp(model.mean_reversion * years)
        # Without volatility, a walk too small to matter keeps the grids apart.
        market = model.loading(years), deviations**2 + 1e-22 * years
        blocks = []
        for cash, paid in zip(in_lanes(flows), in_lanes(strikes), strict=True):
            blocks.append(np.zeros((len(self.first_payments) - 1, WIDTH)))
            lattice.option_values(*self._dates(days, cash, paid), *market, blocks[-1])
        return np.hstack(blocks).T[: len(flows)]

    def taken(self, paid: np.ndarray, flows: Floats, strikes: Floats) -> np.ndarray:
        """The payments that are made if rates keep to the path behind these present values."""
        chosen = np.empty(len(self.first_payments) - 1, np.int64)
        lattice.first_exercises(*self._dates(paid["day"], flows, strikes), chosen)
        used = chosen[chosen >= 0]
        places, day = self.following[used], self.day[used]
        kept = np.full(len(chosen), len(paid))
        kept[self.row[used]] = places
        later = np.arange(len(paid)) >= kept[paid["row"]]
        last = paid[places]
        owed, accrued, share = self._owed(last, day)
        held = np.bincount(paid["row"], flows * later, len(chosen))[self.row[used]]
        price = np.where(held > strikes[used, 1], self.prices[used, 1], self.prices[used, 0])
        last["repricing"] = np.bincount(paid["row"], paid["repricing"] * later)[self.row[used]]
        last["start"], last["day"] = np.minimum(last["start"], day - 1), day
        last["principal"], last["interest"] = owed, accrued + (price - 1) * owed
        last["earned"] *= share
        last["balance"] = last["accrued"] = last["time_value"] = 0
        made = paid.copy()
        made[places], later[places] = last, False
        return made[~later]

    def _dates(self, days: np.ndarray, flows: Floats, strikes: Floats) -> tuple[lattice.Dates, ...]:
        return (
            lattice.Dates(self.first_payments, np.ascontiguousarray(days), flows),
            lattice.Dates(self.first_exercises, self.day, strikes),
        )

    @staticmethod
    def _owed(following: np.ndarray, day: np.ndarray) -> tuple[Floats, Floats, Floats]:
        """Principal and interest owed on a day, and the share of the period that has run."""
        start = following["start"]
        share = ((day - start) / (following["day"] - start)).clip(0)
        accrued = following["accrued"] + following["interest"] - following["earned"] * (1 - share)
        return following["balance"] + following["principal"], accrued, share


def _dates(terms: pl.DataFrame, events: pl.DataFrame, right: str, as_of: date) -> pl.DataFrame:
    """The first date; and then each date of its cycle, or else each payment date."""
    first, months = c(f"{right}_date"), c.exercise_months
    price = pl.when(c(f"{right}_price") > 0).then(c(f"{right}_price")).otherwise(100.0).alias(right)
    held = terms.filter(first.is_not_null())
    span = (c.maturity_date.fill_null(first) - first).dt.total_days() // 28
    count = pl.when(months > 0).then(span // months).otherwise(0).clip(0, 1500)
    own = held.with_columns(n=pl.int_ranges(count + 1)).explode("n")
    day = first.dt.offset_by(pl.format("{}mo", c.n * months.fill_null(0)))
    with_payments = (
        held.filter(months.is_null())
        .select("row", price, first=(first - as_of).dt.total_days())
        .join(events, on="row")
        .filter(c.day > c.first)
    )
    own = own.select("row", price, day=(day - as_of).dt.total_days())
    return pl.concat([own, with_payments.drop("first")])
