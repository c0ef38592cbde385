"""Thousands of filings of one date, measured together.

Their contracts differ only in balance and rate. So each distinct one is projected once, for a
balance of 1 and on a grid of rates, and a bank is a weighted sum of those.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
from scipy.sparse import csc_array

from almanac.amounts import Floats
from almanac.book import Book
from almanac.book.book import Draft
from almanac.book.positions import to_contracts
from almanac.cashflows.context import BASE, ValuationContext
from almanac.cashflows.contributions import values_by_scenario
from almanac.cashflows.encoding import Encoded
from almanac.cashflows.outlook import GROUP, Group
from almanac.cashflows.segments import Segment
from almanac.cashflows.terms import classified_rows
from almanac.earnings.business import new_business
from almanac.earnings.course import Course
from almanac.earnings.deposit_rates import History, deposit_pricing
from almanac.earnings.lines import Line, Monthly, month_ends
from almanac.earnings.listed import listed_months
from almanac.earnings.on_call import UNDATED, is_free, on_call_pct
from almanac.earnings.pools import BankRates, Peers
from almanac.earnings.run_off import RunOff, dated_lines
from almanac.market.paths import RatePaths
from almanac.market.shocks import Shock
from almanac.measures.assumptions import valuation_context
from almanac.notes import Notes
from almanac.settings.book import BookSettings
from almanac.settings.earnings import EarningsSettings
from almanac.settings.products import Products, product_terms
from almanac.settings.rate_risk import RateRiskSettings
from almanac.valuation.spreads import allowance_share, calibrate

c = pl.col
USD = "USD"
_OWN = ("institution", "as_of", "id", "balance", "rate_pct", "fair_value", "pledged", "accounting")
_ANNUITY_STEP_PCT, _OTHER_STEP_PCT = 0.5, 25.0
"""Between the rates of the grid. All but an annuity's flows are linear in the rate."""
_ALLOWANCE, _NONACCRUAL = "allowance_for_loan_losses", "nonaccrual_loans"


