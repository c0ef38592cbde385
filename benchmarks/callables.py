"""Distinct callable and puttable bonds under seven scenarios, against QuantLib's tree."""

import time
from datetime import date

import numpy as np

from almanac.book import book_of
from almanac.cashflows.contributions import values_by_contract
from almanac.market.curves import Curve
from almanac.measures import Measured, bank
from benchmarks.harness import Result, timed
from benchmarks.quantlib_tree import random_bonds, tree_values

AS_OF = date(2025, 12, 31)
TOLERANCE, SAMPLE = 0.02, 40
STEPS = (50, 100, 150, 200, 300, 400, 600, 800)


def measure(scale: float) -> list[Result]:
    """The tree gets the fewest steps that keep every value of a sample within the tolerance."""
    bonds = random_bonds(max(int(10_000 * scale), SAMPLE), AS_OF, "EUR")
    book, sample = book_of(bonds, AS_OF, "EUR"), bonds.head(SAMPLE)
    curve = Curve.from_quotes(AS_OF, {1: 2.5, 24: 3.1, 120: 4.0, 360: 4.3})
    context = bank.measure(book, {"EUR": curve}).context.model_copy(update={"key_rates_years": ()})
    seconds = timed(lambda: Measured.of(book, context).eve, 3)
    shocks = context.reported("EUR")
    ours = np.array([values_by_contract(sample, context, name)["value"] for name in shocks])
    for steps in STEPS:
        started = time.perf_counter()
        theirs = tree_values(sample, context, [*shocks.values()], steps)
        tree_seconds, difference = time.perf_counter() - started, float(abs(theirs - ours).max())
        if difference <= TOLERANCE:
            break
    tree_seconds *= bonds.height / SAMPLE
    return [
        Result(f"{bonds.height:,} bonds, contracts to eve and market value", seconds, "s"),
        Result(f"QuantLib's tree of {steps} steps (from a sample)", tree_seconds, "s"),
        Result("largest difference on that sample", difference, "per 100", at_most=TOLERANCE),
        Result("speed against QuantLib", tree_seconds / seconds, at_least=100),
    ]
