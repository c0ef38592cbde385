"""Deposit behaviour, liquidity ratios and stress."""

from math import isclose
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, ValidationError, field_validator

from almanac.settings.base import Strict

Category = Literal[
    "cash",
    "level_1",
    "level_2a",
    "level_2b_mortgage",
    "level_2b",
    "other_security",
    "financial_loan",
    "mortgage",
    "customer_loan",
    "other_asset",
    "retail_stable",
    "retail_less_stable",
    "operational_insured",
    "operational",
    "corporate_insured",
    "corporate",
    "financial",
    "other_liability",
    "capital",
    "retail_line",
    "corporate_credit_line",
    "corporate_liquidity_line",
    "bank_line",
    "financial_line",
]
Percent = Annotated[float, Field(ge=0, le=100)]
ShiftBp = Annotated[float, Field(ge=-100_000, le=100_000)]
RateShiftBp = Annotated[float, Field(ge=-10_000, le=10_000)]
ChangePct = Annotated[float, Field(ge=-100, le=1000)]


class LiquidityTerms(Strict):
    """How a product counts in the liquidity ratios."""

    liquidity_category: Category | dict[Category, Percent] | None = None
    """The LCR and NSFR category, or percentages by category. Default: the worst of its side."""
    encumbered_pct: Percent = 0
    """The part of an asset that is pledged: it is not liquid, and needs full stable funding."""
    rbi_deposit: Literal["current", "savings"] = "current"
    """Whether the RBI statement slots a non-maturity deposit as current or savings."""
    by_account: bool | None = None
    """Whether a deposit's rows are single accounts, not totals. Default: if it has 20 or more."""

    @field_validator("liquidity_category")
    @classmethod
    def _shares_add_up(cls, category: object) -> object:
        if isinstance(category, dict) and not isclose(sum(category.values()), 100, abs_tol=0.01):
            raise ValueError(f"the percentages add up to {sum(category.values()):g}, not 100")
        return category


class DepositSettings(Strict):
    """When the history of account balances is enough to measure behaviour from."""

    min_months: int = Field(default=24, ge=16, le=600)
    """Month ends of history that a product needs; with fewer it takes the default behaviour."""
    min_accounts: int = Field(default=30, ge=1)
    """Accounts with a year of history that a product needs."""
    window_months: int = Field(default=120, ge=16, le=600)
    """How far back to look."""


class DepositRun(Strict):
    """A run on the bank. It keeps its pace, month after month, on the balances that are left."""

    severity: float = Field(default=1, ge=0, le=100)
    """Multiplies each category's 30-day run-off and drawdown rate."""
    run_pct: Percent | None = None
    """Instead, the part of all deposits, term deposits included, that leaves in 30 days."""
    price_fall_pct: Percent = 0
    """A fall in the market value of securities, on top of their haircuts."""


class LiquiditySettings(Strict):
    """The LCR, the NSFR, the RBI statement and the survival horizon."""

    rules_file: Path | None = None
    """Your own factors and tolerances, laid out as the built-in liquidity.yaml."""
    rbi_layout: Literal["rbi_2007", "rbi_current"] = "rbi_2007"
    """The buckets of the RBI statement: rbi_2007, or rbi_current (unconfirmed)."""
    rbi_slotting: Literal["benchmark", "behavioural"] = "benchmark"
    """benchmark (the RBI's shares of deposits) or behavioural (as in the liquidity gap)."""
    runs: dict[str, DepositRun] = Field(
        default={"standard": DepositRun(), "severe": DepositRun(severity=2, price_fall_pct=5)},
        min_length=1,
    )
    """Deposit runs by name. The first gives the headline `survival_days`."""
    horizon_days: int = Field(default=365, ge=30, le=1830)
    """How long each run is followed."""
    other_securities_haircut_pct: Percent = 50
    """The discount on market value at which a run sells securities that are not liquid assets."""
    insured_limit: float | None = Field(default=None, ge=0)
    """What is insured of an account, in the reporting currency. Default: USD 250,000 or EUR
    100,000, and none in any other."""


class Scenario(Strict):
    """Lasting changes from day one. Shifts add to a yearly rate; changes scale a flow."""

    repayment_shift_bp: ShiftBp = 0
    """Added to the rate at which loans are repaid."""
    withdrawal_shift_bp: ShiftBp = 0
    """Added to the rate at which deposits and borrowings are withdrawn."""
    lending_change_pct: ChangePct = 0
    """The change in new lending."""
    inflow_change_pct: ChangePct = 0
    """The change in new deposits and borrowings, renewals included."""
    return_shift_bp: RateShiftBp = 0
    """Added to the return on securities."""
    loan_rate_shift_bp: RateShiftBp = 0
    """Added to the rate of new and floating loans."""
    deposit_rate_shift_bp: RateShiftBp = 0
    """Added to the rate of new and floating deposits and borrowings."""


class StressPlan(Strict):
    """What to try on the model of the balance sheet."""

    horizon_months: int = Field(default=36, ge=1, le=600)
    """How far to follow it."""
    scenarios: dict[str, Scenario] = {
        "deposit_flight": Scenario(withdrawal_shift_bp=1000, inflow_change_pct=-25),
        "lending_boom": Scenario(lending_change_pct=25),
        "margin_squeeze": Scenario(deposit_rate_shift_bp=200),
        "market_fall": Scenario(return_shift_bp=-500),
    }
    """Scenarios by name, beside `base`, which changes nothing."""
    sweeps: dict[str, tuple[float, ...]] = {
        "repayment_shift_bp": (-500, 500, 1000),
        "inflow_change_pct": (-50, -25, 25),
        "return_shift_bp": (-500, -250, 250),
        "loan_rate_shift_bp": (-200, -100, 100),
        "deposit_rate_shift_bp": (-100, 100, 200),
    }
    """Values to try, one at a time, by key of a scenario."""

    @field_validator("scenarios")
    @classmethod
    def _base_is_free(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        if "base" in scenarios:
            raise ValueError('"base" is the scenario that changes nothing. Choose another name')
        return scenarios

    @field_validator("sweeps")
    @classmethod
    def _sweeps_are_scenarios(cls, sweeps: dict[str, tuple[float, ...]]) -> object:
        for key, values in sweeps.items():
            if key not in Scenario.model_fields:
                raise ValueError(f'"{key}" cannot be swept. Use {", ".join(Scenario.model_fields)}')
            for value in values:
                try:
                    Scenario.model_validate({key: value})
                except ValidationError as error:
                    raise ValueError(f"{key} has {value:g}. {error.errors()[0]['msg']}") from None
        return sweeps


class StressSettings(StressPlan):
    """The model of the balance sheet, when it is calibrated from the warehouse."""

    volatility_pct: Percent = 3
    """The yearly volatility of the securities' value."""
