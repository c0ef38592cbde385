"""The amounts behind the figures of rate risk. They add up over products, so parts can be tried."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from almanac.amounts import Amounts, Floats, added, percent_of
from almanac.book.balancing import leverage_ratio_pct
from almanac.cashflows.context import BASE, PARALLEL
from almanac.earnings.costs import Costs
from almanac.earnings.profit import return_on_equity_pct
from almanac.earnings.simulation import Simulation
from almanac.earnings.statement import statement
from almanac.liquidity.holdings import STRESS_DAYS
from almanac.market.fx import converted
from almanac.measures import Measured
from almanac.measures.outliers import counted_changes
from almanac.policy import ncua
from almanac.policy.scenarios import Scenario, scenarios_of
from almanac.rules.rate_risk import Rules

c = pl.col
Figures = dict[str, float | None]
"""By the name of a headline, or as `up_200.nii_year_1_loss_pct`."""
ByProduct = dict[tuple[str, str], Amounts]
"""By side and product."""


@dataclass(frozen=True, eq=False)
class Totals:
    """In the reporting currency. An amount that varies has a place for each of `scenarios`."""

    scenarios: list[Scenario]
    rules: Rules
    amounts: Amounts
    kept: float = 1.0
    """The share of profit that tax leaves."""

    @classmethod
    def of(cls, measured: Measured, months: int, costs: Costs) -> "Totals":
        book, static = measured.book, measured.static(months)
        scenarios = scenarios_of(measured.context, book.currency)
        year = statement(static, costs, book.currency)
        assets = book.contracts.filter(side="asset").group_by("currency").agg(c.balance.sum())
        own = {
            "capital": book.capital,
            "assets": assets.sort("currency")
            .select(converted("balance", book.fx).sum())
            .collect()
            .item(),
            "other_profit": (year.net_income + year.tax - year.nii)[0, :12].sum(),
        }
        parts = *values(measured, scenarios).values(), *incomes(static).values()
        amounts = added({name: np.array(float(x)) for name, x in own.items()}, *parts)
        return cls(scenarios, measured.context.rules, amounts, 1 - costs.tax_pct / 100)

    def plus(self, *changes: Amounts) -> "Totals":
        return replace(self, amounts=added(self.amounts, *changes))

    def by_scenario(self, name: str) -> Floats:
        return self.amounts.get(name, 0.0) + np.zeros(len(self.scenarios))

    @cached_property
    def years(self) -> dict[int, Floats]:
        """Net interest income in each whole year of the first two."""
        names = {year: f"nii_year_{year}" for year in (1, 2)}
        return {year: self.amounts[name] for year, name in names.items() if name in self.amounts}

    @cached_property
    def nev_test(self) -> ncua.NevTest:
        places = self._places(BASE, ncua.SHOCK)
        assets, value, shares = (
            self.by_scenario(name)[places]
            for name in ("market_assets", "market_value", "shares_value")
        )
        today, shocked = assets - value - shares
        return ncua.NevTest(tuple(assets), self._today("shares"), (today, shocked))

    @cached_property
    def figures(self) -> Figures:
        """The headlines that rest on behaviour and prices, and the cells of the policy grid."""
        capital, value = self._today("capital"), self.by_scenario("market_value")
        shocks, nii = self._places(*self.rules.shapes), self._today("nii_year_1")
        eve_change = self._worst_counted("eve", shocks)
        nii_change = self._worst_counted("nii", self._places(*PARALLEL))
        profit = nii + self._today("other_profit")
        net_income = profit * self.kept if profit > 0 else profit
        inflows, outflows = self._today("inflows"), self._today("outflows")
        found = {
            "capital": capital,
            "leverage_ratio_pct": leverage_ratio_pct(capital, self._today("assets")),
            "market_value": value[0],
            "market_value_ratio_pct": percent_of(value[0], self._today("market_assets")),
            "worst_market_value_change": (value[shocks] - value[0]).min(),
            "duration_gap_years": percent_of(-100 * self._today("dv01"), self._today("eve_assets")),
            "eve": sum(each[0] for each in self._by_currency("eve")),
            "worst_eve_change": eve_change,
            "worst_eve_loss_pct": percent_of(max(-eve_change, 0), capital),
            "nii": nii,
            "worst_nii_loss_pct": percent_of(max(-nii_change, 0), capital),
            "net_income": net_income,
            "return_on_equity_pct": return_on_equity_pct(net_income, capital)
            if capital > 0
            else None,
            "cumulative_gap_30d_pct": percent_of(inflows - outflows, outflows),
        }
        moves = [each.kind != "path" for each in self.scenarios]
        for year, income in self.years.items():
            worst = income[moves].min() - income[0]
            found[f"nii_year_{year}"] = income[0]
            found[f"worst_nii_change_year_{year}_pct"] = percent_of(worst, abs(income[0]))
        if "ncua_test" in self.rules.sections:
            change_pct = self.nev_test.change_pct
            found["ncua_nev_ratio_pct"] = self.nev_test.ratios_pct[1]
            found["ncua_nev_loss_pct"] = None if change_pct is None else -change_pct
        return {name: x if x is None else float(x) for name, x in (found | self._grid()).items()}

    def _grid(self) -> Figures:
        value, assets = self.by_scenario("market_value"), self.by_scenario("market_assets")
        found: Figures = {}
        for n, each in enumerate(self.scenarios):
            cells = {
                f"nii_year_{year}_loss_pct": percent_of(income[0] - income[n], abs(income[0]))
                for year, income in self.years.items()
            }
            if each.valued_as:
                cells["market_value_loss_pct"] = percent_of(value[0] - value[n], value[0])
                cells["market_value_ratio_pct"] = percent_of(value[n], assets[n])
            found |= {f"{each.scenario}.{name}": figure for name, figure in cells.items()}
        return found

    def _today(self, name: str) -> float:
        return float(self.by_scenario(name)[0])

    def _places(self, *names: str) -> list[int]:
        known = [each.scenario for each in self.scenarios]
        return [known.index(name) for name in names]

    def _by_currency(self, figure: str) -> list[Floats]:
        return [each for name, each in self.amounts.items() if name.startswith(f"{figure} ")]

    def _worst_counted(self, figure: str, places: list[int]) -> float:
        changes = (each[places] - each[0] for each in self._by_currency(figure))
        return np.sum([np.minimum(*counted_changes(x, self.rules)) for x in changes], axis=0).min()


def values(measured: Measured, scenarios: list[Scenario]) -> ByProduct:
    """What each product is worth, and what it pays in the first 30 days."""
    fx, names = measured.book.fx, [each.valued_as or BASE for each in scenarios]
    parts: dict[tuple[str, str], list[Amounts]] = defaultdict(list)
    shares = (c.side == "liability") & (c.product_class == "deposit") & (c.kind == "open")
    key = ("currency", "side", "product")
    sums = measured.ladder.group_by("scenario", *key, maintain_order=True).agg(
        shares=c.principal.filter(shares).sum(),
        shares_value=c.market_value.filter(shares).sum(),
        due=(c.principal + c.interest).filter(c.day <= STRESS_DAYS).sum(),
    )
    table = measured.values.join(sums, on=["scenario", *key], how="left", maintain_order="left")
    dv01 = {tuple(row[:3]): row[3] for row in measured.durations.select(*key, "dv01").rows()}
    for (currency, side, product), rows in table.group_by(key, maintain_order=True):
        place = dict(zip(rows["scenario"], range(rows.height), strict=True))
        own, sign = rows[[place[name] for name in names]], -1 if side == "liability" else 1
        eve, market, due = (own[name].to_numpy() for name in ("value", "market_value", "due"))
        amounts = {name: own[name].to_numpy() for name in ("shares", "shares_value")}
        amounts |= {f"eve {currency}": sign * eve, "market_value": sign * market}
        amounts["dv01"] = np.array(dv01[currency, side, product])
        flow = (
            "inflows" if side == "asset" or (side == "off_balance" and due[0] > 0) else "outflows"
        )
        amounts[flow] = abs(due[0]) if side == "off_balance" else due[0]
        if side == "asset":
            amounts |= {"eve_assets": eve, "market_assets": market}
        parts[side, product].append({name: fx[currency] * x for name, x in amounts.items()})
    return {name: added(*own) for name, own in parts.items()}


def incomes(static: Simulation) -> ByProduct:
    """Each product's part in net interest income."""
    parts: dict[tuple[str, str], list[Amounts]] = defaultdict(list)
    for (currency, side, product), own in static.products.items():
        interest = static.fx[currency] * own.whole.interest * (-1 if side == "liability" else 1)
        years = {
            f"nii_year_{year}": interest[:, 12 * year - 12 : 12 * year].sum(axis=1)
            for year in (1, 2)
            if static.run_off.months >= 12 * year
        }
        parts[side, product].append(years | {f"nii {currency}": years["nii_year_1"]})
    return {name: added(*own) for name, own in parts.items()}
