"""Books a plan's trades as contracts, and has the engine measure the bank that results."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.amounts import Amounts, Floats, added, times
from almanac.book import Book
from almanac.book.balancing import leverage_ratio_pct
from almanac.cashflows.context import CONTRACTUAL
from almanac.measures import Measured
from almanac.proposals.figures import CASES, Read, stacked
from almanac.proposals.limits import named_rule
from almanac.proposals.measures import total_return
from almanac.proposals.plan import Plan
from almanac.proposals.trades import Trade, as_frame, contract, new_contract, scaled
from almanac.valuation.prices import clean_values

FIGURES = (
    *("roe_pct", "total_return", "nii", "worst_eve_change", "worst_eve_loss_pct"),
    *("worst_nii_loss_pct", "duration_gap_years", "lcr_pct", "nsfr_pct", "leverage_ratio_pct"),
    "capital",
)
KEPT_WITHIN = 0.005
"""The share of a limit by which a revalued figure may pass it."""

Values = dict[str, float | None]
c = pl.col


@dataclass(frozen=True, eq=False)
class Booked:
    """A plan's trades, done. Nothing here comes from the optimiser but their amounts."""

    plan: Plan
    amounts: Floats

    @property
    def bank(self) -> Measured:
        return self.plan.planner.bank

    @cached_property
    def done(self) -> dict[Trade, float]:
        """With the cash that they bring or take, at the engine's prices."""
        planner = self.plan.planner
        pairs = zip(planner.trades, self.amounts.tolist(), strict=False)
        done = {trade: amount for trade, amount in pairs if amount and not trade.settles}
        cash = -sum(trade.cost(amount, planner.assets) for trade, amount in done.items())
        for trade, amount in done.items():
            if trade.pool:
                sold = self.bank.book.contracts.filter(trade.pool.picks)
                value = clean_values(sold, self.bank.context)["market_value"].sum()
                cash += amount / trade.pool.balance * float(value)
            else:
                cash += amount * {"asset": -1, "liability": 1}.get(trade.side, 0)
        hold, *spend = (trade for trade in planner.trades if trade.settles)
        return done | (
            {} if not cash else {spend[0]: -cash} if cash < 0 and spend else {hold: cash}
        )

    @cached_property
    def touched(self) -> pl.Expr:
        products = [trade.product for trade in self.done if trade.pool]
        return c.product.is_in(products) & (c.currency == self.bank.book.currency)

    @cached_property
    def changed(self) -> Book:
        """What is left of the products that are sold from, and the new contracts."""
        book, left, products = self.bank.book, pl.lit(1.0), dict(self.bank.book.products)
        for trade, amount in self.done.items():
            if trade.pool:
                left = (
                    pl.when(trade.pool.picks).then(1 - amount / trade.pool.balance).otherwise(left)
                )
        held = book.contracts.filter(self.touched).collect()
        kept = scaled(held, left)
        for name in held["product"].unique():
            # Only free assets are sold, so the pledged ones are a larger share of what is left.
            before, after = (float(x.filter(product=name)["balance"].sum()) for x in (held, kept))
            share_pct = min(book.terms(name).encumbered_pct * before / (after or np.inf), 100.0)
            products[name] = book.terms(name).model_copy(update={"encumbered_pct": share_pct})
        new = [new_contract(book, trade, x) for trade, x in self.done.items() if not trade.pool]
        contracts = pl.concat([kept, as_frame(book, new)]).lazy()
        return replace(book, contracts=contracts, products=products)

    @cached_property
    def result(self) -> float:
        """How far assets less liabilities have moved."""
        sign = c.side.cast(pl.String).replace_strict({"asset": 1, "liability": -1}, default=0)
        books = self.changed.contracts, self.bank.book.contracts.filter(self.touched)
        after, before = (each.select(sign.dot("balance")).collect().item() for each in books)
        return after - before

    def read(self, at_ends: bool) -> Read:
        """Every amount, by case, scenario and month. Unless `at_ends`, only the first case holds,
        and its risks only today.
        """
        planner, alpha = self.plan.planner, self.plan.candidates.alpha
        cases, figures = planner.measured_at(alpha)
        later = self.amounts[self.plan.programme.columns.cost_place + 1 :]
        if not self.done:
            return figures.at(self.amounts)
        count = 3 if at_ends and cases.contexts[1] is not cases.contexts[0] else 1
        older = added(*planner.projector.ageing(self.done).values()) if at_ends else {}
        changes = [
            self._likely_change,
            *(self._change(self._measure(n), n) for n in range(1, count)),
        ]
        change = stacked([stacked([added(each, older) for each in changes])])
        whole = replace(figures, trades=planner.projector.with_cash(change, cases.kept))
        return whole.at(np.append(1.0, later))

    def today(self) -> Values:
        """As a night would publish them for the whole book."""
        liquidity = self.plan.planner.projector.liquidity
        liquidity = replace(liquidity, measured=self._whole()) if self.done else liquidity
        book = liquidity.measured.book
        held = book.contracts.filter(side="asset").group_by("currency").agg(c.balance.sum())
        assets = sum(
            book.fx[currency] * x for currency, x in held.sort("currency").collect().rows()
        )
        return asdict(liquidity.measured.key_figures) | {
            "lcr_pct": liquidity.ratios.lcr_pct,
            "nsfr_pct": liquidity.ratios.nsfr_pct,
            "leverage_ratio_pct": leverage_ratio_pct(book.capital, assets),
            "capital": book.capital,
        }

    def _measure(self, behaviour: int) -> Measured:
        planner = self.plan.planner
        context = planner.measured_at(self.plan.candidates.alpha)[0].contexts[behaviour]
        return planner.projector.measure(self.changed, context, self.done)

    @cached_property
    def _likely(self) -> Measured:
        return self._measure(0)

    @cached_property
    def _likely_change(self) -> Amounts:
        return self._change(self._likely, 0)

    def _change(self, measured: Measured, behaviour: int) -> Amounts:
        planner, currency = self.plan.planner, self.bank.book.currency
        before = planner.measured_at(self.plan.candidates.alpha)[0].products[behaviour]
        sold = {trade.product for trade in self.done if trade.pool}
        gone = [own for key, own in before.items() if key[0] == currency and key[2] in sold]
        after = planner.projector.products(measured, self.done).values()
        return added(
            *(part for own in after for part in own),
            *(times(part, -1) for own in gone for part in own),
            {"result": np.full((1, 1), self.result)},
        )

    def _whole(self) -> Measured:
        """Ladders and run-offs add up, so only the products that change are projected again."""
        bank, changed = self.bank, self._likely
        book, context = changed.book, changed.context
        equity = contract(book, "proposed: result", "equity", "capital", balance=self.result)
        parts = [bank.book.contracts.filter(~self.touched), book.contracts]
        contracts = pl.concat([*parts, as_frame(book, [equity]).lazy()])
        needed = c.scenario.is_in([CONTRACTUAL, *context.shocks(book.currency)])
        sold = {trade.product for trade in self.done if trade.pool}
        return Measured(
            replace(book, contracts=contracts, capital=book.capital + self.result),
            context,
            pl.concat([bank.ladder.filter(~self.touched, needed), changed.ladder]),
            projected=bank.run_off(12).without(sold, book.currency) + changed.run_off(12),
        )


