"""Everything that proposals weigh, as amounts that add up over products."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from almanac.cashflows.context import BASE, CONTRACTUAL
from almanac.dates import days_ahead
from almanac.liquidity import Liquidity
from almanac.liquidity.bank import WEIGHTS
from almanac.liquidity.categories import UNCLASSIFIED
from almanac.liquidity.products import KEY
from almanac.market.fx import converted
from almanac.measures import Measured
from almanac.optimisation.ratios import ALWAYS_CURRENT, CURRENT_BY_TERM
from almanac.proposals.trades import Trade, new_contract, with_aliases

c = pl.col


def exposures(liquidity: Liquidity, current_within_months: int) -> pl.DataFrame:
    """One row a product, in the reporting currency.

    Beside the weighted amounts of the liquidity ratios: `balance`, `current`, `value`, `dv01`,
    `dv01_change`, `nii`, and a change in each scenario, as `eve parallel_up` or `nii parallel_up`.
    """
    measured, book = liquidity.measured, liquidity.measured.book
    rows = (
        book.contracts.group_by(KEY)
        .agg(c.product_class.min(), c.balance.sum())
        .collect(engine="streaming")
    )
    within_days = days_ahead(book.as_of, current_within_months)
    due = measured.ladder.filter(c.scenario == CONTRACTUAL, c.day <= within_days)
    parts = [
        due.group_by(KEY).agg(due=c.principal.sum()),
        measured.durations.select(*KEY, "value", "dv01", "dv01_change"),
        measured.nii_by_product.filter(scenario=BASE).select(*KEY, nii="value"),
    ]
    for figure, table in ("eve", measured.eve_by_product), ("nii", measured.nii_by_product):
        changes = table.filter(c.scenario.is_in(list(measured.context.rules.shapes)))
        named = changes.with_columns(scenario=f"{figure} " + c.scenario)
        parts.append(named.pivot("scenario", index=KEY, values="change"))
    for part in parts:
        rows = rows.join(part, on=KEY, how="left")
    rows = rows.with_columns(
        converted(name, book.fx) for name in rows.select(pl.col(pl.Float64)).columns
    )
    weighted = liquidity.lines.group_by(KEY).agg(
        pl.col(WEIGHTS).sum(), unclassified=c.balance.abs().filter(c.category == UNCLASSIFIED).sum()
    )
    borrowed = (c.side == "liability") & (c.product_class == "interbank")
    return (
        rows.join(weighted, on=KEY, how="left")
        .with_columns(pl.col(pl.Float64).fill_null(0.0))
        .with_columns(
            product_class=pl.when(borrowed).then(pl.lit("borrowing")).otherwise("product_class")
        )
        .with_columns(current=_current())
        .sort(KEY)
    )


def _current() -> pl.Expr:
    def among(kinds: set[tuple[str, str]]) -> pl.Expr:
        return (c.side + " " + c.product_class).is_in([" ".join(kind) for kind in kinds])

    by_term = pl.when(among(CURRENT_BY_TERM)).then(c.due).otherwise(0.0)
    return pl.when(among(ALWAYS_CURRENT)).then(c.balance).otherwise(by_term)


def unit_effects(
    liquidity: Liquidity, current_within_months: int, trades: Sequence[Trade]
) -> pl.DataFrame:
    """The exposures that one unit of each trade adds, in the trades' order.

    Also its `cost`, its `realised_gain`, and the yearly `credit_loss` that it adds.
    """
    book, context = with_aliases(liquidity.measured, trades)
    contracts = pl.concat(
        new_contract(book, trade, 1.0)
        if trade.pool is None
        else book.contracts.filter(trade.pool).with_columns(product=pl.lit(trade.alias))
        for trade in trades
    )
    offered = Measured.of(replace(book, contracts=contracts.collect().lazy()), context)
    found = exposures(replace(liquidity, measured=offered), current_within_months)
    order = pl.DataFrame({"product": [trade.alias for trade in trades]})
    per_unit = pl.Series([trade.sign / trade.pool_balance for trade in trades])
    effects = order.join(found, on="product", how="left", maintain_order="left").with_columns(
        pl.col(pl.Float64) * per_unit
    )
    prices = [trade.price for trade in trades]
    return effects.with_columns(
        realised_gain=pl.Series(prices) - 1,
        cost=pl.Series(prices) * pl.Series([trade.cost_bp / 1e4 for trade in trades]),
        credit_loss=pl.Series([trade.sign * trade.loss_pct / 100 for trade in trades]),
    )
