"""Runs contracts through the cash-flow engine and the earnings simulation, for the plan."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from almanac.amounts import Amounts, Floats, added
from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.earnings.costs import Costs
from almanac.earnings.lines import month_ends
from almanac.earnings.scenarios import scenario_paths
from almanac.earnings.simulation import Key
from almanac.earnings.statement import Accounts, Statement, closed
from almanac.liquidity import Liquidity
from almanac.market.paths import SHORT_RATE
from almanac.measures import Measured
from almanac.measures.projection import project
from almanac.proposals import months as monthly
from almanac.proposals.deals import bullet_weights
from almanac.proposals.exposures import exposures
from almanac.proposals.trades import Trade, as_frame, new_contract, with_aliases
from almanac.proposals.unrealised import unrealised
from almanac.settings.optimisation import OptimisationSettings


class Projected(NamedTuple):
    """One product."""

    growing: Amounts
    """What grows with its balance."""
    level: Amounts
    """What is measured on a constant balance sheet."""


@dataclass(frozen=True, eq=False)
class Projector:
    """`liquidity` is that of the measured bank."""

    liquidity: Liquidity
    costs: Costs
    settings: OptimisationSettings
    months: int
    going_concern: bool = True

    @cached_property
    def ends(self) -> np.ndarray:
        return month_ends(self.liquidity.measured.book.as_of, self.months)

    @cached_property
    def scenarios(self) -> list[str]:
        return list(next(iter(scenario_paths(self.liquidity.measured.context).values())).scenarios)

    @cached_property
    def short_pct(self) -> Floats:
        """What the cash line earns, by scenario, today and at each month's end."""
        bank = self.liquidity.measured
        return scenario_paths(bank.context)[bank.book.currency].level_pct(SHORT_RATE, self.ends)

    def measure(
        self, book: Book, context: ValuationContext, trades: Collection[Trade] = ()
    ) -> Measured:
        """A part of the bank's book, with the contracts of some trades under their aliases."""
        book, context = with_aliases(book, context, list(trades))
        made = project(book, context, self.months)
        return Measured(book, context, made.ladder, projected=made.run_off)

    def products(self, measured: Measured, trades: Collection[Trade] = ()) -> dict[Key, Projected]:
        known, losses_pct = self.liquidity, self.costs.losses_pct
        own = {t.alias: t.loss_pct or losses_pct.get(t.product, 0.0) for t in trades}
        costs = replace(self.costs, losses_pct={**losses_pct, **own})
        liquidity = known if measured is known.measured else replace(known, measured=measured)
        static = measured.static(self.months)
        within_months = self.settings.current_within_months
        growing = monthly.balances(liquidity, static, costs, within_months, self.going_concern)
        levels = [
            *exposures(measured, self.scenarios, self.settings.shift_bp),
            monthly.incomes(static),
            unrealised(measured, static, self.going_concern),
        ]
        found = {}
        for key in sorted(growing):
            level = added(*(part.get(key, {}) for part in levels))
            found[key] = Projected(monthly.at_shocked_prices(growing[key], level), level)
        return found

    def ageing(self, amounts: Mapping[Trade, float]) -> dict[Trade, Amounts]:
        """What time does to the risk of each trade that is not renewed.

        It is valued as it will be at each year's end, with straight lines between.
        """
        bank, months = self.liquidity.measured, np.arange(self.months + 1)
        knots = np.arange(0, self.months + 12, 12)
        older = {
            (trade, age): new_contract(bank.book, trade, amount, age) | {"fair_value": None}
            for trade, amount in amounts.items()
            for age in knots.tolist()
            if trade.ages and age < (trade.term_months or 0)
        }
        if not older:
            return {}
        book = replace(bank.book, contracts=as_frame(bank.book, list(older.values())).lazy())
        aged = Measured.of(book, bank.context.model_copy(update={"key_rates_years": ()}))
        _, changes = exposures(aged, self.scenarios, self.settings.shift_bp)
        shares = np.array([np.interp(months, knots, knots == knot) for knot in knots])
        parts: dict[Trade, list[Amounts]] = {}
        for (trade, age), contract in older.items():
            share = shares[age // 12] - (age == 0)
            own = changes[book.currency, trade.side, str(contract["product"])]
            parts.setdefault(trade, []).append({name: x * share for name, x in own.items()})
            if trade.action == "borrow" and not age:
                left = (trade.term_months or 0) - months[None]
                weights = bullet_weights(trade.side, left, self.liquidity.rules).items()
                held = amounts[trade] * (left > 0)
                parts[trade].append({name: held * (x - x[:, :1]) for name, x in weights})
        return {trade: added(*own) for trade, own in parts.items()}

    def statement(self, amounts: Amounts, costs: Costs) -> Statement:
        """With a row for each scenario of each of the amounts' first axes.

        What is owed and held today is settled already, unless the amounts say what is `freed`.
        """
        none = np.zeros((1, self.months + 1))
        funds = none + amounts.get("liability", 0.0) - amounts.get("asset", 0.0)
        opening = 0.0 if "freed" in amounts else funds[..., :1]
        parts = (
            amounts.get("profit", none),
            amounts.get("freed", funds) - opening,
            amounts.get("mean_funds", none) - opening,
            self.short_pct,
        )
        profit, freed, mean, short_pct = (
            each.reshape(-1, self.months + 1) for each in np.broadcast_arrays(*parts)
        )
        nothing = 0 * profit[:, 1:]
        accounts = Accounts(profit[:, 1:], nothing, nothing, freed, mean[:, 1:])
        return closed(accounts, replace(costs, borrowing_spread_bp=0.0), short_pct)

    def with_cash(self, amounts: Amounts, kept: float) -> Amounts:
        """What trades or deals add, by their first axes, with the cash that they bring or take.

        They change no dividend, and their tax is provided for and not paid. So when income is
        taken makes no difference to the return. Today's `result` hits capital in full.
        """
        statement = self.statement(amounts, Costs())
        shape = *amounts["profit"].shape[:-2], *self.short_pct.shape
        retained, surplus = (x.reshape(shape) for x in (statement.retained, statement.surplus))
        result, surplus = amounts.get("result", 0.0), surplus - (1 - kept) * retained
        capital = result + kept * retained
        return amounts | {
            "cash_line": amounts.get("cash", 0.0) + surplus,
            "surplus": surplus * (self.ends > 0),
            "capital": capital,
            "base_capital": capital[..., :1, :],
            "retained": capital,
            "net_income": kept * (result + retained)[..., :1, :],
            "unrealised": kept * amounts.get("unrealised", 0 * capital[..., :1, :1]),
        }
