"""The liquidity position, in the reporting currency. A null is a figure that cannot be known."""

import pandera.polars as pa

from schemas.tables.base import Table


class LiquidityPosition(Table, key="deposits_from"):
    """One row. `on_hand` leaves out `assumed_cash`; `unused_lines` is what the lines add to it."""

    assets: float
    deposits: float
    on_hand: float
    assumed_cash: float
    pledges_stated: bool
    unused_lines: float = pa.Field(ge=0, nullable=True)
    borrowed_on_no_line: float
    wholesale_funding: float
    deposits_from: str = pa.Field(isin=["filing", "accounts", "totals"])
    deposits_in_totals: float = pa.Field(ge=0)
    insured_limit: float = pa.Field(ge=0, nullable=True)
    uninsured_deposits: float = pa.Field(nullable=True)
    on_hand_liquidity_pct: float = pa.Field(nullable=True)
    uninsured_deposits_pct: float = pa.Field(nullable=True)
    uninsured_cover_pct: float = pa.Field(nullable=True)
    largest_10_pct: float = pa.Field(ge=0, nullable=True)
    largest_20_pct: float = pa.Field(ge=0, nullable=True)
    loans_to_deposits_pct: float = pa.Field(nullable=True)
    wholesale_funding_pct: float = pa.Field(nullable=True)


class LiquidAssetsOnHand(Table, key="kind"):
    """Securities are at market value."""

    kind: str = pa.Field(isin=["cash", "due_from_banks", "securities", "held_to_maturity"])
    value: float
    pledged: float
    available: float


class BorrowingLines(Table, key="line"):
    """`collateral_value` is what `unused` would take; `adds` is its part beyond what is on hand."""

    line: str
    size: float = pa.Field(nullable=True)
    drawn: float
    collateral: str = pa.Field(isin=["securities", "loans"], nullable=True)
    haircut_pct: float = pa.Field(ge=0, le=100, nullable=True)
    collateral_value: float = pa.Field(ge=0, nullable=True)
    unused: float = pa.Field(ge=0, nullable=True)
    adds: float = pa.Field(ge=0)


class SourcesAndUses(Table, key="scenario days kind"):
    """Added up from today to `days`."""

    scenario: str
    days: int = pa.Field(ge=30)
    direction: str = pa.Field(isin=["source", "use"])
    kind: str
    amount: float


class StressCover(Table, key="scenario days"):
    """`uses` and `surplus_before_lines` are the `outflows` and `liquidity` of `survival_paths`."""

    scenario: str
    days: int = pa.Field(ge=30)
    sources: float
    uses: float
    surplus_before_lines: float
    surplus: float
    cover_pct: float = pa.Field(nullable=True)
    first_short_day: int = pa.Field(ge=0, nullable=True)
