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
    """`shadow_price` is points of return on equity per unit of easing, where the limit binds.

    For a bank, `value` is today's after the trades, and `worst` in any month, scenario and case.
    """

    method: str
    limit: str
    direction: str = pa.Field(isin=["min", "max"])
    unit: str
    level: float
    today: float = pa.Field(nullable=True)
    value: float = pa.Field(nullable=True)
    status: str = pa.Field(
        isin=["within", "binding", "within tolerance", "no worse", "out of reach"]
    )
    satisfaction: float = pa.Field(ge=0, le=1, nullable=True)
    shadow_price: float = pa.Field(ge=0, nullable=True)
    explanation: str = pa.Field(nullable=True)
    red: float = pa.Field(nullable=True)
    worst: float = pa.Field(nullable=True)
    worst_at: str = pa.Field(nullable=True)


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
    price: float = pa.Field(nullable=True)


class ProposalYears(Table, key="method year"):
    """After tax. The gains are over the plan that trades nothing today."""

    method: str
    year: int = pa.Field(ge=1)
    months: int
    net_income: float
    value_change: float
    total_return: float
    income_gain: float
    value_gain: float
    gain: float


class ProposalRanges(Table, key="product currency assumption"):
    """Triangular fuzzy numbers, and the cut of each that the plan allows for."""

    product: str
    currency: str
    assumption: str
    low: float
    likely: float
    high: float
    cut_low: float
    cut_high: float
    source: str = pa.Field(isin=["setting", "estimate", "default"])


class ProposalCapacities(Table, key="line"):
    """What the plan may use. `further` is what it would use beyond that, if that is worth it."""

    line: str
    capacity: float = pa.Field(ge=0)
    source: str = pa.Field(isin=["setting", "book"])
    further: float = pa.Field(nullable=True)
    gain: float = pa.Field(nullable=True)
    risk: float = pa.Field(nullable=True)
    explanation: str = pa.Field(nullable=True)


class ProposalAdvice(Table, key="verdict"):
    """One row. With no trade, `gain` and `doubt` are those of the best trades passed over."""

    verdict: str = pa.Field(isin=["trade", "do nothing", "withheld"])
    method: str
    alpha: float = pa.Field(ge=0, le=1)
    horizon_months: int
    ticket: float = pa.Field(ge=0)
    gain: float
    doubt: float = pa.Field(ge=0)
    risk_today: float
    risk: float
    risk_doubt: float
    reason: str
    change: str = pa.Field(nullable=True)


class ProposalEnds(Table, key="case figure direction"):
    """The recommended plan at each corner of its α-cut: its return, and each limit at its worst."""

    case: str
    figure: str
    direction: str = pa.Field(nullable=True)
    unit: str
    red: float = pa.Field(nullable=True)
    do_nothing: float = pa.Field(nullable=True)
    promised: float = pa.Field(nullable=True)
    revalued: float = pa.Field(nullable=True)
    kept: bool = pa.Field(nullable=True)


class ProposalProof(Table, key="method figure"):
    """What the optimiser promised, beside what the cash-flow engine makes of the contracts."""

    method: str
    figure: str
    unit: str
    today: float = pa.Field(nullable=True)
    promised: float = pa.Field(nullable=True)
    revalued: float = pa.Field(nullable=True)
    difference: float = pa.Field(nullable=True)
