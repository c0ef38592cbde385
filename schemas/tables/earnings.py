"""The earnings simulation and transfer prices. Amounts are in the reporting currency."""

from datetime import date

import pandera.polars as pa

from schemas.tables.base import Table


class Earnings(Table, key="plan scenario year"):
    """`change` is that of `nii` from the plan's base case. Ratios are at the year's end."""

    plan: str
    scenario: str
    year: int = pa.Field(ge=1)
    interest_income: float
    interest_expense: float
    nii: float
    change: float
    change_pct: float = pa.Field(nullable=True)
    net_income: float
    indicative: bool
    months: int = pa.Field(ge=1, le=12)
    margin_pct: float = pa.Field(nullable=True)
    other_income: float
    operating_cost: float
    credit_losses: float
    tax: float
    dividends: float
    return_on_equity_pct: float = pa.Field(nullable=True)
    assets: float
    capital: float
    leverage_ratio_pct: float = pa.Field(nullable=True)
    lcr_pct: float = pa.Field(nullable=True)
    nsfr_pct: float = pa.Field(nullable=True)


class Month(Table):
    plan: str
    scenario: str
    month: int = pa.Field(ge=0)
    date: date


class EarningsByMonth(Month, key="plan scenario month side product"):
    """Month 0 is today. Amounts are positive on both sides; a swap's interest when received."""

    side: str = pa.Field(isin=["asset", "liability", "equity", "off_balance"])
    product: str
    balance: float
    mean_balance: float
    new_business: float
    interest: float
    rate_pct: float = pa.Field(nullable=True)


class EarningsStatement(Month, key="plan scenario month"):
    interest_income: float
    interest_expense: float
    nii: float
    margin_pct: float = pa.Field(nullable=True)
    other_income: float
    operating_cost: float
    credit_losses: float
    tax: float
    net_income: float
    dividends: float
    assets: float
    loans: float
    deposits: float
    cash: float
    overnight_borrowing: float = pa.Field(ge=0)
    equity: float
    capital: float
    leverage_ratio_pct: float = pa.Field(nullable=True)
    loans_to_deposits_pct: float = pa.Field(nullable=True)
    lcr_pct: float = pa.Field(nullable=True)
    nsfr_pct: float = pa.Field(nullable=True)


class EarningsAtRisk(Table, key="year"):
    """One path in twenty earns less than `low`, and one in twenty more than `high`."""

    year: int = pa.Field(ge=1)
    nii: float
    mean: float
    low: float
    high: float
    at_risk: float = pa.Field(ge=0)
    at_risk_pct: float = pa.Field(nullable=True)


class NewBusiness(Table, key="side product product_class currency kind index"):
    """Today's rate on what replaces each product, for its most common term."""

    side: str
    product: str
    product_class: str
    currency: str
    kind: str = pa.Field(isin=["fixed", "floating"])
    index: str
    term_months: int = pa.Field(ge=1)
    rate_pct: float
    book_rate_pct: float = pa.Field(nullable=True)
    source: str


class DepositPricing(Table, key="product currency"):
    """How the rate of each deposit without maturity follows the market. In its own currency."""

    product: str
    currency: str
    balance: float
    source: str = pa.Field(isin=["setting", "fitted", "industry", "peers", "free"])
    beta_pct: float = pa.Field(ge=0, le=100)
    lag_months: int
    rise_speed_pct: float
    fall_speed_pct: float
    pending_bp: float
    error_bp: float = pa.Field(nullable=True)
    note: str


class TransferPrices(Table, key="side product"):
    """`margin` is for a year, and adds up to the base case of `nii`."""

    side: str = pa.Field(isin=["asset", "liability", "equity", "treasury"])
    product: str
    balance: float = pa.Field(nullable=True)
    rate_pct: float = pa.Field(nullable=True)
    transfer_rate_pct: float = pa.Field(nullable=True)
    margin: float


class ContractTransferPrices(Table, key=""):
    """In each contract's own currency. `own_curve` is false where today's curve stood in."""

    id: str = pa.Field(nullable=True)
    side: str
    product: str
    currency: str
    file: str = pa.Field(nullable=True)
    line: int = pa.Field(nullable=True)
    balance: float
    rate_pct: float
    transfer_rate_pct: float
    own_curve: bool = pa.Field(nullable=True)
