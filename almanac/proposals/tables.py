"""A plan laid out as the tables of proposals. Amounts are in the reporting currency."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from almanac.proposals.plan import Plan

RESULT_LINE = "realised_result"
Rows = Iterator[dict[str, Any]]

c = pl.col


def lines(plan: Plan, method: str) -> list[dict[str, Any]]:
    """Every product from today to the plan. Swaps stand at their notional."""
    amounts, borrowed = (
        plan.amounts[method],
        (c.side == "liability") & (c.product_class == "interbank"),
    )
    held = plan.planner.held.select(
        "side",
        product_class=pl.when(borrowed).then(pl.lit("borrowing")).otherwise("product_class"),
        line="product",
        today="balance",
        change=0.0,
    )
    moves = [
        (trade.side, trade.product_class, trade.product, 0.0, trade.sign * amount)
        for trade, amount in zip(plan.planner.trades, amounts.tolist(), strict=False)
        if amount
    ]
    if result := float(plan.programme.levels.read(amounts)("result")[0, 0, 0]):
        moves.append(("equity", "capital", RESULT_LINE, 0.0, result))
    return (
        pl.concat([held, pl.DataFrame(moves, held.schema, orient="row")])
        .group_by("line", "side", maintain_order=True)
        .agg(pl.first("product_class"), pl.sum("today", "change"))
        .with_columns(method=pl.lit(method), amount=c.today + c.change)
        .sort(c.side.cast(pl.Enum(["asset", "liability", "equity", "off_balance"])), "line")
        .to_dicts()
    )


def trades(plan: Plan, method: str) -> Rows:
    programme, planner = plan.programme, plan.planner
    nii, losses_pct = programme.figures.of_cell((0, 0, 0))("nii"), planner.earnings.costs.losses_pct
    for place, trade in enumerate(planner.trades):
        if amount := float(plan.amounts[method][place]):
            loss_pct = trade.loss_pct or losses_pct.get(trade.product, 0.0) * (
                trade.side == "asset"
            )
            yield {
                "method": method,
                "action": trade.action,
                "product": trade.product,
                "description": trade.description,
                "amount": amount,
                "rate_pct": trade.rate_pct,
                "term_months": None if trade.pool else trade.term_months,
                "income": amount * nii[place],
                "credit_loss": trade.sign * amount * loss_pct / 100 + 0.0,
                "cost": trade.cost(amount, planner.assets),
                "realised_gain": amount * (trade.price - 1) + 0.0,
                "price": 100 * trade.price if trade.action == "sell" else None,
            }


def years(plan: Plan, method: str) -> Rows:
    """What the day's trades realise and cost is in the first."""
    months = plan.planner.projector.months
    ends = np.unique([*range(12, months, 12), months])

    def by_year(amounts: np.ndarray) -> list[np.ndarray]:
        read = plan.programme.levels.read(amounts)
        return [np.diff(read(x)[0, 0, ends], prepend=0) for x in ("net_income", "unrealised")]

    (income, value), (usual_income, usual_value) = (
        by_year(plan.amounts[method]),
        by_year(plan.baseline),
    )
    for year, length in enumerate(np.diff(ends, prepend=0).tolist()):
        gains = income[year] - usual_income[year], value[year] - usual_value[year]
        yield {
            "method": method,
            "year": year + 1,
            "months": length,
            "net_income": income[year],
            "value_change": value[year],
            "total_return": income[year] + value[year],
            **dict(zip(("income_gain", "value_gain", "gain"), (*gains, sum(gains)), strict=True)),
        }


def ranges(plan: Plan) -> Rows:
    """Each fuzzy number, with the cut that the plan allows for."""
    planner, alpha = plan.planner, plan.candidates.alpha
    for doubt in planner.doubts:
        low, likely, _, high = doubt.number.corners
        named = {"product": doubt.group.product, "currency": doubt.group.currency}
        yield named | _range(doubt.assumption, low, likely, high, alpha) | {"source": doubt.source}
    growth = planner.measured_at(alpha)[0].likely.growth
    if deposits := planner.total(side="liability", product_class="deposit"):
        likely = 100 * growth.deposits[12] / deposits
        low, high = (likely + 100 * x[12] / deposits for x in (-growth.below, growth.above))
        stated = "deposit_swing_pct" in planner.funding.model_fields_set
        source = "estimate" if planner.outlook.deposits is not None else "default"
        yield (
            {"product": "all deposits", "currency": planner.bank.book.currency}
            | _range("growth_in_a_year_pct", low, likely, high, alpha)
            | {"source": "setting" if stated else source}
        )


def _range(name: str, low: float, likely: float, high: float, alpha: float) -> dict[str, Any]:
    cut = {"cut_low": low + alpha * (likely - low), "cut_high": high - alpha * (high - likely)}
    return {"assumption": name, "low": low, "likely": likely, "high": high} | cut
