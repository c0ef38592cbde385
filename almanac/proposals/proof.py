"""Writes a proposal as contracts, and has the cash-flow engine measure the book that results."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.book import Book
from almanac.book.balancing import leverage_ratio_pct
from almanac.cashflows.context import CONTRACTUAL
from almanac.cashflows.ladder import build_ladder
from almanac.earnings.profit import return_on_equity_pct
from almanac.earnings.run_off import run_off
from almanac.earnings.scenarios import nii_scenarios
from almanac.liquidity import Liquidity
from almanac.market.fx import converted
from almanac.measures import Measured
from almanac.optimisation.allocation import evaluate
from almanac.proposals.figures import Figures
from almanac.proposals.trades import Trade, contract, new_contract, scaled, with_aliases
from almanac.settings.products import Product, Products

FIGURES = (
    *("roe_pct", "nii", "worst_eve_change", "worst_eve_loss_pct", "worst_nii_loss_pct"),
    *("duration_gap_years", "lcr_pct", "nsfr_pct", "leverage_ratio_pct", "capital"),
)
Values = dict[str, float | None]
c = pl.col


def proof_rows(
    liquidity: Liquidity,
    figures: Figures,
    trades: Sequence[Trade],
    proposals: dict[str, np.ndarray],
) -> Iterator[dict[str, Any]]:
    """Proposals that coincide are revalued once."""
    none = np.zeros(len(trades))
    today = _measured_values(liquidity, figures, none)
    known = [(none, today)]
    for method, amounts in proposals.items():
        revalued = next((v for seen, v in known if np.allclose(seen, amounts, 1e-7, 0)), None)
        if revalued is None:
            after = after_trades(liquidity.measured, figures, trades, amounts)
            revalued = _measured_values(replace(liquidity, measured=after), figures, amounts)
            known.append((amounts, revalued))
        for name, promise in _promised(figures, amounts).items():
            value = revalued[name]
            yield {
                "method": method,
                "figure": name,
                "unit": fmt.column_unit(name),
                "today": today[name],
                "promised": promise,
                "revalued": value,
                "difference": None if value is None or promise is None else value - promise,
            }


def after_trades(
    measured: Measured, figures: Figures, trades: Sequence[Trade], amounts: np.ndarray
) -> Measured:
    """The bank once the trades are done.

    Ladders add up, so only the products that change are projected again.
    """
    done = [(trade, float(amount)) for trade, amount in zip(trades, amounts, strict=True) if amount]
    book, context = with_aliases(measured, trades)
    kept, reduced = pl.lit(1.0), {trade.product for trade, _ in done if trade.pool is not None}
    for trade, amount in done:
        if trade.pool is not None:
            kept = pl.when(trade.pool).then(1 - amount / trade.pool_balance).otherwise(kept)
    result = evaluate(figures.result, amounts)
    touched = c.product.is_in(list(reduced)) & (c.currency == book.currency)
    changed = (
        pl.concat(
            [
                scaled(book.contracts.filter(touched), kept),
                *(
                    new_contract(book, trade, amount)
                    for trade, amount in done
                    if trade.pool is None
                ),
                contract(book, "proposed: result", "equity", "capital", balance=result),
            ]
        )
        .collect()
        .lazy()
    )
    needed = c.scenario.is_in([CONTRACTUAL, *context.shocks(book.currency)])
    ladder = pl.concat([measured.ladder.filter(~touched, needed), build_ladder(changed, context)])
    after = replace(
        book,
        contracts=pl.concat([book.contracts.filter(~touched), changed]),
        capital=evaluate(figures.capital, amounts),
        products=_still_pledged(book, figures, done),
    )
    year = measured.run_off(12, nii_scenarios(context)).without(reduced, book.currency)
    return Measured(
        after, context, ladder, projected=year + run_off(changed, context, year.paths, 12)
    )


def _still_pledged(book: Book, figures: Figures, done: list[tuple[Trade, float]]) -> Products:
    """Only free assets are sold, so the pledged ones are a larger share of what is left."""
    products = dict(book.products)
    for product in {trade.product for trade, _ in done if trade.pool is not None}:
        terms = book.terms(product)
        before = figures.sum("balance", c.product == product, c.side == "asset")[-1]
        left = before - sum(x for trade, x in done if trade.product == product and trade.sign < 0)
        share_pct = min(terms.encumbered_pct * before / left, 100.0) if left > 0 else 0.0
        products[product] = Product.model_validate(
            terms.model_dump() | {"encumbered_pct": share_pct}
        )
    return products


def _promised(figures: Figures, amounts: np.ndarray) -> Values:
    measures = figures.measures
    gap = measures["duration_gap_years"]
    values = {
        "roe_pct": evaluate(figures.roe_pct, amounts),
        "nii": evaluate(figures.sum("nii"), amounts),
        "worst_eve_change": -max(evaluate(loss, amounts) for loss in figures.losses("eve")),
        "duration_gap_years": replace(gap, numerators=gap.numerators[1:]).at(amounts),
        "capital": evaluate(figures.capital, amounts),
        **{name: measures[name].at(amounts, "min") for name in ("lcr_pct", "nsfr_pct")},
    }
    return {n: values[n] if n in values else measures[n].at(amounts) for n in FIGURES}


def _measured_values(liquidity: Liquidity, figures: Figures, amounts: np.ndarray) -> Values:
    book, key_figures = liquidity.measured.book, liquidity.measured.key_figures
    assets = book.contracts.filter(side="asset").select(converted("balance", book.fx).sum())
    surprise = key_figures.nii - evaluate(figures.sum("nii"), amounts)
    promised_pct = evaluate(figures.roe_pct, amounts)
    return asdict(key_figures) | {
        "roe_pct": promised_pct
        + return_on_equity_pct(figures.kept * surprise, figures.book.capital),
        "lcr_pct": liquidity.ratios.lcr_pct,
        "nsfr_pct": liquidity.ratios.nsfr_pct,
        "leverage_ratio_pct": leverage_ratio_pct(book.capital, assets.collect().item()),
        "capital": book.capital,
    }
