"""The bank's totals of value and income, with each assumption at the ends of its range."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from almanac.amounts import Amounts, added, times
from almanac.earnings.costs import Costs
from almanac.earnings.simulation import Simulation
from almanac.fuzzy import Triangle
from almanac.measures import Measured
from almanac.policy.totals import ByProduct, Totals, incomes, values
from almanac.sensitivity.effects import Assumed, Move
from almanac.sensitivity.trials import Trial

c = pl.col
CAPITAL_SHARES = (0.25, 2.0)
MOST_COST_PCT = 3.0
"""Of assets, a year: operating cost less fees."""


def moves_of(
    measured: Measured, totals: Totals, tried: Iterable[Trial], months: int, costs: Costs
) -> list[Move[Amounts]]:
    """Products do not affect each other, so one projection serves an assumption of each."""
    rounds: list[list[Trial]] = []
    trials = list({each.assumed.assumption: each for each in tried}.values())
    for trial in sorted(trials, key=lambda each: not each.moves_income):
        free = (
            own
            for own in rounds
            if trial.held and all(other.held not in (None, trial.held) for other in own)
        )
        if (own := next(free, None)) is None:
            rounds.append(own := [])
        own.append(trial)
    likely = _by_product(measured, totals, measured.static(months))
    ends: dict[Trial, tuple[Amounts, Amounts]] = {}
    for own in rounds:
        low, high = (_changes(measured, totals, likely, own, end) for end in (0, 1))
        ends |= dict(zip(own, zip(low, high, strict=True), strict=True))
    return [
        *(Move(each.assumed, ends[each]) for each in trials),
        *_stand_ins(measured, totals, costs),
    ]


def _changes(
    measured: Measured, totals: Totals, likely: ByProduct, trials: list[Trial], end: int
) -> Iterator[Amounts]:
    book, context = measured.book, measured.context.model_copy(update={"key_rates_years": ()})
    for trial in trials:
        context = trial.apply(context, trial.assumed.number.cut(0)[end])
        if end and trial.at_high is not None:
            book = replace(book, contracts=book.contracts.with_columns(trial.at_high))
    if all(trial.held for trial in trials):
        products = [trial.held[1] for trial in trials if trial.held]
        book = replace(book, contracts=book.contracts.filter(c.product.is_in(products)))
    moved = Measured.of(book, context)
    static = moved.static(12 * len(totals.years)) if trials[0].moves_income else None
    found = _by_product(moved, totals, static)
    for trial in trials:
        keys = [trial.held] if trial.held else list(found)
        after, before = (added(*(each[key] for key in keys)) for each in (found, likely))
        yield added(after, times({name: before[name] for name in after if name in before}, -1))


def _by_product(measured: Measured, totals: Totals, static: Simulation | None) -> ByProduct:
    worth, earned = values(measured, totals.scenarios), incomes(static) if static else {}
    return {key: added(own, earned.get(key, {})) for key, own in worth.items()}


def _stand_ins(measured: Measured, totals: Totals, costs: Costs) -> Iterator[Move[Amounts]]:
    """Capital that the files do not show is taken to be held as cash."""
    book = measured.book
    if book.capital > 0 and any(found.check == "capital" for found in book.notes.findings):
        low, high = (book.capital * share for share in CAPITAL_SHARES)
        assumed = Assumed(
            "Capital", "book.capital", "default", "amount", Triangle(low, book.capital, high)
        )
        names = ("capital", "assets", "market_value", "market_assets", f"eve {book.currency}")
        less, more = (dict.fromkeys(names, np.array(end - book.capital)) for end in (low, high))
        yield Move(assumed, (less, more))
    if costs.indicative:
        most = MOST_COST_PCT / 100 * totals.amounts["assets"]
        number = Triangle(0, 0, max(float(most), 0))
        assumed = Assumed(
            "Operating cost", "optimisation.operating_cost", "default", "amount", number
        )
        yield Move(assumed, ({}, {"other_profit": -most}))
