"""Net interest income (NII) over twelve months, on a constant balance sheet."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.cashflows.context import BASE, ValuationContext
from almanac.cashflows.segments import batches
from almanac.earnings.course import Course
from almanac.earnings.lines import Monthly, month_ends
from almanac.earnings.listed import listed_months
from almanac.earnings.on_call import monthly_interest, undated
from almanac.earnings.renewals import Offer, renew
from almanac.earnings.run_off import dated_lines
from almanac.earnings.scenarios import scenario_paths
from almanac.earnings.simulation import Simulation, to_the_bank
from almanac.errors import InputError
from almanac.market.paths import RatePaths

_NAMES = ("id", "side", "product", "currency", "file", "line", "balance")
_CONTRACTS = 1000


def product_income(static: Simulation) -> pl.DataFrame:
    """The first year's interest by scenario, currency, side and product, positive on both sides."""
    rows = [
        (scenario, *key, value)
        for key, own in static.products.items()
        if key[1] != "equity"
        for scenario, value in zip(
            static.run_off.scenarios, own.whole.interest[:, :12].sum(axis=1), strict=True
        )
    ]
    return pl.DataFrame(rows, ["scenario", "currency", "side", "product", "value"], orient="row")


def income_by_contract(
    contracts: pl.LazyFrame, context: ValuationContext, scenario: str = BASE, year: int = 1
) -> pl.DataFrame:
    """Each contract's `value` in a year's NII, with what replaces it, and its `change`."""
    paths, ends = scenario_paths(context), month_ends(context.as_of, 12 * year)
    if scenario not in (known := next(iter(paths.values())).scenarios):
        raise InputError(f'There is no scenario "{scenario}". Use one of {", ".join(known)}.')

    def courses(name: str) -> dict[str, Course]:
        alone: dict[str, RatePaths] = {
            currency: own.only([name]) for currency, own in paths.items()
        }
        return {currency: Course(context, currency, own, ends) for currency, own in alone.items()}

    parts = []
    for batch in batches(contracts, context):
        income = {name: np.zeros(batch.height) for name in (BASE, scenario)}
        for name, sums in income.items():
            for places, interest in _interest(
                batch.with_row_index("place"), context, courses(name)
            ):
                sums[places] += interest[:, -12:].sum(axis=1)
        amounts = {"value": income[scenario], "change": income[scenario] - income[BASE]}
        named = batch.select(pl.selectors.by_name(_NAMES, require_all=False))
        parts.append(named.cast({"side": pl.String}).with_columns(**amounts))
    return pl.concat(parts)


def _interest(
    batch: pl.DataFrame, context: ValuationContext, courses: dict[str, Course]
) -> Iterator[tuple[np.ndarray, Floats]]:
    """Renewal is linear, so contracts can take the place of scenarios."""
    encoded, parts = dated_lines(batch, context)
    for line, segment in parts:
        course = courses[line.group.currency]
        offer = Offer.of(line, course)
        for part in segment.split(_CONTRACTS):
            own = listed_months(part, line.shape, encoded, course)
            (renewed,) = renew([offer], [Monthly(*(each[0] for each in own.parts))])
            places = encoded.legs["place"].to_numpy()[part.rows]
            yield places, to_the_bank(line) * line.sign * renewed.whole.interest
    for line, rows, interest in monthly_interest(undated(batch).collect(), courses):
        yield rows["place"].to_numpy(), to_the_bank(line) * interest[0]
