"""Chooses among the trades that a measured bank could do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from almanac.earnings.costs import Costs
from almanac.errors import MissingDataError
from almanac.liquidity import Liquidity
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.optimisation import METHODS
from almanac.optimisation.allocation import evaluate
from almanac.optimisation.choice import REMEDIATION, Choice, Solved, solve_methods
from almanac.optimisation.remedies import ROUNDING, remediation
from almanac.proposals.business import new_business
from almanac.proposals.exposures import exposures, unit_effects
from almanac.proposals.figures import Figures
from almanac.proposals.holdings import cash_trades, sales
from almanac.proposals.market import market_trades
from almanac.proposals.model import bank_allocation
from almanac.proposals.trades import Trade
from almanac.settings.limits import Limit
from almanac.settings.optimisation import OptimisationSettings

RESULT_LINE = "realised_result"


@dataclass(frozen=True, eq=False)
class Proposed:
    """The trades on offer, and how much of each every method would do."""

    figures: Figures
    trades: list[Trade]
    solved: Solved

    @property
    def amounts(self) -> dict[str, np.ndarray]:
        return {method: decision.amounts for method, decision in self.solved.decisions.items()}

    def lines(self, method: str) -> list[dict[str, Any]]:
        """Every product from today to the proposal. Swaps stand at their notional."""
        figures, trades, amounts = self.figures, self.trades, self.amounts[method]
        held = figures.today.select(
            "side", "product_class", line="product", today="balance", change=0.0
        )
        moves = [
            (trade.side, trade.product_class, trade.product, 0.0, trade.sign * amount)
            for trade, amount in zip(trades, amounts.tolist(), strict=True)
            if amount
        ]
        if result := evaluate(figures.result, amounts):
            moves.append(("equity", "capital", RESULT_LINE, 0.0, result))
        return (
            pl.concat([held, pl.DataFrame(moves, held.schema, orient="row")])
            .group_by("line", "side", maintain_order=True)
            .agg(pl.first("product_class"), pl.sum("today", "change"))
            .with_columns(method=pl.lit(method), amount=pl.col("today") + pl.col("change"))
            .sort(
                pl.col("side").cast(pl.Enum(["asset", "liability", "equity", "off_balance"])),
                "line",
            )
            .to_dicts()
        )

    def deals(self, method: str) -> Iterator[dict[str, Any]]:
        units = self.figures.effects.iter_rows(named=True)
        for trade, amount, unit in zip(
            self.trades, self.amounts[method].tolist(), units, strict=True
        ):
            if amount:
                yield {
                    "method": method,
                    "action": trade.action,
                    "product": trade.product,
                    "description": trade.description,
                    "amount": amount,
                    "rate_pct": trade.rate_pct,
                    "term_months": trade.term_months,
                    "income": amount * unit["nii"],
                    **{
                        name: amount * unit[name] + 0.0
                        for name in ("credit_loss", "cost", "realised_gain")
                    },
                }


def propose_trades(
    liquidity: Liquidity,
    settings: OptimisationSettings,
    costs: Costs,
    committee: dict[str, Limit],
    choice: Choice,
    notes: Notes,
) -> Proposed:
    """Within the `committee`'s limits. With every method, a breach also gets its remediation."""
    measured, book = liquidity.measured, liquidity.measured.book
    today = exposures(liquidity, settings.current_within_months)
    assets = float(today.filter(side="asset")["balance"].sum())
    if book.capital <= 0 or assets <= 0:
        raise MissingDataError(
            "Proposals weigh the return on capital, and need assets and Tier 1 capital above "
            "zero. Load them as positions, or set book.tier1_capital."
        )
    trades = _trades(measured, settings, assets, notes)
    effects = unit_effects(liquidity, settings.current_within_months, trades)
    figures = Figures(settings, costs, book, measured.context.rules, today, effects)
    allocation, none = bank_allocation(figures, trades, committee), np.zeros(len(trades))
    solved = solve_methods(remediation(allocation, none), choice, settings.risk, book.currency)
    decisions = dict(solved.decisions)
    breached = any(not b.tolerance and b.excess(none) > ROUNDING for b in allocation.bounds)
    if breached and choice.methods == METHODS:
        decisions[REMEDIATION] = solved.optimiser.least_turnover()
    solved = replace(solved, decisions=decisions, wanted=tuple(allocation.bounds), today=none)
    return Proposed(figures, trades, solved)


def _trades(
    measured: Measured, settings: OptimisationSettings, assets: float, notes: Notes
) -> list[Trade]:
    book = measured.book
    curve = measured.context.curve(book.currency)
    offered = [
        *cash_trades(settings, book, curve, assets, notes),
        *sales(settings, book, measured.context),
        *new_business(settings, measured.first_year, book),
        *market_trades(settings, curve, book.as_of),
    ]
    trades: dict[str, Trade] = {}
    least = assets * settings.least_capacity_pct / 100
    for trade in (trade for trade in offered if trade.capacity > least):
        # Products such as `car_loan` and `car loan` read alike in a description.
        taken = trade.description in trades
        name = f"{trade.description} ({trade.product})" if taken else trade.description
        trades[name] = replace(trade, description=name)
    return list(trades.values())
