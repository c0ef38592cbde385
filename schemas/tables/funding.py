"""The funding plan, in the reporting currency."""

import pandera.polars as pa

from schemas.tables.base import Table


class FundingGap(Table, key="bucket"):
    """The fuzzy gap. For a bank, `likely` is the sum of the seven columns before `low`."""

    bucket: str
    last_day: int
    liquidity_gap: float | None
    cash_in_hand: float | None
    deposits_renewed: float | None
    deposit_growth: float | None
    new_lending: float | None
    renewal_interest: float | None
    operating_cost: float | None
    low: float
    likely: float
    high: float


class FundingPlan(Table, key="bucket instrument maturity_bucket"):
    """One deal a row. Interest paid is negative."""

    bucket: str
    kind: str = pa.Field(isin=["place", "raise"])
    instrument: str
    maturity_bucket: str
    start_day: int
    term_days: int = pa.Field(ge=1)
    amount: float = pa.Field(gt=0)
    rate_pct: float
    interest: float


class FundingCash(Table, key="bucket"):
    """Each bucket's cash equation, with the gap at the low end of the plan's α-cut.

    For a bank, `trades` is the part of the gap that today's trades cause, and `lowest` the least
    cash on any day before the next bucket's deals, in any scenario. `likely_need` is the funding
    that the trades call for at the likely values, in the base case.
    """

    bucket: str
    last_day: int
    brought_forward: float
    gap: float
    placements_maturing: float = pa.Field(ge=0)
    new_funding: float = pa.Field(ge=0)
    new_placements: float = pa.Field(ge=0)
    funding_maturing: float = pa.Field(ge=0)
    carried: float
    buffer: float = pa.Field(nullable=True)
    unfunded: float = pa.Field(ge=0)
    trades: float | None
    lowest: float | None
    likely_need: float | None


class FundingSafety(Table, key="alpha"):
    """The best plan at each α. Where none keeps the buffer, it has no earnings."""

    alpha: float = pa.Field(ge=0, le=1)
    chosen: bool
    final_surplus: float = pa.Field(nullable=True)
    net_interest: float = pa.Field(nullable=True)
    cost_of_safety: float = pa.Field(nullable=True)
    peak_funding: float = pa.Field(ge=0)
    unfunded: float = pa.Field(ge=0)
    total_return: float = pa.Field(nullable=True)
    explanation: str = pa.Field(nullable=True)
