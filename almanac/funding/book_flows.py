"""What the funding plan needs to know of the book, in the reporting currency."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from almanac.market.fx import converted
from almanac.measures import Measured

_KEYS = ["currency", "side", "product"]


@dataclass(frozen=True)
class BookFlows:
    flows: pl.DataFrame
    """The dated rows of the base ladder, inflows positive, with the product's market
    `price` for a unit of balance."""
    assets: float
    deposits: float
    main_currency: str
    """That of the largest inflow. Its curve stands in if the reporting currency has none."""

    @classmethod
    def of(cls, measured: Measured) -> "BookFlows":
        sign = pl.when(pl.col("side").is_in(["asset", "off_balance"])).then(1).otherwise(-1)
        price = pl.when(pl.col("balance") != 0).then(pl.col("value") / pl.col("balance"))
        terms = measured.market_durations.select(*_KEYS, price=price)
        flows = (converted(name, measured.book.fx) * sign for name in ("principal", "interest"))
        rows = (
            measured.ladder.filter(scenario="base")
            .select(*_KEYS, "product_class", "kind", "day", *flows)
            .join(terms, on=_KEYS, how="left", maintain_order="left")
            .with_columns(pl.col("price").fill_null(0))
        )
        return cls(
            rows.drop_nulls("day"),
            assets=float(rows.filter(side="asset")["principal"].sum()),
            deposits=-float(
                rows.filter(side="liability", product_class="deposit")["principal"].sum()
            ),
            main_currency=rows.sort("principal")["currency"][-1],
        )

    @property
    def cash(self) -> float:
        """In hand today."""
        return float(self.flows.filter(day=0)["principal"].sum())

    def by_bucket(self, amount: pl.Expr, last_days: np.ndarray, **where: str) -> np.ndarray:
        """An amount of the matching rows, added up into buckets that end on these days."""
        rows = self.flows.filter(pl.col("day") <= last_days[-1], **where).select("day", x=amount)
        bucket = np.searchsorted(last_days, rows["day"].to_numpy())
        return np.bincount(bucket, rows["x"].to_numpy(), len(last_days)).astype(float)
