"""The problem file of `almanac stress`. Flows and rates are per year."""

from math import isclose
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from almanac.dynamics import AgeProfile, Bank, TermClass
from almanac.dynamics.bank import Steps, steady_inflow
from almanac.settings.base import Strict
from almanac.settings.liquidity import Percent, StressPlan

Amount = Annotated[float, Field(ge=0, le=1e18)]
SignedAmount = Annotated[float, Field(ge=-1e18, le=1e18)]
RatePct = Annotated[float, Field(ge=-100, le=100)]
T = TypeVar("T")


def _starts_today(value: Any) -> Any:
    if isinstance(value, dict) and 0 not in value:
        raise ValueError("a value by month needs one for month 0. Add it, as in {0: 100, 12: 120}")
    return value


ByMonth = Annotated[
    T | dict[Annotated[float, Field(ge=0, le=1200)], T], AfterValidator(_starts_today)
]
"""One value, or several, each under the month from which it holds."""


def _over_time(value: float | dict[float, float]) -> tuple[float, Steps]:
    if not isinstance(value, dict):
        return value, ()
    return value[0], tuple((month / 12, later) for month, later in sorted(value.items())[1:])


class ClassEntry(Strict):
    """One term class of loans or deposits: see `almanac.dynamics.TermClass`."""

    name: str
    balance: Amount
    inflow: ByMonth[Amount] | None = None
    """Default: what holds the balance level."""
    decay_pct: float = Field(default=0, ge=0, le=5000)
    term_months: float | None = Field(None, ge=0.01, le=1200)
    rate_pct: ByMonth[RatePct] = 0
    interest_bearing_pct: Percent = 100
    floating_pct: Percent = 100
    past_inflow: Amount | None = None
    """The constant inflow before the start. Any balance beyond what it left has no term."""
    age_profile: tuple[Amount, ...] | None = Field(None, min_length=1, max_length=600)
    """Weights of the opening balance in equal age bands up to the term, youngest first."""

    @property
    def term_years(self) -> float | None:
        return self.term_months and self.term_months / 12

    @property
    def level_inflow(self) -> float:
        return steady_inflow(self.balance, self.decay_pct, self.term_years)

    @model_validator(mode="after")
    def _opening_book_is_possible(self) -> Self:
        given = (self.past_inflow is not None) + (self.age_profile is not None)
        if given == 2:
            raise ValueError("give past_inflow or age_profile, not both")
        if given and self.term_months is None:
            raise ValueError("past_inflow and age_profile need term_months. Add it")
        if self.age_profile and not any(self.age_profile):
            raise ValueError("age_profile needs a weight above zero")
        if self.past_inflow and self.past_inflow > self.level_inflow * (1 + 1e-9):
            raise ValueError(
                f"a past_inflow of {self.past_inflow:g} would have left more than the balance. "
                f"Give at most {self.level_inflow:g}, or leave it out"
            )
        return self

    def term_class(self) -> TermClass:
        opening = None
        if self.past_inflow is not None:
            opening = AgeProfile((self.past_inflow,), self.decay_pct)
        elif self.age_profile and self.term_years:
            opening = AgeProfile.from_weights(self.age_profile, self.balance, self.term_years)
        inflow, later_inflows = _over_time(
            self.level_inflow if self.inflow is None else self.inflow
        )
        rate_pct, later_rates_pct = _over_time(self.rate_pct)
        return TermClass(
            **self.model_dump(
                exclude={"inflow", "rate_pct", "term_months", "past_inflow", "age_profile"}
            ),
            inflow=inflow,
            later_inflows=later_inflows,
            rate_pct=rate_pct,
            later_rates_pct=later_rates_pct,
            term_years=self.term_years,
            opening=opening,
        )


class Securities(Strict):
    balance: Amount = 0
    return_pct: RatePct = 0
    volatility_pct: Percent = 0
    duration_years: float = Field(default=0, ge=0, le=100)


class StressProblem(StressPlan):
    """A balance sheet, its flows, and what to try on it."""

    currency: str | None = Field(None, pattern=r"^[A-Z]{3}$")
    loans: tuple[ClassEntry, ...]
    deposits: tuple[ClassEntry, ...]
    equity: SignedAmount
    securities: Securities = Securities()
    cash: Amount | None = None
    """Default: what closes the balance sheet."""
    cash_rate_pct: RatePct = 0
    other_assets: SignedAmount = 0
    other_income: ByMonth[SignedAmount] = 0
    operating_cost: ByMonth[Amount] = 0

    @model_validator(mode="after")
    def _balance_sheet_closes(self) -> Self:
        bank = self.bank()
        rounding = 1e-9 * (abs(self.equity) + sum(line.balance for line in self.deposits))
        if self.cash is not None and not isclose(self.cash, bank.cash, abs_tol=rounding):
            raise ValueError(
                f"cash is {self.cash:,.2f}, but {bank.cash:,.2f} closes the balance sheet. "
                "Correct the amounts, or put the difference in other_assets"
            )
        if bank.cash < -rounding:
            raise ValueError(
                f"assets exceed deposits and equity by {-bank.cash:,.2f} before any cash. "
                "Add the missing funding under deposits"
            )
        return self

    def bank(self) -> Bank:
        income, later_incomes = _over_time(self.other_income)
        cost, later_costs = _over_time(self.operating_cost)
        return Bank(
            loans=tuple(entry.term_class() for entry in self.loans),
            deposits=tuple(entry.term_class() for entry in self.deposits),
            securities=self.securities.balance,
            **self.securities.model_dump(exclude={"balance"}),
            cash_rate_pct=self.cash_rate_pct,
            **self.model_dump(include={"equity", "other_assets"}),
            other_income=income,
            later_incomes=later_incomes,
            operating_cost=cost,
            later_costs=later_costs,
        )
