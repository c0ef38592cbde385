"""Every plan of a measured bank in every scenario, and the tables that show them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.amounts import Floats
from almanac.cashflows.context import BASE
from almanac.earnings.at_risk import earnings_at_risk, random_run_off
from almanac.earnings.costs import Costs, costs_of
from almanac.earnings.simulation import Simulation
from almanac.earnings.statement import Statement, statement
from almanac.errors import InputError
from almanac.liquidity import Liquidity
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.planning import tables
from almanac.settings.earnings import STATIC, EarningsSettings, Plan
from almanac.settings.optimisation import OptimisationSettings
from almanac.settings.products import Products

_OFF_PLAN_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Earnings:
    """The monthly simulation. Its base case is that of the measured bank."""

    measured: Measured
    settings: EarningsSettings = field(default_factory=EarningsSettings)
    optimisation: OptimisationSettings = field(default_factory=OptimisationSettings)
    """Where `operating_cost` and `other_income` are set."""
    liquidity: Liquidity | None = None
    deposit_forecast: pl.DataFrame | None = None
    """`origin, last_value, date, forecast`, for plans that follow it."""

    def __post_init__(self) -> None:
        stated = self.settings.base
        if stated and (stated == "forward") != self.measured.context.forward:
            raise InputError(
                "The bank was measured on the other base. Give `measure` the settings."
            )

    @cached_property
    def by_year(self) -> pl.DataFrame:
        """The table `earnings`."""
        return tables.by_year(self.statements, self.costs.indicative)

    @cached_property
    def by_month(self) -> pl.DataFrame:
        """The table `earnings_by_month`: each product's balance, interest and rate."""
        book = self.measured.book
        return pl.concat(tables.by_product(name, *own, book) for name, own in self._plans.items())

    @cached_property
    def statements(self) -> pl.DataFrame:
        """The table `earnings_statement`: each month's income statement, capital and ratios."""
        liquidity = self.liquidity or Liquidity(self.measured)
        return pl.concat(
            tables.by_month(name, *own, liquidity) for name, own in self._plans.items()
        )

    @cached_property
    def at_risk(self) -> pl.DataFrame:
        """The table `earnings_at_risk`, of the static plan."""
        book, context = self.measured.book, self.measured.context
        random = self.measured.random or random_run_off(
            book.contracts, context, self.settings.horizon_months
        )
        base = self.by_year.filter(plan=STATIC, scenario=BASE)["nii"]
        return earnings_at_risk(Simulation(random, context, book.fx), base)

    @cached_property
    def notes(self) -> Notes:
        """What the income statement assumes, and what is doubtful in the plans."""
        notes = Notes()
        costs_of(self.measured.book, self.optimisation, self.settings, notes)
        _warn_of_fractions(self.settings, self.measured.book.products, notes)
        for name, plan in self.settings.plans.items():
            _check_plan(name, plan, self._plans[name][0], notes)
            if plan.deposits == "forecast" and self.deposit_forecast is None:
                message = f"The plan {name} follows the deposit forecast, and there is none."
                notes.warn("plan", f"{message} Its deposits stay level. Load a longer history.")
        return notes

    def base_case(
        self, months: int, plan: Plan | None = None, forecasts: Mapping[str, Floats] = {}
    ) -> tuple[Simulation, Statement]:
        """For a model with a horizon of its own."""
        return self._simulated(months, [BASE], plan, forecasts)

    @cached_property
    def costs(self) -> Costs:
        return costs_of(self.measured.book, self.optimisation, self.settings)

    @cached_property
    def _plans(self) -> dict[str, tuple[Simulation, Statement]]:
        months, known = self.settings.horizon_months, self.deposit_forecast
        found = {STATIC: self._simulated(months, None, None, {})}
        ends = found[STATIC][0].run_off.ends
        for name, plan in self.settings.plans.items():
            follows = plan.deposits == "forecast" and known is not None
            forecasts = {"deposit": forecast_change(known, ends)} if follows else {}
            found[name] = self._simulated(months, None, plan, forecasts)
        return found

    def _simulated(
        self,
        months: int,
        scenarios: list[str] | None,
        plan: Plan | None,
        forecasts: Mapping[str, Floats],
    ) -> tuple[Simulation, Statement]:
        bank = self.measured
        if plan is None and scenarios is None:
            simulation = bank.static(months)
        else:
            run_off = bank.run_off(months, scenarios)
            simulation = Simulation(run_off, bank.context, bank.book.fx, plan, forecasts)
        return simulation, statement(simulation, self.costs, bank.book.currency)


def forecast_change(forecast: pl.DataFrame | None, days: np.ndarray) -> Floats:
    """How far a forecast level lies from its last value: even between its dates, then level."""
    if forecast is None:
        return np.zeros(len(days))
    known = forecast.sort("date")
    ahead = (known["date"] - known["origin"]).dt.total_days()
    return np.interp(days, [0, *ahead], [0, *(known["forecast"] - known["last_value"])])


def _check_plan(name: str, plan: Plan, simulation: Simulation, notes: Notes) -> None:
    held = (line for line, own in simulation.lines.items() if own.whole.balance[0, 0])
    groups = [line.group for line in held if line.group.side != "equity"]
    products = {group.product for group in groups}
    either = products | {group.product_class for group in groups}
    for key, known in (("growth_pct", either), ("margin_bp", either), ("mix_pct", products)):
        for unknown in sorted(getattr(plan, key).keys() - known):
            close = get_close_matches(unknown, sorted(known), n=1)
            kinds = "a product" if key == "mix_pct" else "a product or a class"
            notes.warn(
                "plan",
                f'"{unknown}" under earnings.plans.{name}.{key} does nothing: it must be {kinds} '
                "with a balance today, other than equity."
                + (f' Did you mean "{close[0]}"?' if close else ""),
            )
    above = {product: np.zeros(simulation.run_off.months) for product in products}
    today = dict.fromkeys(products, 0.0)
    for line, wanted in simulation.wanted.items():
        if line.group.product not in products:
            continue
        balance, weight = simulation.lines[line].whole.balance, abs(simulation.weight(line))
        above[line.group.product] += weight * (balance - wanted)[0, 1:]
        today[line.group.product] += weight * abs(balance[0, 0])
    if slow := sorted(p for p in products if np.max(above[p]) > _OFF_PLAN_SHARE * today[p]):
        notes.warn(
            "plan",
            f"In the plan {name}, {fmt.listing(map(fmt.words, slow))} cannot shrink as fast as "
            "planned. Nothing is sold, so it falls only as it is repaid. Other products keep to "
            "their plan, so the balance sheet is larger than planned.",
        )


def _warn_of_fractions(settings: EarningsSettings, products: Products, notes: Notes) -> None:
    """Settings so small that they were probably meant as fractions."""
    small: dict[str, tuple[float, float]] = {
        f"earnings.{key}": (getattr(settings, key) or 0, 1) for key in ("tax_pct", "payout_pct")
    }
    for name, terms in products.items():
        small[f"products.{name}.speeds_pct"] = max(terms.speeds_pct or [0]), 1
        small[f"products.{name}.pass_through_pct"] = terms.pass_through_pct or 0, 1
    for name, plan in settings.plans.items():
        sizes = [abs(pct) for years in plan.growth_pct.values() for pct in years]
        small[f"earnings.plans.{name}.growth_pct"] = max(sizes, default=0), 0.25
    for key, (pct, least) in small.items():
        if 0 < pct < least:
            notes.warn("fraction", f"{key} is read as {pct:g}%. For {100 * pct:g}%, write that.")
