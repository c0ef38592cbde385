"""What is gathered from every stage; limits; why figures moved; and a what-if."""

from datetime import date

import pandera.polars as pa

from almanac.settings.limits import STATUSES
from schemas.tables.base import Table


class Headlines(Table, key="name"):
    name: str
    label: str
    value: float = pa.Field(nullable=True)
    unit: str
    stage: str
    indicative: bool
    low: float = pa.Field(nullable=True)
    high: float = pa.Field(nullable=True)


class Assumptions(Table, key="name value reason setting"):
    name: str
    value: str
    reason: str
    setting: str
    stage: str


class DataQuality(Table, key="check severity message count"):
    check: str
    severity: str = pa.Field(isin=["info", "warning"])
    message: str
    count: int = pa.Field(nullable=True)
    stage: str


class Stages(Table, key="stage"):
    stage: str
    status: str = pa.Field(isin=["done", "skipped", "failed"])
    message: str


class LimitsTable(Table, key="name", names="limits"):
    """Each figure that has a limit, in that figure's unit.

    Where defaults could decide it, `status` is `indicative`. `likely_status` takes them as right.
    """

    name: str
    label: str
    unit: str
    value: float = pa.Field(nullable=True)
    kind: str = pa.Field(isin=["minimum", "maximum", "absolute"])
    amber: float = pa.Field(nullable=True)
    red: float = pa.Field(nullable=True)
    status: str = pa.Field(isin=STATUSES)
    source: str = pa.Field(isin=["setting", "default"])
    likely_status: str = pa.Field(isin=STATUSES)
    low: float = pa.Field(nullable=True)
    high: float = pa.Field(nullable=True)
    rests_on: str


class Changes(Table, key="measure item"):
    """Why each figure moved since the earlier run: earlier + the five parts = current.

    `corrections` is a part of `assumptions`, and null where it cannot be told from the others.
    """

    measure: str = pa.Field(
        isin=[
            "market_value",
            "market_value_change",
            "eve_change",
            "nii",
            "nii_change",
            "liquidity_gap",
            "repricing_gap",
        ]
    )
    item: str
    currency: str
    earlier: float
    time: float
    business: float
    rates: float
    assumptions: float
    remainder: float
    current: float
    earlier_as_of: date
    earlier_run: str
    corrections: float = pa.Field(nullable=True)


class Comparison(Table, key="name", names="what_if"):
    """Each headline as published and as it would be."""

    name: str
    label: str
    unit: str
    published: float = pa.Field(nullable=True)
    what_if: float = pa.Field(nullable=True)
    change: float = pa.Field(nullable=True)
    status: str = pa.Field(nullable=True)


class Suppositions(Table, key=""):
    """The settings that a what-if changed, and its trades by product."""

    item: str
    published: str
    what_if: str
