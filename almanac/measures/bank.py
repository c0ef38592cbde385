"""The measured bank, which every further model starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from almanac.book import Book
from almanac.cashflows.context import BASE, CONTRACTUAL, ValuationContext
from almanac.cashflows.ladder import build_ladder
from almanac.cashflows.scenarios import scenario_changes, scenario_totals
from almanac.earnings.assumptions import priced
from almanac.earnings.nii import product_income
from almanac.earnings.run_off import RunOff, run_off
from almanac.earnings.scenarios import nii_scenarios, scenario_paths
from almanac.earnings.simulation import Simulation
from almanac.errors import MissingDataError
from almanac.market.curves import Curve
from almanac.market.fx import TOTAL, with_total
from almanac.measures.assumptions import valuation_context
from almanac.measures.outliers import outlier_tests
from almanac.notes import Notes
from almanac.queries import query_frames
from almanac.rules.buckets import Scheme
from almanac.settings.earnings import EarningsSettings
from almanac.settings.rate_risk import RateRiskSettings
from almanac.valuation.duration import duration_gaps
from almanac.valuation.eve import eve_estimates, key_rates, product_values
from almanac.valuation.options import option_values
from almanac.valuation.spreads import calibrate

c = pl.col


@dataclass(frozen=True)
class KeyFigures:
    """Of the whole bank, in the reporting currency. Losses are over Tier 1 capital."""

    duration_gap_years: float | None
    eve: float
    worst_eve_change: float
    worst_eve_loss_pct: float | None
    nii: float
    worst_nii_loss_pct: float | None
    cumulative_gap_30d_pct: float | None
    market_value: float
    market_value_ratio_pct: float | None
    worst_market_value_change: float


@dataclass(frozen=True, eq=False)
class Measured:
    """A book with its ladder. Each table is worked out when it is first asked for.

    Tables of the whole bank have rows for each currency, and for `total` in the reporting one.
    """

    book: Book
    context: ValuationContext
    ladder: pl.DataFrame
    notes: Notes = field(default_factory=Notes)
    """What the book and the context had to assume, and what is doubtful in them."""
    projected: RunOff | None = None
    """The book's monthly run-off, where that has been worked out already."""
    random: RunOff | None = None
    """The same along the paths of earnings at risk."""
    _static: dict[int, Simulation] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if (self.ladder["side"] == "equity").all():
            raise MissingDataError(
                "The book has no open assets, liabilities or swaps. Load positions or transactions."
            )
        for currency in set(self.ladder["currency"].unique()) - self.book.fx.keys():
            raise MissingDataError(f"There is no exchange rate for {currency}. Load fx_rates.")

    @classmethod
    def of(cls, book: Book, context: ValuationContext) -> "Measured":
        """Projects the book under every scenario of the context."""
        return cls(book, context, build_ladder(book.contracts, context))

    @cached_property
    def liquidity_gap(self) -> pl.DataFrame:
        return self._gap("liquidity_gap", self.context.buckets)

    @cached_property
    def repricing_gap(self) -> pl.DataFrame:
        return self._gap("repricing_gap", self.context.buckets)

    @cached_property
    def durations(self) -> pl.DataFrame:
        return query_frames("durations", amounts=self.values)

    @cached_property
    def duration_gap(self) -> pl.DataFrame:
        return duration_gaps(self.durations, self.book.fx)

    @cached_property
    def eve_by_product(self) -> pl.DataFrame:
        return scenario_changes(self.values, self.context)

    @cached_property
    def eve(self) -> pl.DataFrame:
        return scenario_totals(self.eve_by_product, self.book.fx)

    @cached_property
    def eve_standardised(self) -> pl.DataFrame:
        """With each flow at the midpoint of the supervisor's bucket, and the add-on for options."""
        parts = [scenario_changes(self.values.with_columns(value="midpoint_value"), self.context)]
        parts += [] if self.option_values is None else [self.option_values]
        return scenario_totals(pl.concat(parts), self.book.fx)

    @cached_property
    def option_values(self) -> pl.DataFrame | None:
        return option_values(self.book, self.context)

    @cached_property
    def market_value_by_product(self) -> pl.DataFrame:
        return scenario_changes(self.values.with_columns(value="market_value"), self.context)

    @cached_property
    def market_value(self) -> pl.DataFrame:
        """`ratio_pct` is the value of equity over that of the assets, in each scenario."""
        products, fx = self.market_value_by_product, self.book.fx
        assets = scenario_totals(products.filter(side="asset"), fx)
        return (
            scenario_totals(products, fx)
            .join(assets, on=["scenario", "currency"], how="left", maintain_order="left")
            .with_columns(ratio_pct=pl.when(c.value_right > 0).then(100 * c.value / c.value_right))
            .drop("value_right", "change_right")
        )

    @cached_property
    def market_durations(self) -> pl.DataFrame:
        """As `durations`, of market value. It has no Macaulay duration."""
        values = self.values.with_columns(value="market_value")
        return query_frames("durations", amounts=values).drop("macaulay_years")

    @cached_property
    def eve_estimates(self) -> pl.DataFrame:
        return eve_estimates(self.durations, self.eve, self.context, self.book.fx)

    @cached_property
    def key_rates(self) -> pl.DataFrame:
        return key_rates(self.values, self.context, self.book.fx)

    def run_off(self, months: int, scenarios: list[str] | None = None) -> RunOff:
        """In some of the scenarios of earnings, or in all."""
        paths = scenario_paths(self.context)
        names = scenarios or list(next(iter(paths.values())).scenarios)
        known = self.projected
        if known and months <= known.months and set(names) <= set(known.scenarios):
            return known.part(names, months)
        paths = {currency: own.only(names) for currency, own in paths.items()}
        return run_off(self.book.contracts, self.context, paths, months)

    def static(self, months: int) -> Simulation:
        """The static plan in every scenario, worked out once."""
        if months not in self._static:
            self._static[months] = Simulation(self.run_off(months), self.context, self.book.fx)
        return self._static[months]

    @cached_property
    def first_year(self) -> Simulation:
        """The static plan, as the `nii` table has it."""
        year = self.run_off(12, nii_scenarios(self.context))
        return Simulation(year, self.context, self.book.fx)

    @cached_property
    def nii_by_product(self) -> pl.DataFrame:
        return scenario_changes(product_income(self.first_year), self.context)

    @cached_property
    def nii(self) -> pl.DataFrame:
        return scenario_totals(self.nii_by_product, self.book.fx)

    @cached_property
    def outlier_tests(self) -> pl.DataFrame:
        return outlier_tests(self.eve, self.nii, self.book, self.context.rules)

    @cached_property
    def key_figures(self) -> KeyFigures:
        def first(table: pl.DataFrame, column: str) -> Any:
            return table.filter(currency=TOTAL)[column][0]

        eve, nii = (self.outlier_tests.filter(test=t).sort("change") for t in ("eve", "nii"))
        shocked = self.market_value.filter(c.scenario.is_in(list(self.context.rules.shapes)))
        first_month = self._gap("liquidity_gap", Scheme(edges=("30D",)))
        return KeyFigures(
            duration_gap_years=first(self.duration_gap, "duration_gap_years"),
            eve=first(self.eve, "value"),
            worst_eve_change=eve["change"][0],
            worst_eve_loss_pct=eve["loss_pct"][0],
            nii=first(self.nii, "value"),
            worst_nii_loss_pct=nii["loss_pct"][0],
            cumulative_gap_30d_pct=first(first_month, "cumulative_gap_pct"),
            market_value=first(self.market_value, "value"),
            market_value_ratio_pct=first(self.market_value, "ratio_pct"),
            worst_market_value_change=first(shocked.sort("change"), "change"),
        )

    @cached_property
    def values(self) -> pl.DataFrame:
        shocks = {each: self.context.shocks(each) for each in self.ladder["currency"].unique()}
        return product_values(self.ladder, self.context, shocks)

    def _gap(self, name: str, buckets: Scheme) -> pl.DataFrame:
        expected = self.ladder.filter(pl.col("scenario").is_in([BASE, CONTRACTUAL]))
        ladder = with_total(expected, self.book.fx, "principal", "interest", "repricing")
        return query_frames(name, ladder=ladder, buckets=buckets.buckets(self.context.as_of))


def measure(
    book: Book,
    curves: Mapping[str, Curve],
    settings: RateRiskSettings | None = None,
    earnings: EarningsSettings | None = None,
) -> Measured:
    """A book on a curve for each currency, as a night with these settings has it."""
    settings = settings or RateRiskSettings()
    notes = Notes(assumptions=[*book.notes.assumptions], findings=[*book.notes.findings])
    context, _ = valuation_context(book, settings, notes, curves=curves)
    for currency, curve in curves.items():
        if 0 < max(map(abs, curve.rates_pct)) < 0.1:
            notes.warn("rate_unit", f"No rate of the {currency} curve reaches 0.1%. Give percents.")
    context = calibrate(book, context, notes).context
    context = priced(book, context, settings, earnings or EarningsSettings(), notes).context
    return Measured(book, context, build_ladder(book.contracts, context), notes)
