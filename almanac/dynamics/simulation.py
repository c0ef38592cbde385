"""Integrate the model. Cash follows its own flows, so a closed balance sheet is a real check."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import polars as pl
from scipy.integrate import solve_ivp

from almanac.amounts import Floats
from almanac.dynamics.bank import Bank, Shock, TermClass, shocked, value_at
from almanac.errors import AlmanacError

YEAR_DAYS = 365
BAND_Z = NormalDist().inv_cdf(0.95)
TOLERANCE = 1e-10
NO_SHOCK = Shock()


@dataclass(frozen=True)
class Simulation:
    """The expected path of the balance sheet. Negative cash is funding that must be found."""

    path: pl.DataFrame
    """By `month`: loans, securities, cash, other_assets, deposits, equity, and the 5th and 95th
    percentiles that the securities give equity, `equity_low` and `equity_high`."""
    daily_cash: Floats
    """From day 0."""
    cash_out_day: int | None
    """The first day that ends with negative cash."""
    reserves_out_day: int | None
    """The same, were the securities sold."""
    equity_out_day: int | None


def simulate(bank: Bank, horizon_months: int, shock: Shock = NO_SHOCK) -> Simulation:
    """Follow the bank, day by day, under a shock."""
    model = _Model(bank, shock)
    months = np.arange(horizon_months + 1)
    days = np.arange(horizon_months * YEAR_DAYS // 12 + 1)
    totals = model.totals(np.concatenate([months / 12, days / YEAR_DAYS]))
    monthly, daily = totals.head(len(months)), totals.tail(len(days))
    spread = bank.volatility_pct / 100 * np.sqrt(months / 12)
    low, high = (np.expm1(z * spread - spread**2 / 2) for z in (-BAND_Z, BAND_Z))
    path = monthly.select(
        pl.Series("month", months),
        pl.all(),
        equity_low=pl.col("equity") + pl.col("securities") * low,
        equity_high=pl.col("equity") + pl.col("securities") * high,
    )
    rounding = 100 * TOLERANCE * model.scale

    def first_day_short(amounts: pl.Series) -> int | None:
        short = (amounts < -rounding).arg_true()
        return short[0] if len(short) else None

    return Simulation(
        path=path,
        daily_cash=daily["cash"].to_numpy(),
        cash_out_day=first_day_short(daily["cash"]),
        reserves_out_day=first_day_short(daily["cash"] + daily["securities"]),
        equity_out_day=first_day_short(daily["equity"]),
    )


class _Model:
    """The state is each class's opening book, its new business, then securities, equity, cash."""

    def __init__(self, bank: Bank, shock: Shock) -> None:
        self.bank = bank
        self.classes = [
            *(shocked(c, shock.repayment_shift_bp, shock.lending_change_pct) for c in bank.loans),
            *(
                shocked(c, shock.withdrawal_shift_bp, shock.inflow_change_pct)
                for c in bank.deposits
            ),
        ]
        counts = [len(bank.loans), len(bank.deposits)]
        shift_bp = np.repeat([shock.loan_rate_shift_bp, shock.deposit_rate_shift_bp], counts)
        self.sign = np.repeat([1.0, -1.0], counts)
        self.bearing = self.sign * self._each(lambda c: c.interest_bearing_pct / 100)
        floating = self._each(lambda c: c.floating_pct / 100)
        self.opening_shift, self.new_shift = floating * shift_bp / 1e4, shift_bp / 1e4
        self.drift = bank.return_pct / 100 + shock.return_shift_bp / 1e4
        balances = self._each(lambda c: c.balance)
        self.start = np.concatenate(
            [balances, np.zeros_like(balances), [bank.securities, bank.equity, bank.cash]]
        )
        self.scale = float(np.abs(self.start).max()) or 1.0

    def totals(self, years: Floats) -> pl.DataFrame:
        """The balance sheet at each time, solved piece by piece between jumps in the flows."""
        states = np.empty((len(self.start), len(years)))
        state = self.start
        for start, end in pairwise(self._jumps(years.max())):
            solution = solve_ivp(
                self._derivative((start + end) / 2),
                (start, end),
                state,
                method="DOP853",
                dense_output=True,
                first_step=min(end - start, 0.25),
                rtol=TOLERANCE,
                atol=TOLERANCE * self.scale / 100,
            )
            if not solution.success:
                raise AlmanacError(f"The dynamics could not be solved: {solution.message}")
            if (inside := (start <= years) & (years <= end)).any():
                states[:, inside] = solution.sol(years[inside])
            state = solution.y[:, -1]
        opening, new = np.split(states[:-3], 2)
        return pl.DataFrame(
            {
                "loans": (self.sign > 0) @ (opening + new),
                "securities": states[-3],
                "cash": states[-1],
                "other_assets": np.full(len(years), float(self.bank.other_assets)),
                "deposits": (self.sign < 0) @ (opening + new),
                "equity": states[-2],
            }
        )

    def _jumps(self, horizon_years: float) -> list[float]:
        """The times at which an age band of the opening book has all reached its term.

        And those at which a flow or a rate changes, and a changed inflow reaches its term.
        """
        times = {
            0.0,
            horizon_years,
            *(t for t, _ in self.bank.later_incomes + self.bank.later_costs),
        }
        for line in self.classes:
            times.update(t for t, _ in line.later_inflows + line.later_rates_pct)
            times.update(t + (line.term_years or 0) for t, _ in line.later_inflows)
            if line.term_years:
                times.update(np.linspace(0, line.term_years, len(line.age_profile.densities) + 1))
        return sorted(time for time in times if time <= horizon_years)

    def _derivative(self, within_years: float) -> Callable[[float, Floats], Floats]:
        """The right-hand side on the smooth piece that holds the given time."""
        decay = self._each(lambda c: c.decay_pct / 100)
        past_decay = self._each(lambda c: c.age_profile.decay_pct / 100)
        term = self._each(lambda c: c.term_years or 0)
        density = self._each(lambda c: _density_reaching_term(c, within_years))
        matured = (term > 0) & (term < within_years)
        inflow = self._each(lambda c: value_at(c.inflow, c.later_inflows, within_years))
        written = self._each(
            lambda c: value_at(c.inflow, c.later_inflows, within_years - (c.term_years or 0))
        )
        net_inflow = inflow - matured * written * np.exp(-decay * term)
        rate = self._each(lambda c: value_at(c.rate_pct, c.later_rates_pct, within_years) / 100)
        opening_yield, new_yield = (
            self.bearing * (rate + x) for x in (self.opening_shift, self.new_shift)
        )
        count, bank = len(self.classes), self.bank
        fixed_income = value_at(bank.other_income, bank.later_incomes, within_years)
        fixed_income -= value_at(bank.operating_cost, bank.later_costs, within_years)

        def derivative(years: float, state: Floats) -> Floats:
            opening, new = state[:count], state[count:-3]
            at_term = density * np.exp(-past_decay * np.maximum(term - years, 0) - decay * years)
            opening_change = -decay * opening - at_term
            new_change = net_inflow - decay * new
            income = opening_yield @ opening + new_yield @ new + fixed_income
            income += self.bank.cash_rate_pct / 100 * state[-1]
            gain = self.drift * state[-3]
            cash_change = income - self.sign @ (opening_change + new_change)
            return np.concatenate([opening_change, new_change, [gain, income + gain, cash_change]])

        return derivative

    def _each(self, value: Callable[[TermClass], float]) -> Floats:
        return np.array([value(line) for line in self.classes], dtype=float)


def _density_reaching_term(line: TermClass, years: float) -> float:
    """The density of the opening age band that reaches its term at this time."""
    if not line.term_years or years >= line.term_years:
        return 0.0
    densities = line.age_profile.densities
    return densities[-1 - int(len(densities) * years / line.term_years)]
