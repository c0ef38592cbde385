"""The bank with no trade, and one unit of each trade, in each of the plan's cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from almanac.amounts import Amounts, Floats, added, times
from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.earnings.simulation import Key, ratio
from almanac.earnings.statement import Statement
from almanac.funding.gaps import BookFlows, Growth
from almanac.measures import Measured
from almanac.measures.doubt import ENDS, Doubt, context_at
from almanac.measures.outliers import counted_changes
from almanac.proposals.figures import BEHAVIOUR_OF_CASE, stacked
from almanac.proposals.months import RENEWED
from almanac.proposals.projector import Projected, Projector
from almanac.proposals.trades import Trade, as_frame, new_contract
from almanac.settings.funding import HAIRCUTS_PCT

Products = Mapping[Key, Projected]

c = pl.col


@dataclass(frozen=True, eq=False)
class Likely:
    """The book and the trades on offer, with every assumption at its likely value."""

    projector: Projector
    trades: Sequence[Trade]
    growth: Growth
    flows: BookFlows

    @property
    def bank(self) -> Measured:
        return self.projector.liquidity.measured

    @cached_property
    def products(self) -> Products:
        """The book's, and each trade's under its alias."""
        offered = self.projector.measure(self.offered(self.trades), self.bank.context, self.trades)
        return self.projector.products(self.bank) | self.projector.products(offered, self.trades)

    @cached_property
    def ageing(self) -> dict[Trade, Amounts]:
        return self.projector.ageing(dict.fromkeys(self.trades, 1.0))

    def offered(self, trades: Sequence[Trade], *held: pl.LazyFrame) -> Book:
        """A unit of each new contract, and the whole of each pool, beside those `held`."""
        book = self.bank.book
        new = [new_contract(book, trade, 1.0) for trade in trades if not trade.pool]
        pools = (t.pool.contracts.with_columns(product=pl.lit(t.alias)) for t in trades if t.pool)
        return replace(
            book, contracts=pl.concat([*held, pl.concat([as_frame(book, new), *pools]).lazy()])
        )


@dataclass(frozen=True, eq=False)
class Cases:
    """The likely values, and the ends of one α-cut."""

    likely: Likely
    doubts: list[Doubt]
    alpha: float

    @cached_property
    def contexts(self) -> list[ValuationContext]:
        usual = self.likely.bank.context
        if self.alpha == 1 or not self.doubts:
            return [usual] * 3
        return [usual, *(context_at(usual, self.doubts, self.alpha, end) for end in ENDS)]

    @cached_property
    def products(self) -> list[Products]:
        """By behaviour. Only the products that are in doubt are projected again."""
        likely, names = self.likely, {doubt.group.product for doubt in self.doubts}
        trades = [trade for trade in likely.trades if trade.product in names]
        found = [likely.products]
        if self.contexts[1] is self.contexts[0]:
            return found * 3
        held = likely.bank.book.contracts.filter(c.product.is_in(names))
        for context in self.contexts[1:]:
            end = likely.projector.measure(likely.offered(trades, held), context, trades)
            found.append({**likely.products, **likely.projector.products(end, trades)})
        return found

    @cached_property
    def book(self) -> Amounts:
        """By case, scenario and month."""
        amounts, statement, book = self._lines, self.statement, self.likely.bank.book
        shape = len(BEHAVIOUR_OF_CASE), *self.likely.projector.short_pct.shape
        surplus, retained = (x.reshape(shape) for x in (statement.surplus, statement.retained))
        income = statement.net_income.reshape(*shape[:2], -1)[:, :1].cumsum(axis=-1)
        unrealised = amounts.get("unrealised", np.zeros((1, 1, 1)))
        cash_line = amounts.get("cash", 0.0) + surplus + self._timing(surplus)
        room = (1 - HAIRCUTS_PCT["loans"] / 100) * amounts.get("free_loans", 0 * surplus)
        return amounts | {
            "one": np.ones((1, 1, 1)),
            "surplus": surplus,
            "cash_line": cash_line,
            "falling_due": self._falling_due(cash_line),
            "retained": retained,
            "capital": book.capital + retained,
            "base_capital": book.capital + retained[:, :1],
            "net_income": np.pad(income, ((0, 0), (0, 0), (1, 0))),
            "unrealised": self.kept * (unrealised - unrealised[..., :1]),
            "loan_collateral": (room - amounts.get("borrowed", 0.0)).clip(0),
            **self._abroad(amounts),
        }

    @cached_property
    def statement(self) -> Statement:
        """With a row for each scenario of each case."""
        return self.likely.projector.statement(self._lines, self.likely.projector.costs)

    @property
    def kept(self) -> float:
        """The share of further income that tax leaves. A bank that makes a loss pays none."""
        return 1 - self.likely.projector.costs.tax_pct / 100 * bool(self.statement.tax[0].any())

    @cached_property
    def units(self) -> Amounts:
        """By trade, behaviour, scenario and month. The last trade is a unit of dealing cost."""
        currency, units = self.likely.bank.book.currency, []
        for trade in self.likely.trades:
            size, older = -trade.pool.balance if trade.pool else 1.0, self.likely.ageing
            own = [products[currency, trade.side, trade.alias] for products in self.products]
            own = own[:1] if own[0] is own[1] else own
            parts = [times(added(*each, older.get(trade, {})), 1 / size) for each in own]
            units.append(stacked([each | _tallies(trade, each) for each in parts]))
        units.append(dict.fromkeys(("result", "cash_placed"), -np.ones((1, 1, 1))))
        return self.likely.projector.with_cash(stacked(units), self.kept)

    @cached_property
    def _lines(self) -> Amounts:
        aliases, growth = {trade.alias for trade in self.likely.trades}, self.likely.growth
        swings = (0 * growth.below, *[-growth.below, growth.above] * 2)
        cases = []
        for behaviour, swing in zip(BEHAVIOUR_OF_CASE, swings, strict=True):
            multiples = self._multiples((1 - self.alpha) * swing)
            held = {k: own for k, own in self.products[behaviour].items() if k[2] not in aliases}
            grown = (_grown(own.growing, multiples.get(key)) for key, own in held.items())
            cases.append(added(*grown, *(own.level for own in held.values())))
        return stacked(cases)

    def _multiples(self, swing: Floats) -> dict[Key, Floats]:
        """The forecast is of deposits without maturity, and the doubt is about all of them."""
        growth, aliases = self.likely.growth, {trade.alias for trade in self.likely.trades}

        def spread(change: Floats, name: str, *among: str) -> dict[Key, Floats]:
            held = {
                key: own.growing[name][0, 0]
                for key, own in self.likely.products.items()
                if name in own.growing and key[2] not in aliases and key[2] in (among or key)
            }
            return dict.fromkeys(held, ratio(change, np.array(sum(held.values()))))

        on_call = {d.group.product for d in self.doubts if d.group.kind == "open"}
        changes = added(
            spread(growth.loans, "asset loan"),
            spread(growth.deposits, "liability deposit", *on_call),
            spread(swing, "liability deposit"),
        )
        return {key: (1 + change).clip(0) for key, change in changes.items()}

    def _dated(self, days: np.ndarray) -> Floats:
        """What the book pays on its own days and is not renewed, added up."""
        flows = self.likely.flows
        if self.likely.projector.going_concern:
            wholesale = (c.kind != "open") & ~c.product_class.is_in(RENEWED)
            return flows.until(c.principal + c.interest, days, wholesale)
        is_cash = (c.side == "asset") & c.product_class.is_in(["cash", "interbank"])
        return flows.until(c.principal * (~is_cash | (c.kind != "open")) + c.interest, days)

    def _timing(self, surplus: Floats) -> Floats:
        """The simulation takes interest as it is earned. What is not renewed pays on its dates."""
        projector = self.likely.projector
        earned = (
            self._lines.get("wholesale_cash", 0 * surplus) if projector.going_concern else surplus
        )
        return self._dated(projector.ends) - earned[0, 0]

    def _falling_due(self, cash_line: Floats) -> Floats:
        """The most that cash can fall within the next month, before its next deals are struck."""
        ends = self.likely.projector.ends
        dated = self._dated(np.arange(ends[-1] + 1))
        dips = dated[ends[:-1]] - np.minimum.reduceat(dated[:-1], ends[:-1])
        evenly = (np.diff(dated[ends]) - np.diff(cash_line)).clip(0)
        return np.pad(dips + evenly, ((0, 0), (0, 0), (0, 1)))

    def _abroad(self, amounts: Amounts) -> Amounts:
        """Other currencies count as the supervisor counts them, and are not traded."""
        book, rules, parts = self.likely.bank.book, self.likely.bank.context.rules, []
        for currency in sorted(book.fx.keys() - {book.currency}):
            own = {name: amounts.get(f"{name} {currency}") for name in ("eve", "nii", "dv01")}
            for name, change in own.items():
                if change is not None:
                    counted = np.minimum(*counted_changes(change, rules))
                    parts.append({f"{name}_abroad": abs(change) if name == "dv01" else counted})
        return added(*parts)


def _tallies(trade: Trade, unit: Amounts) -> Amounts:
    """What a unit of a trade uses of the bank's capacities, and the gain that it realises."""
    counted = {
        "turnover": trade.action in ("sell", "buy", "lend", "raise"),
        "swapped": trade.action == "swap",
        "cash_placed": trade.action == "spend",
        "result": trade.price - 1,
    }
    found = {name: np.full((1, 1), float(share)) for name, share in counted.items()}
    return found | ({"advances": unit["borrowed"]} if trade.action == "borrow" else {})


def _grown(amounts: Amounts, multiple: Floats | None) -> Amounts:
    """Further business earns what the product does."""
    if multiple is None:
        return amounts
    mean = np.append(1, (multiple[1:] + multiple[:-1]) / 2)
    return {
        n: x * (mean if n in ("profit", "mean_funds") else multiple) for n, x in amounts.items()
    }
