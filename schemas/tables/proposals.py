"""Proposed balance sheets. Amounts are in the reporting currency."""

import pandera.polars as pa

from schemas.tables.base import Table


class Proposals(Table, key="method"):
    """`risk` is in years for `duration_gap` and is an amount for the other measures."""

    method: str
    return_weight: float = pa.Field(ge=0, le=1, nullable=True)
    roe_pct: float
    risk: float = pa.Field(ge=0, nullable=True)
    return_satisfaction: float = pa.Field(ge=0, le=1)
    risk_satisfaction: float = pa.Field(ge=0, le=1, nullable=True)
    risk_measure: str = pa.Field(nullable=True)
    recommended: bool


class ProposalLines(Table, key="method side line"):
    """From `today` to `amount`. A problem file has no today."""

    method: str
    line: str
    side: str = pa.Field(isin=["asset", "liability", "equity", "off_balance"])
    product_class: str
    today: float = pa.Field(nullable=True)
    amount: float
    change: float = pa.Field(nullable=True)


class ProposalLimits(Table, key="method limit direction"):
    """`shadow_price` is points of return on equity per unit of easing, where the limit binds."""

    method: str
    limit: str
    direction: str = pa.Field(isin=["min", "max"])
    unit: str
    level: float
    today: float = pa.Field(nullable=True)
    value: float = pa.Field(nullable=True)
    status: str = pa.Field(isin=["within", "binding", "within tolerance", "out of reach"])
    satisfaction: float = pa.Field(ge=0, le=1, nullable=True)
    shadow_price: float = pa.Field(ge=0, nullable=True)
    explanation: str = pa.Field(nullable=True)


class ProposalPayoff(Table, key="first"):
    """What each aim achieves when it is put first."""

    first: str
    roe_pct: float
    risk: float = pa.Field(nullable=True)


class ProposalFrontier(Table, key="point"):
    point: int = pa.Field(ge=1)
    roe_pct: float
    risk: float = pa.Field(ge=0)


class ProposalTrades(Table, key="method description"):
    """`amount` is book value or notional; `income` is the change in a year's interest."""

    method: str
    action: str = pa.Field(isin=["sell", "buy", "lend", "raise", "borrow", "swap", "spend", "hold"])
    product: str
    description: str
    amount: float = pa.Field(gt=0)
    rate_pct: float
    term_months: int = pa.Field(nullable=True)
    income: float
    credit_loss: float
    cost: float = pa.Field(ge=0)
    realised_gain: float


class ProposalProof(Table, key="method figure"):
    """What the optimiser promised, beside what the cash-flow engine makes of the contracts."""

    method: str
    figure: str
    unit: str
    today: float = pa.Field(nullable=True)
    promised: float = pa.Field(nullable=True)
    revalued: float = pa.Field(nullable=True)
    difference: float = pa.Field(nullable=True)