@dataclass(frozen=True, eq=False)
class Proof:
    """Plans with the same trades are revalued once."""

    plan: Plan

    @cached_property
    def _recommended(self) -> Booked:
        return Booked(self.plan, self.plan.recommended)

    def rows(self) -> Iterator[dict[str, Any]]:
        """The table `proposal_proof`."""
        plan = self.plan
        idle = Booked(plan, plan.baseline)
        today = self._revalued(idle) | idle.today()
        known = {plan.baseline.tobytes(): today}
        for method, amounts in plan.amounts.items():
            if amounts.tobytes() not in known:
                is_chosen = np.array_equal(amounts, plan.recommended)
                booked = self._recommended if is_chosen else Booked(plan, amounts)
                known[amounts.tobytes()] = self._revalued(booked)
            for name, promise in self._values(plan.programme.levels.read(amounts)).items():
                value = known[amounts.tobytes()][name]
                yield {
                    "method": method,
                    "figure": name,
                    "unit": fmt.column_unit(name),
                    "today": today[name],
                    "promised": promise,
                    "revalued": value,
                    "difference": None if value is None or promise is None else value - promise,
                }

    def ends(self) -> Iterator[dict[str, Any]]:
        """The table `proposal_ends`: the recommended plan's return, and each limit at its worst."""
        plan, levels = self.plan, self.plan.programme.levels
        reads = {
            "do_nothing": levels.read(plan.baseline),
            "promised": levels.read(plan.recommended),
            "revalued": self._recommended.read(at_ends=True),
        }
        for place, case in enumerate(CASES):
            returns = {when: float(total_return(x)[place, 0, -1]) for when, x in reads.items()}
            yield {"case": case, "figure": "total_return", "unit": "amount"} | returns
        for rule in (rule for rule in plan.programme.rules if rule.source != "capacity"):
            (promised, noise), (excess, _) = (
                levels.excess(rule, reads[x]) for x in list(reads)[1:]
            )
            above, _ = rule.parts(reads["promised"])
            passed = excess > promised.clip(0) + noise + KEPT_WITHIN * abs(above)
            for place, case in enumerate(CASES):
                cells = rule.defined & (np.arange(len(CASES)) == place)[:, None, None]
                named = {
                    "case": case,
                    "figure": rule.name,
                    "direction": rule.side,
                    "unit": rule.unit,
                }
                yield (
                    named
                    | {when: rule.worst(read, cells) for when, read in reads.items()}
                    | {"red": rule.red if np.isfinite(rule.red) else None}
                    | {"kept": not passed[place].any()}
                )

    def _revalued(self, booked: Booked) -> Values:
        """The recommended plan's figures of today are those that a night would publish."""
        values = self._values(booked.read(at_ends=False))
        return values | booked.today() if booked is self._recommended else values

    def _returns(self, read: Read) -> Values:
        total = float(total_return(read)[0, 0, -1])
        return {"total_return": total, "roe_pct": self.plan.candidates.roe_scale * total}

    def _values(self, read: Read) -> Values:
        planner = self.plan.planner
        values, named = self._returns(read), partial(named_rule, planner.measures, planner.grid)
        for name in FIGURES[2:]:
            rule = named(name, "max" if name.startswith("worst") else "min", 0.0)
            values[name] = rule.worst(read, rule.headline)
        gap, assets = (read(name)[0, 0, 0] for name in ("dv01", "asset_value"))
        shocks = np.isin(planner.grid.scenarios, planner.grid.supervisory)
        losses = named("worst_eve_change", "max", 0.0).badness(read)[0, shocks, 0]
        values["duration_gap_years"] = -1e4 * float(gap / assets) if assets else None
        values["worst_eve_change"] = -float(losses.max())
        values["worst_nii_loss_pct"] = max(values["worst_nii_loss_pct"] or 0.0, 0.0)
        return {name: values[name] for name in FIGURES}
