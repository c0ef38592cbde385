"""The parameters of the model. Flows and rates are per year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import exp

from scipy.optimize import brentq
from scipy.special import exprel

Steps = tuple[tuple[float, float], ...]
"""Later values of a flow or a rate, in order, each with the time in years from which it holds."""


def value_at(first: float, steps: Steps, years: float) -> float:
    return next((value for start, value in reversed(steps) if start <= years), first)


@dataclass(frozen=True)
class AgeProfile:
    """The opening book by age τ: `density × exp(-decay × τ)`, in equal bands up to the term."""

    densities: tuple[float, ...]
    """Balance per year of age in each band, youngest first."""
    decay_pct: float = 0.0

    @classmethod
    def from_weights(
        cls, weights: Sequence[float], balance: float, term_years: float
    ) -> "AgeProfile":
        """Spread a balance over equal age bands, youngest first, in proportion to the weights."""
        band_years = term_years / len(weights)
        return cls(tuple(balance * weight / sum(weights) / band_years for weight in weights))


@dataclass(frozen=True)
class TermClass:
    """Loans or deposits that enter at age 0, decay as they age, and leave at their term."""

    name: str
    balance: float
    inflow: float
    """New business: u or v."""
    decay_pct: float
    """The continuous rate of repayment or withdrawal: R or ω."""
    term_years: float | None = None
    rate_pct: float = 0.0
    interest_bearing_pct: float = 100.0
    """The share of the balance that bears the rate: α or β."""
    floating_pct: float = 100.0
    """The share of the opening book whose rate follows a shift. New business always does."""
    opening: AgeProfile | None = None
    """Default: what a constant past inflow would have left."""
    later_inflows: Steps = ()
    later_rates_pct: Steps = ()

    @property
    def age_profile(self) -> AgeProfile:
        if self.opening:
            return self.opening
        past_inflow = steady_inflow(self.balance, self.decay_pct, self.term_years)
        return AgeProfile((past_inflow,), self.decay_pct)


@dataclass(frozen=True)
class Bank:
    """An opening balance sheet and its flows. Cash is what closes it."""

    loans: tuple[TermClass, ...]
    deposits: tuple[TermClass, ...]
    equity: float
    securities: float = 0.0
    return_pct: float = 0.0
    """The drift μ of the securities, which is reinvested."""
    volatility_pct: float = 0.0
    other_assets: float = 0.0
    """Assets that never turn into cash, less liabilities that are never paid."""
    other_income: float = 0.0
    operating_cost: float = 0.0
    cash_rate_pct: float = 0.0
    """What cash earns, and what a shortfall of it costs."""
    duration_years: float = 0.0
    """Of the securities. Only `economic_equity` uses it."""
    later_incomes: Steps = ()
    later_costs: Steps = ()

    @property
    def cash(self) -> float:
        funding = self.equity + sum(deposit.balance for deposit in self.deposits)
        lent = sum(loan.balance for loan in self.loans)
        return funding - lent - self.securities - self.other_assets


@dataclass(frozen=True)
class Shock:
    """Lasting changes from day one. Shifts add to a rate; changes scale a flow."""

    repayment_shift_bp: float = 0.0
    withdrawal_shift_bp: float = 0.0
    lending_change_pct: float = 0.0
    inflow_change_pct: float = 0.0
    return_shift_bp: float = 0.0
    loan_rate_shift_bp: float = 0.0
    deposit_rate_shift_bp: float = 0.0


def shocked(line: TermClass, decay_shift_bp: float, inflow_change_pct: float) -> TermClass:
    """The class with its future changed and its opening book, made by the past, as it was."""
    return replace(
        line,
        opening=line.age_profile,
        decay_pct=max(line.decay_pct + decay_shift_bp / 100, 0),
        inflow=line.inflow * (1 + inflow_change_pct / 100),
        later_inflows=tuple((t, u * (1 + inflow_change_pct / 100)) for t, u in line.later_inflows),
    )


def steady_inflow(balance: float, decay_pct: float, term_years: float | None) -> float:
    """The constant inflow that holds a balance level: `L·R / (1 - exp(-R·T))`."""
    if term_years is None:
        return balance * decay_pct / 100
    return balance / (term_years * float(exprel(-decay_pct / 100 * term_years)))


def steady_class(
    name: str, balance: float, average_life_years: float, term_years: float | None = None
) -> TermClass:
    """The level class whose opening book has this average remaining life.

    That life is `1/R - T / (exp(R·T) - 1)`, at most `T/2`; a longer one stretches the term.
    """
    if term_years is None:
        decay = 1 / average_life_years
    elif average_life_years >= 0.499 * term_years:
        decay, term_years = 0.0, 2 * average_life_years
    else:
        share = average_life_years / term_years
        decay = brentq(lambda x: 1 / x - exp(-x) / (1 - exp(-x)) - share, 1e-3, 2 / share)
        decay /= term_years
    inflow = steady_inflow(balance, 100 * decay, term_years)
    return TermClass(name, balance, inflow, 100 * decay, term_years)


def renewing_class(name: str, balance: float, inflow: float, term_years: float) -> TermClass:
    """The level class that writes this much a year. Too little for its term stretches the term."""
    if inflow * term_years <= balance * (1 + 1e-9):
        return TermClass(name, balance, inflow, 0.0, balance / inflow if inflow else None)
    decay_pct = brentq(
        lambda pct: steady_inflow(balance, pct, term_years) - inflow, 0, 101 * inflow / balance
    )
    return TermClass(
        name, balance, steady_inflow(balance, decay_pct, term_years), decay_pct, term_years
    )
