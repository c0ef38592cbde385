"""The predictions of one bank, from its own books."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from almanac.backtest.predictions import by_month, interest, path_that_followed, predictions
from almanac.book import Book
from almanac.cashflows.context import BASE, ValuationContext
from almanac.earnings.run_off import run_off
from almanac.earnings.simulation import Simulation
from almanac.market.paths import RatePaths
from almanac.market.shocks import Shock
from almanac.valuation.spreads import EarlierCurves

c = pl.col


def one_bank(
    book: Book, context: ValuationContext, later: Mapping[int, Book], curves: EarlierCurves
) -> pl.DataFrame:
    """The `predictions` of a bank, from its books of some later months. Exchange rates stay."""
    months, held = max(later), {}
    for month, own in {0: book, **later}.items():
        funded = own.contracts.filter(c.side.is_in(["asset", "liability"]))
        lines = funded.group_by("currency", "side", "product").agg(
            c.balance.sum(), c.product_class.min()
        )
        held[month] = {row[:3]: row[3:] for row in lines.collect().rows()}
    classes = {key: kind for lines in held.values() for key, (_, kind) in lines.items()}
    balances = {
        key: by_month(
            held, np.array([[lines.get(key, [0.0])[0] for lines in held.values()]]), months
        )
        for key in classes
    }
    followed = {name: path_that_followed(book.as_of, months, name, curves) for name in book.fx}

    def simulation(shocks: Mapping[str, Shock]) -> Simulation:
        paths = {
            name: RatePaths(context.curve(name), context.forward, {BASE: shocks.get(name, Shock())})
            for name in book.fx
        }
        return Simulation(run_off(book.contracts, context, paths, months), context, book.fx)

    static = simulation(followed)
    actual = replace(static, balances=balances)
    amounts = interest(actual, classes.__getitem__, lambda product: book.terms(product).rate_pct)
    return predictions(simulation({}), static, amounts)
