"""The filings of one origin, with the quarters that followed them."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.backtest.accounts import LINES, baselines, month_number, reported
from almanac.backtest.predictions import by_month, interest, path_that_followed, predictions
from almanac.backtest.scores import compared
from almanac.dates import add_months
from almanac.earnings.run_off import RunOff
from almanac.earnings.simulation import Key, Simulation
from almanac.market.shocks import Shock
from almanac.panel import securities
from almanac.panel.banks import USD, Panel

c = pl.col
STEADY = (0.7, 1.5)
"""Assets that end outside these multiples of their start show a merger or a failure."""


@dataclass(frozen=True, eq=False)
class Cases:
    """Of the later filings, only `pools`' balances enter a prediction."""

    panel: Panel
    quarters: int
    summary: pl.DataFrame
    """Every sound filing: `institution, as_of, assets, months`, and income for the year to date."""
    pools: pl.DataFrame
    """`institution, as_of, side, product, balance, fair_value`."""

    def table(self) -> pl.DataFrame:
        """A row for each bank whose later filings give its interest for the whole period."""
        panel, context = self.panel, self.panel.priced
        forecast, static = (
            Simulation(panel.run_off(dated), context, {USD: 1.0})
            for dated in (panel.dated_run_off(Shock(), 3 * self.quarters), self.dated)
        )
        actual, curve = self.simulated(panel), panel.peers.earlier(USD, self.end)
        assert curve
        rows = predictions(forecast, static, self.interest(actual)).with_columns(
            panel.institutions,
            origin=self.origin,
            quarters=self.quarters,
            securities_loss_pct=pl.Series(securities.loss_pct(panel, actual, curve)).fill_nan(None),
        )
        return compared(rows.join(self.actuals, on="institution", maintain_order="left"))

    def simulated(self, panel: Panel) -> Simulation:
        """On the rates and the balances that followed. `panel` may differ in its `peers`."""
        return Simulation(
            panel.run_off(self.dated), panel.priced, {USD: 1.0}, balances=self.balances
        )

    def interest(self, actual: Simulation) -> tuple[Floats, Floats]:
        terms = self.panel.units.terms

        def class_of(key: Key) -> str:
            return (
                "other" if key[2] == "nonaccrual_loans" else terms(key[2]).product_class or "other"
            )

        return interest(actual, class_of, lambda product: terms(product).rate_pct)

    @property
    def origin(self) -> date:
        return self.panel.context.as_of

    @property
    def end(self) -> date:
        return add_months(self.origin, 3 * self.quarters)

    @cached_property
    def dated(self) -> RunOff:
        months = 3 * self.quarters
        followed = path_that_followed(self.origin, months, USD, self.panel.peers.earlier)
        return self.panel.dated_run_off(followed, months)

    @cached_property
    def balances(self) -> dict[Key, Floats]:
        """Straight lines join the quarters' ends, over any filing that is missing."""
        names, days = (
            self.panel.institutions,
            [add_months(self.origin, 3 * n) for n in range(self.quarters + 1)],
        )

        def placed(rows: pl.DataFrame) -> pl.DataFrame:
            return rows.filter(
                c.institution.is_in(names.implode()), c.as_of.is_in(days)
            ).with_columns(
                bank=c.institution.cast(pl.Enum(names)).to_physical(),
                quarter=c.as_of.replace_strict(days, range(len(days))),
            )

        filed, found = np.full((len(names), len(days)), np.nan), {}
        filed[tuple(placed(self.summary)["bank", "quarter"].to_numpy().T)] = 0
        held = placed(self.pools).filter(c.side.is_in(["asset", "liability"]))
        for (side, product), rows in held.group_by("side", "product"):
            amounts = filed.copy()
            amounts[tuple(rows["bank", "quarter"].to_numpy().T)] = rows["balance"]
            found[USD, side, product] = by_month(
                range(0, 3 * len(days), 3), amounts, 3 * self.quarters
            )
        return found

    @cached_property
    def actuals(self) -> pl.DataFrame:
        """What was reported, the baselines known at the origin, and whether the bank was steady."""
        start, end = (self.summary.filter(as_of=day) for day in (self.origin, self.end))
        terms = self.panel.units.terms
        bonds = [
            name
            for name in self.pools["product"].unique()
            if terms(name).product_class == "investment"
        ]
        priced = self.pools.filter(
            c.product.is_in(bonds), c.fair_value.is_not_null(), as_of=self.end
        )
        loss = priced.group_by("institution").agg(
            actual_securities_loss_pct=100 * (1 - c.fair_value.sum() / c.balance.sum())
        )
        known = start.select("institution", "name", "assets", **baselines(self.quarters))
        actual = reported(self.summary, month_number(self.origin), month_number(self.end))
        return (
            known.join(actual.rename({n: f"actual_{n}" for n in LINES}), on="institution")
            .join(end.select("institution", later_assets="assets"), on="institution")
            .join(loss, on="institution", how="left")
            .with_columns(steady=(c.later_assets / c.assets).is_between(*STEADY))
        )