@dataclass(frozen=True, eq=False)
class Panel:
    """Arrays have a row for each of `institutions`. Amounts are in dollars."""

    institutions: pl.Series
    pools: pl.DataFrame
    """By `bank`, its place in the panel: `side, product, balance, rate_pct, fair_value`."""
    units: Book
    weights: csc_array
    """Each bank's balance in each contract of `units`."""
    context: ValuationContext
    """With the defaults that all share, and no pricing."""
    peers: Peers
    settings: RateRiskSettings
    past_rates: pl.DataFrame
    """`bank, date, product, rate_pct`."""

    @classmethod
    def of(
        cls,
        positions: pl.DataFrame,
        past_rates: pl.DataFrame,
        peers: Peers,
        products: Products,
        settings: RateRiskSettings,
        earnings: EarningsSettings,
        notes: Notes,
    ) -> "Panel":
        """Both tables have an `institution`. The curve and the date are those of `peers`."""
        names = positions["institution"].unique().sort()
        bank = c.institution.cast(pl.Enum(names)).to_physical().cast(pl.Int32).alias("bank")
        stated = {
            name: product_terms(products, name).rate_pct for name in positions["product"].unique()
        }
        rate_pct = c.rate_pct.fill_null(c.product.replace_strict(stated, return_dtype=pl.Float64))
        held = positions.filter(c.side != "off_balance").with_columns(bank, rate_pct)
        contracts, weights = _units(held, len(names))
        units = _book(contracts, peers.as_of, products)
        curves = {USD: peers.today} if peers.today else {}
        context, _ = valuation_context(units, settings, Notes(), curves=curves)
        context = calibrate(units, context, notes).context
        forward = (earnings.base or context.rules.base) == "forward"
        context = context.model_copy(update={"forward": forward})
        pools = held.group_by("bank", "side", "product").agg(
            c.balance.sum(),
            c.rate_pct.first(),
            pl.when(c.fair_value.count() > 0).then(c.fair_value.sum()),
        )
        past = past_rates.filter(c.institution.is_in(names.implode())).with_columns(bank)
        return cls(names, pools, units, weights, context, peers, settings, past)

    def column(self, product: str, name: str, missing: float = 0.0) -> Floats:
        """One figure of a pool."""
        rows = self._pools.get((product,), self.pools.clear()).drop_nulls(name)
        values = np.full((len(self.institutions), 1), missing)
        values[rows["bank"].to_numpy(), 0] = rows[name]
        return values

    @cached_property
    def priced(self) -> ValuationContext:
        """The context with each bank's own pricing, as a run of that bank would find it."""
        units, context, peers, count = self.units, self.context, self.peers, len(self.institutions)
        banks = BankRates(
            lambda product: self.column(product, "rate_pct"),
            lambda product: peers.by_month(self.past_rates.filter(product=product), count),
        )
        business, _ = new_business(units, context, {}, peers, Notes(), banks)
        pricing, _ = deposit_pricing(
            units, context, self.settings, History(), peers, Notes(), banks
        )
        return context.model_copy(update={"new_business": business, "deposit_pricing": pricing})

    def dated_run_off(self, shock: Shock, months: int) -> RunOff:
        """With a row for each bank, in one scenario. It does not depend on `peers`."""
        paths, ends = self._paths(shock), month_ends(self.context.as_of, months)
        course, (encoded, parts) = Course(self.context, USD, paths, ends), self.dated
        places, found = encoded.legs["place"].to_numpy(), RunOff({USD: paths}, ends, {})
        for line, segment in parts:
            if self.units.terms(line.group.product).new_business_months:
                line = line._replace(shape=line.shape._replace(months=0))
            unit = listed_months(segment, line.shape, encoded, course)
            weights = self.weights[:, places[segment.rows]]
            found += replace(found, lines={line: Monthly(*(weights @ x[0] for x in unit.parts))})
        return found

    def run_off(self, dated: RunOff) -> RunOff:
        """With the balances that have no dates."""
        course, lines = Course(self.priced, USD, dated.paths[USD], dated.ends), {}
        for group in self._undated:
            balance, rate_pct = (self.column(group.product, n) for n in ("balance", "rate_pct"))
            rates_pct = rate_pct * np.ones(dated.months)
            if group.kind == "open":
                stated = np.isfinite(self.column(group.product, "rate_pct", np.nan))
                moved_pct = on_call_pct(group, course, rate_pct, np.where(stated, -np.inf, 0))
                free = is_free(group, course, stated & (rate_pct == 0))
                rates_pct = np.where(free, 0.0, moved_pct[:, 0])
            level = balance.repeat(dated.months + 1, axis=1)
            lines[Line(group)] = Monthly(level, level[:, 1:], balance * rates_pct / 1200)
        return dated + replace(dated, lines=lines)

    def worst_eve_change(self) -> Floats:
        scenarios = [BASE, *self.context.rules.shapes]
        values = self.weights @ (self.unit_values(scenarios, market=False) * self._signs).T
        return (values[:, 1:] - values[:, :1]).min(axis=1)

    def market_values(self) -> dict[str, Floats]:
        """By product, to the bank. A pool with a reported fair value is worth that."""
        values = {}
        for product, modelled in self.modelled_values.items():
            reported = self.column(product, "fair_value", np.nan)[:, 0]
            values[product] = np.where(np.isnan(reported), modelled, reported)
        if _ALLOWANCE in values:
            allowance, bad = (self.column(n, "balance")[:, 0] for n in (_ALLOWANCE, _NONACCRUAL))
            values[_ALLOWANCE] = allowance * np.where(
                allowance < 0, allowance_share(bad, allowance), 1
            )
        return values

    @cached_property
    def modelled_values(self) -> dict[str, Floats]:
        """By product, at its default spread."""
        return self.by_product(self.unit_values([BASE], market=True)[0] * self._signs)

    def unit_values(self, scenarios: list[str], market: bool) -> Floats:
        return values_by_scenario(self.units.contracts, self.context, scenarios, market)

    def by_product(self, per_unit: Floats) -> dict[str, Floats]:
        places = self._classified.group_by("product").agg("place").sort("product")
        return {name: self.weights[:, own] @ per_unit[own] for name, own in places.rows()}

    def _paths(self, shock: Shock) -> RatePaths:
        return RatePaths(self.context.curve(USD), self.context.forward, {BASE: shock})

    @cached_property
    def _classified(self) -> pl.DataFrame:
        return classified_rows(self.units.contracts, self.units.as_of).with_row_index("place")

    @cached_property
    def dated(self) -> tuple[Encoded, list[tuple[Line, Segment]]]:
        return dated_lines(self._classified, self.context)

    @cached_property
    def _undated(self) -> list[Group]:
        groups = self._classified.filter(UNDATED).select(GROUP).unique().rows()
        return sorted(Group(*key) for key in groups)

    @cached_property
    def _signs(self) -> Floats:
        return np.where(self._classified["side"] == "liability", -1.0, 1.0)

    @cached_property
    def _pools(self) -> Mapping[tuple, pl.DataFrame]:
        return self.pools.partition_by("product", as_dict=True)


def _units(positions: pl.DataFrame, banks: int) -> tuple[pl.DataFrame, csc_array]:
    """Each contract is shared between the two rates of the grid on either side of its own."""
    terms = [name for name in positions.columns if name not in (*_OWN, "bank")]
    step = pl.when(amortization="annuity").then(_ANNUITY_STEP_PCT).otherwise(_OTHER_STEP_PCT)
    place = c.rate_pct.fill_null(0) / step
    rows = positions.select(
        "bank",
        "balance",
        step=step,
        low=place.floor(),
        above=place - place.floor(),
        form=positions[terms].hash_rows(),
    ).with_row_index("row")
    sides = pl.concat(
        rows.select("bank", "row", "form", rate_pct=(c.low + n) * c.step, weight=c.balance * share)
        for n, share in enumerate((1 - c.above, c.above))
    ).filter(c.weight != 0)
    nodes = (
        sides.group_by("form", "rate_pct")
        .agg(c.row.min())
        .sort("row", "rate_pct")
        .with_row_index("unit")
    )
    sides = sides.join(nodes.drop("row"), on=["form", "rate_pct"], maintain_order="left")
    cells = sides["bank"].to_numpy(), sides["unit"].to_numpy()
    units = positions[terms][nodes["row"]].with_columns(
        nodes["rate_pct"], id=nodes["unit"].cast(pl.String), balance=1.0
    )
    return units, csc_array((sides["weight"].to_numpy(), cells), shape=(banks, nodes.height))


def _book(contracts: pl.DataFrame, as_of: date, products: Products) -> Book:
    rows = to_contracts(contracts, Draft(as_of, USD, BookSettings(), products))
    return Book(as_of, USD, rows.lazy(), {USD: 1.0}, 0.0, products)
